/* Convex hull pricing (Gribik, Hogan and Pope 2007).
 *
 * The dispatch is lmp's. The prices are those of a market in which each unit may run any weighted
 * mix of its schedules. No other prices leave less lost opportunity, though some need smaller
 * make-whole payments. Without commitment this is lmp. */
#include <gridbid/sdk.h>

typedef struct rule {
  gb_solver solver;
  gb_dispatcher *dispatcher;
} rule;

static const gb_parameter parameters[] = {GB_SOLVER_PARAMETERS(rule, solver), {0}};

static int start(void *self, const gb_setup *setup) {
  rule *r = self;
  r->dispatcher = gb_dispatcher_with(setup, 0, &r->solver);
  return GB_OK;
}

static int clear(void *self, const gb_auction *auction) {
  const rule *r = self;
  if (gb_dispatch(r->dispatcher, auction->offers, auction->outcome)) return GB_FAILED;
  if (gb_convex_hull_prices(r->dispatcher, auction->offers, auction->outcome)) return GB_FAILED;
  for (int t = 0; t < auction->market->periods; t++) gb_pay_locational(auction, t);
  gb_pay_make_whole(auction);
  return gb_find_lost_opportunity(r->dispatcher, auction);
}

const gb_plugin gridbid_plugin = {
    GB_PLUGIN_HEADER,
    .kind = GB_CLEARING,
    .name = "convex_hull",
    .summary = "Locational prices that leave committed units the least lost opportunity",
    .features = GB_SDK_MARKETS | GB_LOCATIONAL | GB_MEMORYLESS,
    .parameters = parameters,
    .state_size = sizeof(rule),
    .start = start,
    .clear = clear,
    .extension = gb_uniform_shortcut, /* which serves on one node without commitment */
};
