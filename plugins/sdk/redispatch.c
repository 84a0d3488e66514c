/* Redispatch takes its prices from a dispatch of the offers as they are. If several dispatches may
 * have that least cost, a second one is made with a small charge on each MW moved, which breaks the
 * tie in favour of the earlier schedule. */
#include <gridbid/dispatch.h>
#include <gridbid/offers.h>

/* This charge, in $/MWh, is well above the solvers' tolerance on prices, and below any price
 * difference that a user would write. */
#define CHARGE_TO_MOVE 1e-5

struct gb_redispatcher {
  gb_market market; /* a copy, with the buyers' bids replaced */
  gb_curve *bids;
  gb_segment *bid_segments;
  gb_dispatcher *as_offered, *with_charge;
  gb_outcome *priced;
};

gb_redispatcher *gb_redispatcher_new(const gb_setup *setup, const gb_solver *solver) {
  gb_redispatcher *r = GB_NEW(setup->host, gb_redispatcher, 1);
  const gb_setup own = {sizeof own, setup->host, &r->market, NULL};
  r->market = *setup->market;
  r->bids = GB_NEW(setup->host, gb_curve, r->market.periods * r->market.buyers);
  r->bid_segments = GB_NEW(setup->host, gb_segment, r->market.periods * r->market.buyers);
  r->as_offered = gb_dispatcher_with(&own, GB_ALWAYS_SHED, solver);
  r->with_charge = gb_dispatcher_with(&own, GB_ALWAYS_SHED, solver);
  r->priced = gb_outcome_new(&own);
  return r;
}

static void pin_buyers(gb_redispatcher *r, const gb_auction *auction) {
  r->market = *auction->market;
  r->market.bids = r->bids;
  double value = r->market.shortage_price;
  for (int i = 0; i < r->market.periods * r->market.buyers; i++) {
    double mw = gb_clamp(auction->earlier->bought[i], 0, -auction->market->bids[i].minimum);
    r->bid_segments[i] = (gb_segment){mw, value, value};
    r->bids[i] = (gb_curve){&r->bid_segments[i], 1, -mw, -mw * value};
  }
}

/* Returns whether steps might exchange output at no cost. Such steps are all at the margin. Either
 * two of them have the same price, or there are more of them than the balance and the binding
 * limits can determine, which is one for each of those constraints. */
static int has_like_steps(const gb_auction *auction, int t) {
  const gb_market *m = auction->market;
  int limits = m->lines + m->interfaces, held = 1, count = 0;
  for (int l = 0; l < limits; l++) held += auction->outcome->shadow_price[t * limits + l] > 0;
  double *prices = GB_SCRATCH(auction->host, double, held);
  for (int u = 0; u < m->units; u++) {
    const gb_curve *offer = gb_offer(auction->offers, t, u);
    double price = auction->outcome->price[t * m->buses + m->unit_bus[u]];
    for (const gb_segment *s = offer->segments; s < offer->segments + offer->count; s++) {
      if (s->mw == 0 || s->price != s->end_price || fabs(s->price - price) > CHARGE_TO_MOVE)
        continue;
      for (int k = 0; k < count; k++)
        if (fabs(prices[k] - price) <= CHARGE_TO_MOVE) return 1;
      if (count == held) return 1;
      prices[count++] = price;
    }
  }
  return 0;
}

/* Links, and constraints that join units or periods, can cause ties that has_like_steps would
 * miss. */
static int may_have_ties(const gb_auction *auction) {
  const gb_market *m = auction->market;
  if (m->ramp || m->reserve_need || m->links || m->store || m->commitment) return 1;
  for (int t = 0; t < m->periods; t++) {
    if (has_like_steps(auction, t)) return 1;
  }
  return 0;
}

/* Only steps get the charge. On a slope it would move the answer, and there is no tie to settle. */
static gb_curve charged_to_move(gb_host *host, const gb_curve *offer, double mw) {
  gb_segment *room = GB_SCRATCH(host, gb_segment, offer->count + 1);
  gb_curve charged = {room, 0, offer->minimum, offer->minimum_cost};
  double left = mw - offer->minimum;
  for (const gb_segment *s = offer->segments; s < offer->segments + offer->count; s++) {
    double below = gb_clamp(left, 0, s->mw);
    double down = s->price - CHARGE_TO_MOVE, up = s->price + CHARGE_TO_MOVE;
    left -= s->mw;
    if (s->price != s->end_price) {
      room[charged.count++] = *s;
      continue;
    }
    if (below > 0) room[charged.count++] = (gb_segment){below, down, down};
    if (below < s->mw) room[charged.count++] = (gb_segment){s->mw - below, up, up};
  }
  return charged;
}

static void copy_prices(const gb_market *m, const gb_outcome *from, const gb_outcome *to) {
  size_t each = (size_t)m->periods * sizeof(double);
  memcpy(to->price, from->price, each * (size_t)m->buses);
  memcpy(to->shadow_price, from->shadow_price, each * (size_t)(m->lines + m->interfaces));
  if (m->reserve_need) memcpy(to->reserve_price, from->reserve_price, each * GB_RESERVES);
}

int gb_redispatch(gb_redispatcher *r, const gb_auction *auction) {
  const gb_market *m = auction->market;
  if (!GB_HAS(auction, earlier) || !auction->earlier)
    return auction->host->fail(auction->host, "there is no earlier stage to redispatch");
  pin_buyers(r, auction);
  if (gb_dispatch(r->as_offered, auction->offers, auction->outcome)) return GB_FAILED;
  if (!may_have_ties(auction)) return GB_OK;
  copy_prices(m, auction->outcome, r->priced);
  gb_offers charged = gb_offers_copy(auction->host, m, auction->offers);
  for (int i = 0; i < m->periods * m->units; i++) {
    gb_curve *offer = &charged.energy[i];
    *offer = charged_to_move(auction->host, offer, auction->earlier->dispatch[i]);
  }
  if (gb_dispatch(r->with_charge, &charged, auction->outcome)) return GB_FAILED;
  copy_prices(m, r->priced, auction->outcome);
  return GB_OK;
}
