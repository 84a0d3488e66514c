/* Each period is solved alone, by the fastest method that covers it. Then neighbouring periods are
 * joined wherever a ramp limit is reached, until none is left between problems. That answer is
 * optimal for the whole round, since it is optimal with fewer limits. Stores and commitment tie all
 * the periods together, and go to whole_round.c. */
#include "schedule.h"

#include <string.h>

#include "formulation/hours_together.h"
#include "whole_round.h"

/* GLPK proves a day of ten units optimal in a second or two, and a much larger one not at all. */
enum { MOST_FOR_GLPK = 300, USUAL_NODES = 50000 };
#define USUAL_LARGE_GAP 0.01
/* With no gap asked for, a search that runs out of nodes this near to the least cost still counts.
 * Its gap is reported. */
#define NEAR_ENOUGH 1e-4

static int count_choices(const gb_market *m) {
  int count = 0;
  for (int u = 0; u < m->units; u++)
    if (gb_commitment_of(m, u) && !m->commitment[u]->must_run) count += m->periods;
  return count;
}

void schedule_init(schedule *s, const gb_setup *setup, int options, const gb_solver *solver) {
  setting_init(&s->setting, setup, options);
  s->by_glpk = (options & GB_USE_GLPK) || solver->name == GB_SOLVER_GLPK;
  s->one_node.setting = s->power_flow.setting = &s->setting;
  int is_large = count_choices(setup->market) > MOST_FOR_GLPK;
  s->limits = (search_limits){solver->gap, solver->nodes > 0 ? solver->nodes : USUAL_NODES,
                              solver->name == GB_SOLVER_CBC || (is_large && !s->by_glpk)};
  if (isnan(solver->gap)) s->limits.gap = is_large ? USUAL_LARGE_GAP : 0;
  s->tolerated_gap = gb_max(s->limits.gap, isnan(solver->gap) ? NEAR_ENOUGH : 0);
}

static int needs_general_method(const schedule *s) {
  return s->setting.market->reserve_need || s->setting.links || s->setting.ranges || s->by_glpk;
}

static int solve_alone(day *d, int t) {
  schedule *s = d->schedule;
  const gb_market *m = s->setting.market;
  if (needs_general_method(s)) return day_solve(d, t, 1, t - 1);
  period p = period_at(m, d->offers, d->outcome, t);
  if (m->buses == 1) {
    s->method = GB_MERIT_ORDER;
    one_node_dispatch(&s->one_node, &p);
    return GB_OK;
  }
  s->method = GB_ACTIVE_SET;
  int result = power_flow_dispatch(&s->power_flow, &p);
  if (result == FLOW_DISPATCHED) return GB_OK;
  if (result == FLOW_UNDECIDED) return day_solve(d, t, 1, t);
  d->outcome->fallbacks++;
  return day_solve(d, t, 1, -1);
}

static int meets_ramp(const day *d, int t) {
  period p = period_at(d->schedule->setting.market, d->offers, d->outcome, t);
  return period_meets_ramp(&p);
}

/* Finds the first run of periods that needs joining. Returns its length, or 0. joined[t] says that
 * t is in one problem with the period before. */
static int next_join(const day *d, char *joined, int *first) {
  int periods = d->schedule->setting.market->periods, t = 1;
  while (t < periods && (joined[t] || !meets_ramp(d, t))) t++;
  if (t >= periods) return 0;
  *first = t - 1;
  while (joined[*first]) --*first;
  while (t < periods && (joined[t] || meets_ramp(d, t))) joined[t++] = 1;
  return t - *first;
}

static int join_periods(day *d) {
  const setting *s = &d->schedule->setting;
  size_t periods = (size_t)s->market->periods;
  char *joined = memset(GB_SCRATCH(s->host, char, periods), 0, periods);
  int first = 0;
  for (;;) {
    int count = next_join(d, joined, &first);
    if (count == 0) return GB_OK;
    if (day_solve(d, first, count, first)) return GB_FAILED;
  }
}

static int solve_apart(day *d) {
  schedule *s = d->schedule;
  const gb_market *m = s->setting.market;
  s->power_flow.offers = NULL;
  for (int first = 0; first < m->periods; first += HOURS) {
    uint32_t done = 0;
    if (m->periods > 1 && !needs_general_method(s))
      done = dispatch_hours_together(&s->setting, d->offers, d->outcome, first, &s->lane_steps);
    if (done) s->method = GB_LANES;
    if (done == (1u << HOURS) - 1) continue;
    for (int t = first; t < first + HOURS && t < m->periods; t++)
      if (!(done >> (t - first) & 1) && solve_alone(d, t)) return GB_FAILED;
  }
  return m->ramp ? join_periods(d) : GB_OK;
}

int schedule_round(schedule *s, const gb_offers *offers, gb_outcome *outcome) {
  const gb_market *m = s->setting.market;
  day d = {s, offers, outcome};
  if (m->buses > 1 && setting_prepare_network(&s->setting)) return GB_FAILED;
  if (schedule_is_whole(s) ? whole_round_answer(&d, DISPATCH) : solve_apart(&d)) return GB_FAILED;
  if (s->setting.twin_count > 0) {
    for (int t = 0; t < m->periods; t++)
      share_shadow_prices(&s->setting, &outcome->shadow_price[t * (m->lines + m->interfaces)]);
  }
  return GB_OK;
}

solve_report schedule_report(const schedule *s) {
  if (s->method == GB_LANES) return (solve_report){OPTIMAL, s->lane_steps};
  if (s->method == GB_ACTIVE_SET)
    return active_set_report(&s->power_flow.problem->set, s->power_flow.status);
  return s->method == GB_PROXIMAL ? s->report : (solve_report){OPTIMAL};
}
