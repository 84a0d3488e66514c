/* Dispatching a round. */
#ifndef GRIDBID_SCHEDULE_H
#define GRIDBID_SCHEDULE_H

#include <gridbid/units.h>

#include "formulation/one_node.h"
#include "formulation/power_flow.h"
#include "formulation/setting.h"
#include "solvers/mixed.h"

typedef struct schedule {
  setting setting;
  int by_glpk;
  search_limits limits;
  double tolerated_gap;
  one_node one_node;
  power_flow power_flow;
  struct memories *memories; /* outside the saved state; NULL until needed */
  int method;                /* that of the last problem, as in gb_solve_report */
  int lane_steps;            /* of the last problem, if that was solved in lanes */
  solve_report report;       /* of the last problem, if that took the general method */
} schedule;

void schedule_init(schedule *s, const gb_setup *setup, int options, const gb_solver *solver);

static inline int schedule_is_whole(const schedule *s) {
  return gb_has_storage(s->setting.market) || gb_has_commitment(s->setting.market);
}

int schedule_round(schedule *s, const gb_offers *offers, gb_outcome *outcome);
solve_report schedule_report(const schedule *s);

#endif
