/* One unit's part of a problem: its own columns and rows, with prices in place of the shared rows.
 * Its answer is the schedule that the unit would choose for itself. */
#ifndef GRIDBID_PART_H
#define GRIDBID_PART_H

#include "convex.h"

typedef struct part {
  problem problem; /* with no network; its costs are net of what each column is paid */
  int *origin;     /* [columns] each one's place in the whole problem */
  int *basis;      /* see mixed.h; NULL if it has slopes */
} part;

/* Returns a part for each of the problem's owners, in the problem's memory. */
part *split_into_parts(const problem *p);

/* `paid` has what a MW of each of the whole problem's columns earns. This leaves the part's best
 * answer in its columns' x, and its profit in `*profit`. Returns the status. */
int part_solve(part *own, const problem *whole, const double *paid, const solve_options *options,
               double *profit);

#endif
