/* Each stage pays only for the change from the one before; docs/stages.md has the rules. */
#ifndef GRIDBID_CHANGES_H
#define GRIDBID_CHANGES_H

#include "evaluation.h"

/* Fills e->due. `before` is the outcome of the stage before, or NULL for the first. `uplift_paid`
 * holds the uplift [t][u] that the earlier stages paid, and is read only if the outcome has
 * uplift. */
void pay_for_changes(const stage *st, const gb_outcome *before, evaluation *e,
                     const double *uplift_paid);

#endif
