/* Each period is solved alone, by the fastest method that covers it. Then neighbouring periods are
 * joined wherever a ramp limit is reached, until none is left between problems. That answer is
 * optimal for the whole round, since it is optimal with fewer limits. */
#include "schedule.h"

#include <stdlib.h>
#include <string.h>

#include "formulation/draft.h"
#include "solve/solve.h"

#define PROBLEM_FILE "GRIDBID_PROBLEM_FILE"

struct memories {
  workspace problem, solvers;
};

/* What the general method needs of one round. */
typedef struct day {
  schedule *schedule;
  const gb_offers *offers;
  gb_outcome *outcome;
  period *periods; /* NULL until that method is needed */
  double *unit_duals;
} day;

void schedule_init(schedule *s, const gb_setup *setup, int options) {
  setting_init(&s->setting, setup, options);
  s->by_glpk = options & GB_USE_GLPK;
  s->one_node.setting = s->power_flow.setting = &s->setting;
}

static void free_memories(void *resource) {
  struct memories *m = resource;
  workspace_free(&m->problem);
  workspace_free(&m->solvers);
  free(m);
}

static int begin_day(day *d) {
  schedule *s = d->schedule;
  gb_host *host = s->setting.host;
  const gb_market *m = s->setting.market;
  if (d->periods) return GB_OK;
  if (!s->memories) {
    s->memories = calloc(1, sizeof *s->memories);
    if (!s->memories) return host->fail(host, "out of memory for the dispatch");
    s->memories->problem.host = s->memories->solvers.host = host;
    host->on_release(host, free_memories, s->memories);
  }
  d->periods = GB_SCRATCH(host, period, m->periods);
  for (int t = 0; t < m->periods; t++) d->periods[t] = period_at(m, d->offers, d->outcome, t);
  if (m->reserve_need)
    d->unit_duals = GB_SCRATCH(host, double, m->periods * m->units * UNIT_RESERVE_ROWS);
  return setting_prepare_network(&s->setting);
}

static int explain_failure(const schedule *s, const draft *failed) {
  gb_host *host = s->setting.host;
  const solve_report *r = &s->report;
  if (r->status == OUT_OF_MEMORY) return host->fail(host, "out of memory for shift factors");
  const char *path = getenv(PROBLEM_FILE),
             *advice = "set " PROBLEM_FILE " to have the problem written out";
  if (path)
    advice = problem_write(&failed->problem, path)
                 ? "the problem is in the file " PROBLEM_FILE " names"
                 : "the file " PROBLEM_FILE " names cannot be written";
  int first = failed->periods[0].index + 1;
  if (r->status == INFEASIBLE)
    return host->fail(host,
                      "no dispatch keeps within the line limits from period %d, even with all load "
                      "shed; check the phase shifts and any flows that must be above 0 (%s)",
                      first, advice);
  return host->fail(
      host,
      "the dispatch from period %d is unsolved after %d iterations, with errors of %g MW "
      "and %g $/MWh; look for numbers of very different sizes (%s)",
      first, r->iterations, r->mw_error, r->price_error, advice);
}

static int solve_draft(day *d, draft *work) {
  schedule *s = d->schedule;
  solve_options options = {&s->memories->solvers, s->by_glpk, &d->outcome->fallbacks};
  s->method = GB_PROXIMAL;
  s->report = (solve_report){OUT_OF_MEMORY};
  if (draft_problem(work, &s->memories->problem))
    s->report = problem_solve(&work->problem, &options);
  if (s->report.status == OPTIMAL) draft_read(work);
  return s->report.status;
}

static int wants_relief(const draft *work) {
  for (int t = 0; t < work->count; t++)
    if (period_wants_relief(&work->periods[t])) return 1;
  return 0;
}

static int had_relief(const draft *work) {
  for (int t = 0; work->guesses && t < work->count; t++) {
    int status = work->guesses[t].outcome->status[work->guesses[t].index];
    if (status == GB_SHORTAGE || status == GB_OVERSUPPLY) return 1;
  }
  return 0;
}

/* Reliefs are many columns and seldom used, so they come only once the problem shows a need. The
 * periods from `guess` hold answers to start from, unless it is negative. */
static int solve_together(day *d, int first, int count, int guess) {
  const setting *s = &d->schedule->setting;
  if (begin_day(d)) return GB_FAILED;
  draft work = {s,
                d->offers,
                &d->periods[first],
                count,
                0,
                guess < 0 ? NULL : &d->periods[guess],
                d->unit_duals};
  work.is_relieved = s->may_shed && guess == first && had_relief(&work);
  int status = solve_draft(d, &work);
  if (s->may_shed && !work.is_relieved && (status != OPTIMAL || wants_relief(&work))) {
    work.is_relieved = 1;
    status = solve_draft(d, &work);
  }
  if (status == INFEASIBLE && !s->may_shed) {
    period_make_void(work.periods); /* the only one, since such a market has no ramps */
    return GB_OK;
  }
  if (status != OPTIMAL) return explain_failure(d->schedule, &work);
  for (const period *p = work.periods; p < work.periods + count; p++) {
    if (s->may_shed) period_price_shed_buses(p);
    period_set_status(p);
  }
  return GB_OK;
}

static int solve_alone(day *d, int t) {
  schedule *s = d->schedule;
  const gb_market *m = s->setting.market;
  if (m->reserve_need || s->setting.links || s->setting.ranges || s->by_glpk)
    return solve_together(d, t, 1, t - 1);
  period p = period_at(m, d->offers, d->outcome, t);
  if (m->buses == 1) {
    s->method = GB_MERIT_ORDER;
    one_node_dispatch(&s->one_node, &p);
    return GB_OK;
  }
  s->method = GB_ACTIVE_SET;
  int result = power_flow_dispatch(&s->power_flow, &p);
  if (result == FLOW_DISPATCHED) return GB_OK;
  if (result == FLOW_UNDECIDED) return solve_together(d, t, 1, t);
  d->outcome->fallbacks++;
  return solve_together(d, t, 1, -1);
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
    if (solve_together(d, first, count, first)) return GB_FAILED;
  }
}

int schedule_round(schedule *s, const gb_offers *offers, gb_outcome *outcome) {
  const gb_market *m = s->setting.market;
  day d = {s, offers, outcome};
  if (m->buses > 1 && setting_prepare_network(&s->setting)) return GB_FAILED;
  for (int t = 0; t < m->periods; t++)
    if (solve_alone(&d, t)) return GB_FAILED;
  if (m->ramp && join_periods(&d)) return GB_FAILED;
  if (s->setting.twin_count > 0) {
    for (int t = 0; t < m->periods; t++)
      share_shadow_prices(&s->setting, &outcome->shadow_price[t * (m->lines + m->interfaces)]);
  }
  return GB_OK;
}

solve_report schedule_report(const schedule *s) {
  if (s->method == GB_ACTIVE_SET)
    return active_set_report(&s->power_flow.problem->set, s->power_flow.status);
  return s->method == GB_PROXIMAL ? s->report : (solve_report){OPTIMAL};
}
