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

/* Each finds the problem's cheapest outputs, and returns the status. find_outputs shares ties by
 * the convention, and find_any_outputs leaves them as the solver does. */
int find_outputs(solving *s);
int find_any_outputs(solving *s);

/* Solves s->program afresh with only the rows that are watched so far, and returns the status. The
 * two functions above repeat this step until no row is missing. */
int find_least_cost(solving *s);

/* Gives a solved problem the duals that conventions/prices.h chooses. */
void settle_prices(solving *s);

#endif
