#include "draft.h"

#include "../numeric/vector.h"

/* Each component may use the columns of those before it. */
static const component *const components[] = {&energy, &reliefs, &links,     &reserves,
                                              &ramps,  &storage, &commitment};
enum { COMPONENTS = sizeof components / sizeof(const component *) };

static void set_flow_ranges(draft *d) {
  const setting *s = d->setting;
  int limits = s->network->limits, first = d->periods[0].index * limits;
  double *low = TAKE(d->problem.memory, double, d->count *limits);
  double *high = TAKE(d->problem.memory, double, d->count *limits);
  for (int t = 0, i = 0; t < d->count; t++) {
    for (int l = 0; l < limits; l++, i++) {
      high[i] = s->limit[l];
      low[i] = -s->limit[l];
    }
  }
  if (s->ranges) {
    for (int i = 0; i < d->count * limits; i++) {
      int l = i % limits, is_out = l < s->market->lines && s->market->line_out[l];
      if (is_out || (s->competitive_only && !s->market->competitive[l])) continue;
      low[i] = s->ranges->low[first + i];
      high[i] = s->ranges->high[first + i];
    }
  }
  d->problem.flow_low = low;
  d->problem.flow_high = high;
}

/* The limits that had a shadow price in the guess will probably have one again. */
static int guess_network_duals(draft *d, int t) {
  problem *p = &d->problem;
  const network *n = p->network;
  const period *guess = &d->guesses[t];
  for (int i = 0; i < n->islands; i++) {
    constraint *balance = &p->rows[p->first_network_row + t * n->islands + i];
    const double *is_member = problem_row_factors(p, balance);
    balance->dual = dot(is_member, guess->price, n->buses) / dot(is_member, is_member, n->buses);
  }
  for (int l = 0; l < n->limits; l++) {
    if (guess->shadow_price[l] == 0) continue;
    int row = problem_watch_limit(p, t, l), i = t * n->limits + l;
    if (row < 0) return 0;
    int is_high = p->flow_high[i] - guess->flow[l] < guess->flow[l] - p->flow_low[i];
    p->rows[row].dual = is_high ? -guess->shadow_price[l] : guess->shadow_price[l];
  }
  return 1;
}

int draft_problem(draft *d, workspace *memory) {
  const gb_market *m = d->setting->market;
  problem *p = &d->problem;
  workspace_reset(memory);
  *p =
      (problem){memory, d->setting->network, d->count, m->units, m->random_ties, m->shortage_price};
  p->demand = d->periods[0].demand;
  p->flow = d->periods[0].flow;
  p->fixed = TAKE(memory, double, d->count * m->buses);
  for (int i = 0; i < d->count * m->buses; i++) p->fixed[i] = -p->demand[i];
  d->first_own = TAKE(memory, int, m->units);
  set_flow_ranges(d);
  for (int c = 0; c < COMPONENTS; c++)
    if (components[c]->applies(d)) components[c]->declare(d);
  if (problem_add_balances(p) < 0) return 0;
  for (int t = 0; t < d->count; t++)
    if (d->guesses && !guess_network_duals(d, t)) return 0;
  return 1;
}

void draft_read(const draft *d) {
  for (int c = 0; c < COMPONENTS; c++)
    if (components[c]->applies(d) && components[c]->read) components[c]->read(d);
  draft_read_prices(d);
}

void draft_read_prices(const draft *d) {
  problem_prices(&d->problem, d->periods[0].price, d->periods[0].shadow_price);
  if (reserves.applies(d)) read_reserve_prices(d);
}

const double *draft_published_pay(const draft *d) {
  const problem *p = &d->problem;
  double *paid = ZEROS(p->memory, double, p->column_count);
  for (int j = 0; j < p->column_count; j++) {
    const column *c = &p->columns[j];
    if (c->bus != NO_BUS) paid[j] = d->periods[c->period].price[c->bus] * (1 - c->idle_share);
  }
  if (reserves.applies(d)) pay_reserves(d, paid);
  return paid;
}
