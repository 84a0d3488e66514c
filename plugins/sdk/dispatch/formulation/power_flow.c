/* DC optimal power flow for one period, by the active-set method.
 *
 * The variables are the segments of the offers, then of the bids. Only if that problem has no
 * answer, or its prices pass the shortage or surplus price, come the reliefs: shedding load,
 * spilling fixed supply, and curtailing minimum outputs. */
#include "power_flow.h"

#include <math.h>

#include "../conventions/lower_load.h"

enum { LARGE_NETWORK = 100 }; /* buses */
enum { NO_RELIEF = -1 };

static void put_segment(flow_problem *f, int j, const gb_segment *s, int bus) {
  active_set_put(&f->set, j, bus, s->mw, s->price, s->end_price);
}

static void put_offers(power_flow *pf, const period *p) {
  flow_problem *f = pf->problem;
  const gb_market *m = p->market;
  int j = 0;
  for (int b = 0; b < m->buses; b++) pf->minimums[b] = 0;
  for (int u = 0; u < m->units; u++) {
    pf->minimums[m->unit_bus[u]] += p->offers[u].minimum;
    for (int k = 0; k < p->offers[u].count; k++)
      put_segment(f, j++, &p->offers[u].segments[k], m->unit_bus[u]);
  }
  pf->offers = p->offers;
  pf->offer_variables = j;
}

/* Offers that stand for the whole round are already there after its first period. */
static void put_period(power_flow *pf, const period *p) {
  flow_problem *f = pf->problem;
  const gb_market *m = p->market;
  if (pf->offers != p->offers) put_offers(pf, p);
  int j = pf->offer_variables;
  for (int b = 0, buses = m->buses; b < buses; b++) f->fixed[b] = pf->minimums[b] - p->demand[b];
  for (int i = 0; i < m->buyers; i++) {
    f->fixed[m->buyer_bus[i]] += p->bids[i].minimum;
    for (int k = 0; k < p->bids[i].count; k++)
      put_segment(f, j++, &p->bids[i].segments[k], m->buyer_bus[i]);
  }
  pf->first_relief = j;
  if (j < f->set.count) active_set_truncate(&f->set, j);
}

/* Returns the MW of load that relief i may shed, or minus the output that it may cut. Reliefs are
 * numbered with buses first, and then units. */
static double relief_mw(const period *p, int i) {
  return i < p->market->buses ? p->demand[i] : -gb_max(p->offers[i - p->market->buses].minimum, 0);
}

static int is_called_for(const period *p, double mw, int bus) {
  if (mw > 0) return p->price[bus] >= p->market->shortage_price - PRICE_ERROR;
  return p->price[bus] <= p->market->surplus_price + PRICE_ERROR;
}

/* Adds the reliefs that the period's prices call for, or else all. Returns how many are new. Output
 * that could be cut becomes a step at the surplus price. */
static int put_reliefs(power_flow *pf, const period *p, int all) {
  const gb_market *m = p->market;
  flow_problem *f = pf->problem;
  int before = f->set.count;
  if (before == pf->first_relief) {
    for (int i = 0; i < m->buses + m->units; i++) pf->relief[i] = NO_RELIEF;
  }
  for (int i = 0; i < m->buses + m->units; i++) {
    int bus = i < m->buses ? i : m->unit_bus[i - m->buses];
    double mw = relief_mw(p, i), price = mw > 0 ? m->shortage_price : m->surplus_price;
    if (fabs(mw) < GB_DUST || pf->relief[i] != NO_RELIEF) continue;
    if (!all && !is_called_for(p, mw, bus)) continue;
    if (mw < 0) f->fixed[bus] += mw;
    pf->relief[i] = f->set.count;
    active_set_put(&f->set, f->set.count, bus, fabs(mw), price, price);
  }
  return f->set.count - before;
}

static void read_reliefs(const power_flow *pf, const period *p) {
  const gb_market *m = p->market;
  for (int i = 0; i < m->buses + m->units; i++) {
    if (pf->relief[i] == NO_RELIEF) continue;
    double mw = pf->problem->set.v[pf->relief[i]].x + gb_min(relief_mw(p, i), 0);
    if (i < m->buses)
      p->unserved[i] = mw;
    else
      p->dispatch[i - m->buses] += mw;
  }
}

static void read_outputs(const flow_problem *f, const period *p) {
  const gb_market *m = p->market;
  const variable *v = f->set.v;
  double *dispatch = p->dispatch;
  for (const gb_curve *offer = p->offers, *end = offer + m->units; offer < end; offer++) {
    double mw = offer->minimum;
    for (const variable *next = v + offer->count; v < next; v++) mw += v->x;
    *dispatch++ = mw;
  }
  for (int i = 0; i < m->buyers; i++) {
    double mw = p->bids[i].minimum;
    for (int k = 0; k < p->bids[i].count; k++) mw += (v++)->x;
    p->bought[i] = 0 - mw;
  }
  for (int b = 0, buses = m->buses; b < buses; b++) p->unserved[b] = 0;
}

static pool *survey_islands(const power_flow *pf, const period *p) {
  const active_set *s = &pf->problem->set;
  const network *n = pf->problem->network;
  pool *islands = GB_SCRATCH(s->host, pool, n->islands);
  for (int i = 0; i < n->islands; i++) islands[i] = (pool){0};
  for (const variable *v = s->v; v < s->v + s->count; v++) {
    pool *own = &islands[n->island[s->bus_of[v->site]]];
    int is_minimum = v >= s->v + pf->first_relief && v->price == p->market->surplus_price;
    if (is_minimum) {
      own->must_run += v->x;
      own->curtailed += v->mw - v->x;
    } else {
      own->running += v->x;
    }
    own->idle += v->mw - v->x;
  }
  return islands;
}

/* A large network has equal lines in series, so that in most rounds the price at the empty bus
 * between them is not unique. Settling that price would cost more than the dispatch, and nobody is
 * paid it. */
static int prices_are_decided(flow_problem *f) {
  if (!(f->set.ambiguity & OTHER_PRICES)) return 1;
  return f->network->buses > LARGE_NETWORK && !flow_problem_pay_is_open(f);
}

/* This is the first step of conventions/prices.h. It solves with a little less load, and then
 * returns to the true problem. Prices move no further than they must on the way back. */
static int take_lower_prices(power_flow *pf, const period *p, int *is_decided) {
  flow_problem *f = pf->problem;
  const network *n = f->network;
  double *lowered = GB_SCRATCH(f->set.host, double, n->buses), *fixed = f->fixed;
  pool *islands = survey_islands(pf, p);
  plan_lower_load(islands, n->island, p->demand, n->buses, lowered);
  for (int b = 0; b < n->buses; b++) lowered[b] = fixed[b] + LOWER_LOAD_MW * lowered[b];
  f->fixed = lowered;
  flow_problem_widen(f, LOWER_LOAD_MW * WIDER_LIMIT);
  int result = flow_problem_solve(f, p->flow);
  *is_decided = result == OPTIMAL && prices_are_decided(f);
  f->fixed = fixed;
  flow_problem_widen(f, 0);
  if (result != OPTIMAL && !flow_problem_begin(f, 1)) return STUCK;
  return flow_problem_solve(f, p->flow);
}

/* A warm start that gets stuck is tried again from a cold start. */
static int solve(power_flow *pf, const period *p, int cold, int *is_decided) {
  flow_problem *f = pf->problem;
  f->set.iterations = 0;
  *is_decided = 1;
  int result = flow_problem_begin(f, cold) ? flow_problem_solve(f, p->flow) : STUCK;
  if (result == STUCK && !cold)
    result = flow_problem_begin(f, 1) ? flow_problem_solve(f, p->flow) : STUCK;
  if (result == OPTIMAL && (f->set.ambiguity & OTHER_PRICES))
    result = take_lower_prices(pf, p, is_decided) == OPTIMAL ? OPTIMAL : STUCK;
  if (result == OPTIMAL)
    flow_problem_prices(f, p->price, p->shadow_price);
  else
    active_set_clear(&f->set);
  pf->status = result;
  return result;
}

/* A small network takes all its reliefs at once and starts cold, which discards the rounding left
 * by very high prices. On a large network that would cost as much as several dispatches. */
static int solve_with_reliefs(power_flow *pf, const period *p, int result, int *is_decided) {
  int is_small = p->market->buses <= LARGE_NETWORK;
  while (put_reliefs(pf, p, is_small || result != OPTIMAL) > 0)
    result = solve(pf, p, is_small, is_decided);
  return result;
}

static int serves_load(const period *p) {
  for (int b = 0; b < p->market->buses; b++)
    if (p->demand[b] > GB_DUST) return 1;
  return 0;
}

int power_flow_dispatch(power_flow *pf, const period *p) {
  const setting *s = pf->setting;
  if (!pf->problem) {
    pf->problem = flow_problem_new(s->host, s->network, s->limit);
    pf->relief = GB_NEW(s->host, int, p->market->buses + p->market->units);
    pf->minimums = GB_NEW(s->host, double, p->market->buses);
  }
  if (GB_HAS(s->host, used_warm_start)) s->host->used_warm_start = 1;
  put_period(pf, p);
  int is_decided, result = solve(pf, p, pf->problem->set.rows == 0, &is_decided);
  if (result == INFEASIBLE && !s->may_shed) {
    period_make_void(p);
    return FLOW_DISPATCHED;
  }
  int relieved = s->may_shed && (result != OPTIMAL || period_wants_relief(p));
  if (relieved) result = solve_with_reliefs(pf, p, result, &is_decided);
  if (result != OPTIMAL) return FLOW_FAILED;
  read_outputs(pf->problem, p);
  if (relieved) read_reliefs(pf, p);
  int may_tie = pf->problem->set.ambiguity & OTHER_OUTPUTS;
  if (relieved && p->market->buses <= LARGE_NETWORK) may_tie = 1; /* it costs little to look */
  if (!is_decided || (may_tie && !share_flow_ties(pf, p))) {
    period_set_status(p);
    return FLOW_UNDECIDED;
  }
  if (relieved) period_price_shed_buses(p);
  if (!relieved && serves_load(p))
    p->outcome->status[p->index] = GB_CLEARED;
  else
    period_set_status(p);
  return FLOW_DISPATCHED;
}
