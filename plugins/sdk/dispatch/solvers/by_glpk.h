/* GLPK's simplex method gives a second opinion. GLPK has no quadratic objective, so each slope is
 * given its mean price, and the answer is then only a start for proximal.h. */
#ifndef GRIDBID_BY_GLPK_H
#define GRIDBID_BY_GLPK_H

#include "program.h"
#include "report.h"

/* Replaces q->x and q->dual if the result is OPTIMAL. Each column's bounds must be finite, and must
 * differ. */
solve_report solve_by_glpk(const program *q);

#endif
