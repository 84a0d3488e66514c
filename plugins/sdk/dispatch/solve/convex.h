/* The steps in solving a problem with no yes-or-no choice left in it. */
#ifndef GRIDBID_CONVEX_H
#define GRIDBID_CONVEX_H

#include "../solvers/program.h"
#include "solve.h"

typedef struct solving {
  problem *problem;
  const solve_options *options;
  program program; /* the last that was solved */
  solve_report report;
} solving;

/* Gives the problem its cheapest outputs: with ties shared, or as a solver leaves them. Each
 * returns the status, as does the next. */
int find_outputs(solving *s);
int find_any_outputs(solving *s);

/* One step of those: it solves s->program afresh, with the rows that are watched so far. */
int find_least_cost(solving *s);

/* Then gives it the conventional duals. */
void settle_prices(solving *s);

#endif
