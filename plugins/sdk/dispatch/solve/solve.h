/* From a problem to its one answer: the least cost, then the conventions on ties and on prices. */
#ifndef GRIDBID_SOLVE_H
#define GRIDBID_SOLVE_H

#include "../problem.h"
#include "../solvers/report.h"

typedef struct solve_options {
  workspace *memory; /* not the problem's own, since it is reset */
  int by_glpk;       /* let GLPK find the least cost */
  int *fallbacks;    /* counts the times that one solver gave way to another, or a convention or a
                      * search was cut short
                      */
} solve_options;

/* Fills in each x and dual, and the flows. */
solve_report problem_solve(problem *p, const solve_options *options);

#endif
