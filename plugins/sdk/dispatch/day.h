/* The general method writes periods as a problem (problem.h) and solves that, whatever features the
 * market has. This file has its state for one round, and the steps that all its uses share. */
#ifndef GRIDBID_DAY_H
#define GRIDBID_DAY_H

#include "formulation/draft.h"
#include "memo.h"
#include "schedule.h"
#include "solve/solve.h"

struct memories {
  workspace problem, solvers, spare;
  memo memo;
};

typedef struct day {
  schedule *schedule;
  const gb_offers *offers;
  gb_outcome *outcome;
  period *periods; /* NULL until the general method is needed */
  double *unit_duals;
  enum endings endings;
} day;

int day_begin(day *d);
solve_options day_options(const day *d);

/* Solves `count` periods as one problem, and writes their outcome. The periods from `guess` hold
 * answers to start from, unless it is negative. */
int day_solve(day *d, int first, int count, int guess);

/* Fails the run, with the reason that the schedule's report gives. */
int day_fail(const day *d, const draft *failed);

#endif
