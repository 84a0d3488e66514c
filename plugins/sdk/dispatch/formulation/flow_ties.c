/* This applies the convention of conventions/ties.h to one period of a plain network, by the
 * active-set method. Learners who share a grid of prices tie in most rounds, so this case has a
 * fast path of its own. */
#include <math.h>

#include "power_flow.h"

enum { RELIEFS, TRADES };

/* Each tied step becomes a slope that starts at one of these prices and is full a dollar higher, so
 * that steps of one kind fill in proportion. A minimum output comes first, and offers run before
 * bids are turned down, as on one node. */
enum { MINIMUM = -2, OFFER = 0, BID = 2, SHEDDING = 1 };

typedef struct tie {
  double *output; /* where its MW are kept in the outcome */
  double sign, x;
} tie;

typedef struct sharing {
  const period *period;
  flow_problem *problem;
  int tier;
  tie *ties;
  int count, may_shed;
} sharing;

/* Adds a tied step of `size` MW, of which x are now dispatched. */
static void add_tie(sharing *s, int rank, int bus, double *output, double size, double x) {
  int is_trade = rank == OFFER || rank == BID;
  if (size < GB_DUST || (s->tier == TRADES && !is_trade)) return;
  gb_segment order = {size, rank, rank + 1};
  if (s->tier == RELIEFS && is_trade)
    order.price = order.end_price = 0;
  else if (s->period->market->random_ties)
    order.price = order.end_price = rank + gb_random_uniform(&s->problem->set.host->random);
  s->ties[s->count] = (tie){output, rank == BID ? -1 : 1, x};
  active_set_put(&s->problem->set, s->count++, bus, order.mw, order.price, order.end_price);
  s->problem->fixed[bus] -= x;
}

static int is_tied(double a, double b) {
  return fabs(a - b) <= PRICE_ERROR;
}

/* A trader's tied steps lie side by side, and count as one. */
static void add_trader(sharing *s, int i) {
  const period *p = s->period;
  const gb_market *m = p->market;
  const gb_curve *curve = trader_curve(p, i);
  int bus = trader_bus(m, i), sells = i < m->units;
  double *output = sells ? &p->dispatch[i] : &p->bought[i - m->units];
  double mw = trader_output(p, i), start = curve->minimum, size = 0;
  s->problem->fixed[bus] += mw;
  for (const gb_segment *k = curve->segments; k < curve->segments + curve->count; k++) {
    if (is_tied(k->price, p->price[bus]) && is_tied(k->end_price, p->price[bus]))
      size += k->mw;
    else if (size == 0)
      start += k->mw;
  }
  if (sells && s->may_shed && curve->minimum > 0 && is_tied(p->price[bus], m->surplus_price))
    add_tie(s, MINIMUM, bus, output, curve->minimum, gb_clamp(mw, 0, curve->minimum));
  if (size > 0 && gb_max(mw, curve->minimum) > start - GB_DUST && mw < start + size + GB_DUST)
    add_tie(s, sells ? OFFER : BID, bus, output, size, gb_clamp(mw - start, 0, size));
}

static void add_bus(sharing *s, int b) {
  const period *p = s->period;
  double demand = p->demand[b], *unserved = &p->unserved[b];
  s->problem->fixed[b] += *unserved - demand;
  if (!s->may_shed) return;
  if (demand > 0 && is_tied(p->price[b], p->market->shortage_price))
    add_tie(s, SHEDDING, b, unserved, demand, *unserved);
  if (demand < 0 && is_tied(p->price[b], p->market->surplus_price))
    add_tie(s, MINIMUM, b, unserved, -demand, *unserved - demand);
}

static int share(power_flow *pf, const period *p, int tier) {
  const gb_market *m = p->market;
  int limits = pf->setting->network->limits;
  flow_problem *f = pf->ties;
  sharing s = {p,    f,
               tier, GB_SCRATCH(pf->setting->host, tie, p->traders + m->units + m->buses),
               0,    pf->setting->may_shed};
  active_set_clear(&f->set);
  active_set_truncate(&f->set, 0);
  for (int b = 0; b < m->buses; b++) f->fixed[b] = 0;
  for (int b = 0; b < m->buses; b++) add_bus(&s, b);
  for (int i = 0; i < p->traders; i++) add_trader(&s, i);
  if (s.count < 2) return 1;
  if (!flow_problem_begin(f, 1)) return 0;
  for (int l = 0; l < limits; l++)
    if (p->shadow_price[l] > PRICE_ERROR && !flow_problem_hold(f, l, p->flow[l])) return 0;
  double *flow = GB_SCRATCH(pf->setting->host, double, limits);
  if (flow_problem_solve(f, flow) != OPTIMAL) return 0;
  for (int j = 0; j < s.count; j++)
    *s.ties[j].output += s.ties[j].sign * (f->set.v[j].x - s.ties[j].x);
  for (int l = 0; l < limits; l++) p->flow[l] = flow[l];
  return 1;
}

static int uses_relief(const period *p) {
  int uses = 0;
  for (int b = 0; b < p->market->buses; b++) uses |= p->unserved[b] != 0;
  for (int u = 0; u < p->market->units; u++) uses |= p->dispatch[u] < p->offers[u].minimum;
  return uses;
}

int share_flow_ties(power_flow *pf, const period *p) {
  if (!pf->ties)
    pf->ties = flow_problem_new(pf->setting->host, pf->setting->network, pf->setting->limit);
  if (uses_relief(p) && !share(pf, p, RELIEFS)) return 0;
  return share(pf, p, TRADES);
}
