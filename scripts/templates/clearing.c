/* A clearing rule: each unit earns a blend of the uniform price and its own offer.
 * SDK.md has the tutorial and the reference. */
#include <gridbid/sdk.h>

/* The rule's state. The core zeroes it, and fills in the parameters. */
typedef struct rule {
  double weight;
  gb_dispatcher *dispatcher;
} rule;

/* Name, type and place, default, least, most. */
static const gb_parameter parameters[] = {
    {"weight", GB_FIELD(GB_NUMBER, rule, weight), 0.5, 0, 1,
     .help = "0 is pay-as-bid, 1 is uniform"},
    {0},
};

/* Once, before the first round. */
static int start(void *self, const gb_setup *setup) {
  ((rule *)self)->dispatcher = gb_dispatcher_new(setup, 0);
  return GB_OK;
}

/* Once in each round: decide who runs, then what each is paid. */
static int clear(void *self, const gb_auction *auction) {
  const rule *r = self;
  const gb_market *market = auction->market;
  gb_outcome *outcome = auction->outcome;
  if (gb_dispatch(r->dispatcher, auction->offers, outcome)) return GB_FAILED;

  for (int t = 0; t < market->periods; t++) {
    double price = gb_uniform_price(auction, t);
    for (int u = 0; u < market->units; u++) {
      int i = t * market->units + u;
      double uniform = price * outcome->dispatch[i] + gb_reserve_payment(auction, t, u);
      double as_bid = gb_offered_cost(market, auction->offers, outcome, t, u);
      outcome->payment[i] = r->weight * uniform + (1 - r->weight) * as_bid;
    }
  }
  gb_pay_make_whole(auction); /* these two matter only where units may be off */
  return gb_find_lost_opportunity(r->dispatcher, auction);
}

const gb_plugin gridbid_plugin = {
    GB_PLUGIN_HEADER,
    .kind = GB_CLEARING,
    .name = "my_plugin",
    .summary = "A blend of uniform and pay-as-bid pricing",
    .features = GB_SDK_MARKETS, /* or 0 for one node, fixed demand and no reserves */
    .parameters = parameters,
    .state_size = sizeof(rule),
    .start = start,
    .clear = clear,
};
