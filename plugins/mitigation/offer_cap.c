/* A plain cap on every offer: in dollars, as a markup over cost, or both.
 *
 * A cap in dollars may hold an offer below its cost. A cap on the markup covers start and no-load
 * costs too. */
#include <gridbid/sdk.h>

typedef struct policy {
  double price, markup;
} policy;

static const gb_parameter parameters[] = {
    {"price", GB_FIELD(GB_NUMBER, policy, price), INFINITY, 0, INFINITY,
     .help = "the most that any offer may ask, $/MWh"},
    {"markup", GB_FIELD(GB_NUMBER, policy, markup), NAN, 0, 1e6,
     .help = "the most that it may add to cost, as a share; 0.1 if no price is given"},
    {0},
};

static int start(void *self, const gb_setup *setup) {
  policy *p = self;
  (void)setup;
  if (p->price == INFINITY && isnan(p->markup)) p->markup = 0.1;
  return GB_OK;
}

static int mitigate(void *self, const gb_auction *auction) {
  const policy *p = self;
  const gb_market *m = auction->market;
  for (int i = 0; i < m->periods * m->units; i++) {
    gb_curve *offer = &auction->offers->energy[i];
    if (gb_is_firms_buyer(m, i % m->units)) continue;
    if (p->price < INFINITY) *offer = gb_curve_at_most(auction->host, offer, p->price);
    if (isnan(p->markup)) continue;
    gb_curve ceiling = gb_curve_markup(auction->host, gb_cost_in(m, i / m->units, i % m->units),
                                       p->markup, INFINITY);
    *offer = gb_curve_lower(auction->host, offer, &ceiling);
    gb_limit_markups(m, auction->offers, i / m->units, i % m->units, p->markup);
  }
  return GB_OK;
}

const gb_plugin gridbid_plugin = {
    GB_PLUGIN_HEADER,
    .kind = GB_MITIGATION,
    .name = "offer_cap",
    .summary = "Caps every offer at a price, or at a markup over cost",
    .features = GB_SDK_MARKETS | GB_MEMORYLESS,
    .parameters = parameters,
    .state_size = sizeof(policy),
    .start = start,
    .mitigate = mitigate,
};
