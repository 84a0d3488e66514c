/* The cbc program, for searches that are too large for GLPK. It is run and never linked, since its
 * licence and GLPK's may not share a binary. */
#ifndef GRIDBID_BY_CBC_H
#define GRIDBID_BY_CBC_H

#include <glpk.h>

#include "mixed.h"

/* Fills answer[j] for each of lp's columns, counted from 1, and m->bound and m->ran_out. It returns
 * what mixed_solve does. */
int search_by_cbc(glp_prob *lp, mixed *m, double *answer);

#endif
