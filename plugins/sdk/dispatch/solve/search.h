/* Making a problem's yes-or-no choices: which lumpy columns are full, and which side of each
 * exclusion is shut. */
#ifndef GRIDBID_SEARCH_H
#define GRIDBID_SEARCH_H

#include "convex.h"

/* Leaves the choices of the best answer found as bounds on the columns, with that answer in x, and
 * raises the report's gap to its own. Returns the status. */
int search_choices(solving *s, search_limits limits);

/* Gives the columns their bounds from `whole` again, but fixes each lumpy column at its x. */
void keep_only_lumps(problem *p, const column *whole);

#endif
