/* One period of a round, and the conventions that hold for it whichever method dispatched it. */
#ifndef GRIDBID_PERIOD_H
#define GRIDBID_PERIOD_H

#include <gridbid/dispatch.h>

/* A period numbers its sellers and buyers together as "traders", with units first and then buyers.
 * A buyer's output is minus what it buys. */
typedef struct period {
  const gb_market *market;
  int index, traders;
  const gb_curve *offers, *bids;
  const double *demand;
  gb_outcome *outcome;
  double *dispatch, *bought, *unserved, *price, *flow, *shadow_price;
} period;

static inline period period_at(const gb_market *m, const gb_offers *offers, gb_outcome *o, int t) {
  int limits = m->lines + m->interfaces;
  return (period){m,
                  t,
                  m->units + m->buyers,
                  gb_offer(offers, t, 0),
                  &m->bids[t * m->buyers],
                  &m->demand[t * m->buses],
                  o,
                  &o->dispatch[t * m->units],
                  &o->bought[t * m->buyers],
                  &o->unserved[t * m->buses],
                  &o->price[t * m->buses],
                  &o->flow[t * limits],
                  &o->shadow_price[t * limits]};
}

static inline const gb_curve *trader_curve(const period *p, int i) {
  return i < p->market->units ? &p->offers[i] : &p->bids[i - p->market->units];
}

static inline int trader_bus(const gb_market *m, int i) {
  return i < m->units ? m->unit_bus[i] : m->buyer_bus[i - m->units];
}

static inline double trader_output(const period *p, int i) {
  return i < p->market->units ? p->dispatch[i] : -p->bought[i - p->market->units];
}

static inline void trader_add(const period *p, int i, double mw) {
  if (i < p->market->units)
    p->dispatch[i] += mw;
  else
    p->bought[i - p->market->units] -= mw;
}

/* Puts every trader at the start of its curve, and serves all load. */
static inline void period_begin(const period *p) {
  for (int u = 0; u < p->market->units; u++) p->dispatch[u] = p->offers[u].minimum;
  for (int j = 0; j < p->market->buyers; j++) p->bought[j] = -p->bids[j].minimum;
  for (int b = 0; b < p->market->buses; b++) p->unserved[b] = 0;
}

static inline double *period_reserves(const period *p, int unit) {
  return &p->outcome->reserve[(p->index * p->market->units + unit) * GB_RESERVES];
}

/* Sets the status from what was shed, curtailed and traded. */
void period_set_status(const period *p);
/* Cancels the period's dispatch, so that nobody is paid. */
void period_make_void(const period *p);
/* Returns whether any unit has moved by its full ramp limit since the period before. */
int period_meets_ramp(const period *p);
/* Returns whether the prices show that shedding or curtailing would be cheaper. */
int period_wants_relief(const period *p);
void period_price_shed_buses(const period *p);

#endif
