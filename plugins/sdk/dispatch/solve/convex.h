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

/* Gives the problem its cheapest outputs, with ties shared. Returns the status. */
int find_outputs(solving *s);

/* Then gives it the conventional duals. */
void settle_prices(solving *s);

#endif
