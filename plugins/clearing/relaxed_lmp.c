/* Relaxed, or approximate extended, locational marginal pricing.
 *
 * The dispatch is lmp's. The prices are those of a market in which a unit may be partly on, so that
 * start and no-load costs enter them. They depend on how the limits are written, and with ramps
 * they need not be the convex hull's; docs/commitment.md gives the rows. Without commitment this is
 * lmp. */
#include <gridbid/sdk.h>

typedef struct rule {
  int online;
  gb_solver solver;
  gb_dispatcher *dispatcher;
} rule;

static const gb_parameter parameters[] = {
    {"online", GB_FIELD(GB_FLAG, rule, online), 0,
     .help = "a unit may set the price only in the periods in which it is on"},
    GB_SOLVER_PARAMETERS(rule, solver),
    {0},
};

static int start(void *self, const gb_setup *setup) {
  rule *r = self;
  r->dispatcher = gb_dispatcher_with(setup, 0, &r->solver);
  return GB_OK;
}

static int clear(void *self, const gb_auction *auction) {
  const rule *r = self;
  if (gb_dispatch(r->dispatcher, auction->offers, auction->outcome)) return GB_FAILED;
  if (gb_relaxed_prices(r->dispatcher, auction->offers, r->online, auction->outcome))
    return GB_FAILED;
  for (int t = 0; t < auction->market->periods; t++) gb_pay_locational(auction, t);
  gb_pay_make_whole(auction);
  return gb_find_lost_opportunity(r->dispatcher, auction);
}

const gb_plugin gridbid_plugin = {
    GB_PLUGIN_HEADER,
    .kind = GB_CLEARING,
    .name = "relaxed_lmp",
    .summary = "Locational prices from a market in which units may be partly on",
    .features = GB_SDK_MARKETS | GB_LOCATIONAL | GB_MEMORYLESS,
    .parameters = parameters,
    .state_size = sizeof(rule),
    .start = start,
    .clear = clear,
    .extension = gb_uniform_shortcut, /* which serves on one node without commitment */
};
