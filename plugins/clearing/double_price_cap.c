/* Uniform pricing with two caps (Mohtavipour and Gholami, 2016).
 *
 * Offers above the offer cap are cut to it. In a shortage the price jumps to the higher market
 * cap, which rewards firms that withhold capacity together. */
#include <gridbid/sdk.h>

typedef struct rule {
  double offer_cap, market_cap;
  gb_solver solver;
  gb_dispatcher *dispatcher;
} rule;

static const gb_parameter parameters[] = {
    {"offer_cap", GB_FIELD(GB_NUMBER, rule, offer_cap), NAN, 0, 1e9,
     .help = "offers are cut to this; by default the price cap"},
    {"market_cap", GB_FIELD(GB_NUMBER, rule, market_cap), NAN, 0, 1e9,
     .help = "the price in a shortage; by default the shortage price"},
    GB_SOLVER_PARAMETERS(rule, solver),
    {0},
};

static int start(void *self, const gb_setup *setup) {
  rule *r = self;
  if (isnan(r->market_cap)) r->market_cap = setup->market->shortage_price;
  if (isnan(r->offer_cap)) r->offer_cap = gb_min(setup->market->price_cap, r->market_cap);
  if (r->offer_cap > r->market_cap)
    return setup->host->fail(setup->host, "offer_cap (%g) is above market_cap (%g)", r->offer_cap,
                             r->market_cap);
  r->dispatcher = gb_dispatcher_with(setup, 0, &r->solver);
  return GB_OK;
}

static int clear(void *self, const gb_auction *auction) {
  const rule *r = self;
  const gb_market *m = auction->market;
  gb_outcome *outcome = auction->outcome;
  gb_offers capped = gb_offers_copy(auction->host, m, auction->offers);
  for (gb_curve *offer = capped.energy; offer < capped.energy + m->periods * m->units; offer++)
    if (gb_curve_price(offer, INFINITY) > r->offer_cap &&
        !gb_is_firms_buyer(m, (int)(offer - capped.energy) % m->units))
      *offer = gb_curve_at_most(auction->host, offer, r->offer_cap);
  if (gb_dispatch(r->dispatcher, &capped, outcome)) return GB_FAILED;
  for (int t = 0; t < m->periods; t++) {
    int shortage = outcome->status[t] == GB_SHORTAGE;
    for (double *price = &outcome->price[t * m->buses]; price < &outcome->price[(t + 1) * m->buses];
         price++)
      if (shortage || *price > r->market_cap) *price = r->market_cap;
    gb_pay_uniform(auction, t, shortage ? r->market_cap : gb_uniform_price(auction, t));
  }
  if (!gb_has_commitment(m)) return GB_OK;
  gb_auction as_capped = *auction;
  as_capped.offers = &capped;
  gb_pay_make_whole(&as_capped);
  return gb_find_lost_opportunity(r->dispatcher, &as_capped);
}

const gb_plugin gridbid_plugin = {
    GB_PLUGIN_HEADER,
    .kind = GB_CLEARING,
    .name = "double_price_cap",
    .summary = "Uniform pricing with one cap on offers and a higher one in a shortage",
    .features = GB_SDK_MARKETS | GB_MEMORYLESS,
    .parameters = parameters,
    .state_size = sizeof(rule),
    .start = start,
    .clear = clear,
};
