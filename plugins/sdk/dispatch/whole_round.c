#include "whole_round.h"

#include <string.h>

/* GLPK's simplex method gives the proximal method its start on a relaxation with this many rows. */
enum { MANY_ROWS = 400 };

/* A store that finds nobody to trade with ends as near to its final level as it can. The day is
 * then solved again with that level, so that no price reflects the penalty that found it. */
static int solve_with_nearest_levels(day *d) {
  const gb_market *m = d->schedule->setting.market;
  int last = m->periods - 1, *status = &d->outcome->status[last];
  for (d->endings = NEAREST_LEVELS; d->endings <= REACHED_LEVELS; d->endings++)
    if (day_solve(d, 0, m->periods, -1)) return GB_FAILED;
  for (int u = 0; u < m->units && *status != GB_SHORTAGE; u++) {
    if (!m->store[u]) continue;
    double lack = gb_final_level(m, d->offers, u) - d->outcome->stored[last * m->units + u];
    if (fabs(lack) > GB_DUST) *status = lack > 0 ? GB_SHORTAGE : GB_OVERSUPPLY;
  }
  return GB_OK;
}

static int dispatch(day *d) {
  schedule *s = d->schedule;
  if (day_solve(d, 0, s->setting.market->periods, -1)) {
    int may_yield = gb_has_storage(s->setting.market) && s->setting.may_shed;
    if (s->report.status != INFEASIBLE || !may_yield || solve_with_nearest_levels(d))
      return GB_FAILED;
  }
  d->outcome->gap = s->report.gap;
  d->outcome->directions_fixed = s->report.exclusions_cost;
  if (s->report.gap <= s->tolerated_gap) return GB_OK;
  return s->setting.host->fail(
      s->setting.host,
      "the best schedule that %s found within %d nodes may cost %.3g%% more than the least, and so "
      "misses the gap of %g%%; raise the rule's nodes or its gap%s",
      s->limits.by_cbc ? "cbc" : "GLPK", s->limits.nodes, 100 * s->report.gap, 100 * s->limits.gap,
      s->limits.by_cbc ? "" : ", or give it solver = \"cbc\"");
}

/* Writes the whole round as a problem, with its dispatch as the starting guess. */
static int pose(day *d, draft *work, enum statuses statuses, int is_relieved) {
  const setting *s = &d->schedule->setting;
  *work =
      (draft){s, d->offers, d->periods, s->market->periods, is_relieved, d->periods, d->unit_duals};
  work->statuses = statuses;
  work->endings = REACHED_LEVELS;
  d->schedule->report = (solve_report){OUT_OF_MEMORY};
  if (!draft_problem(work, &d->schedule->memories->problem)) return day_fail(d, work);
  /* The outcome keeps the flows of its own dispatch. */
  work->problem.flow = TAKE(work->problem.memory, double, work->count * s->network->limits);
  return GB_OK;
}

static int read_prices(day *d, const draft *work, solve_report report) {
  const setting *s = &d->schedule->setting;
  d->schedule->report = report;
  if (report.status != OPTIMAL) return day_fail(d, work);
  draft_read_prices(work);
  for (int t = 0; t < work->count; t++) share_shadow_prices(s, d->periods[t].shadow_price);
  return GB_OK;
}

static int price_relaxed(day *d, enum statuses statuses) {
  draft work;
  if (pose(d, &work, statuses, d->schedule->setting.may_shed)) return GB_FAILED;
  solve_options options = day_options(d);
  options.by_glpk |= work.problem.row_count > MANY_ROWS;
  return read_prices(d, &work,
                     problem_price_relaxed(&work.problem, &options, &d->outcome->relaxed_cost));
}

/* The schedule that was chosen is solved for again, since an outcome lacks some of its columns. */
static int price_hull(day *d) {
  const setting *s = &d->schedule->setting;
  solve_options options = day_options(d);
  options.limits.by_cbc = 0;
  draft work;
  if (pose(d, &work, AS_DISPATCHED, s->may_shed)) return GB_FAILED;
  d->schedule->report = problem_solve(&work.problem, &options);
  if (d->schedule->report.status != OPTIMAL) return day_fail(d, &work);
  size_t count = (size_t)work.problem.column_count;
  column *given = GB_SCRATCH(s->host, column, count);
  memcpy(given, work.problem.columns, count * sizeof *given);
  if (pose(d, &work, ANY_STATUS, s->may_shed)) return GB_FAILED;
  return read_prices(d, &work,
                     problem_price_hull(&work.problem, given, &options, &d->outcome->relaxed_cost));
}

/* Returns what a unit earns at the published prices, less what it asked, on all but the output that
 * must run. */
static double earned(const day *d, int u) {
  const gb_market *m = d->schedule->setting.market;
  double profit = 0;
  for (const period *p = d->periods; p < d->periods + m->periods; p++) {
    double mw = gb_must_run(m, &p->offers[u], u);
    if (p->dispatch[u] < mw - GB_DUST && mw > 0) return INFINITY; /* curtailed: it had no choice */
    profit += p->price[m->unit_bus[u]] * (p->dispatch[u] - mw);
    profit -= gb_offered_cost(m, d->offers, d->outcome, p->index, u);
    if (!m->commitment[u]) profit += p->offers[u].minimum_cost;
    if (!m->reserve_need) continue;
    for (int k = 0; k < GB_RESERVES; k++)
      profit += period_reserves(p, u)[k] * d->outcome->reserve_price[p->index * GB_RESERVES + k];
  }
  return profit;
}

static int find_lost_opportunity(day *d) {
  const gb_market *m = d->schedule->setting.market;
  double *lost = d->outcome->lost_opportunity;
  draft work;
  if (pose(d, &work, ANY_STATUS, 0)) return GB_FAILED;
  solve_options options = day_options(d);
  d->schedule->report.status =
      problem_best_profits(&work.problem, draft_published_pay(&work), &options, lost);
  if (d->schedule->report.status != OPTIMAL) return day_fail(d, &work);
  for (int u = 0; u < m->units; u++) {
    double gain = lost[u] - earned(d, u);
    lost[u] = gain > 1e-6 + 1e-9 * fabs(lost[u]) ? gain : 0; /* the rest is rounding */
  }
  return GB_OK;
}

static int work_out(day *d, enum question question) {
  switch (question) {
  case DISPATCH:
    return dispatch(d);
  case RELAXED_PRICES:
    return price_relaxed(d, ANY_STATUS);
  case ONLINE_PRICES:
    return price_relaxed(d, ONLY_IF_DISPATCHED);
  case HULL_PRICES:
    return price_hull(d);
  default:
    return find_lost_opportunity(d);
  }
}

int whole_round_answer(day *d, enum question question) {
  const gb_market *m = d->schedule->setting.market;
  if (day_begin(d)) return GB_FAILED;
  if (question == DISPATCH) d->outcome->fallbacks = 0;
  if (m->random_ties) return work_out(d, question);
  memo *known = &d->schedule->memories->memo;
  memo_key key = memo_key_of(m, d->offers, (int)question, question == DISPATCH ? NULL : d->outcome);
  if (memo_recall(known, key, m, d->outcome)) return GB_OK;
  if (work_out(d, question)) return GB_FAILED;
  memo_keep(known, key, m, d->outcome);
  return GB_OK;
}
