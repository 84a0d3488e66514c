/* From a problem to its one answer: the least cost, then the conventions on ties and on prices. */
#ifndef GRIDBID_SOLVE_H
#define GRIDBID_SOLVE_H

#include "../problem.h"
#include "../solvers/mixed.h"
#include "../solvers/report.h"

typedef struct solve_options {
  workspace *memory, *spare; /* neither is the problem's own, since they are reset */
  int by_glpk;               /* let GLPK find the least cost */
  search_limits limits;
  /* Counts the times that one solver gave way to another, or a convention was cut short. */
  int *fallbacks;
} solve_options;

/* Fills in each x and dual, and the flows. The duals are those with every lump fixed. */
solve_report problem_solve(problem *p, const solve_options *options);

/* These two give a problem the duals of a relaxation, and store the relaxation's least cost in
 * `cost`. In problem_price_relaxed, lumpy columns may take any value between their bounds. In
 * problem_price_hull, each owner may run a mix of its schedules; `given` holds the columns of one
 * feasible answer. */
solve_report problem_price_relaxed(problem *p, const solve_options *options, double *cost);
solve_report problem_price_hull(problem *p, const column *given, const solve_options *options,
                                double *cost);

/* Fills profit[owner] with the most that its own columns could earn, if a MW of column j is paid
 * paid[j]. Returns the status. */
int problem_best_profits(const problem *p, const double *paid, const solve_options *options,
                         double *profit);

#endif
