/* Locational marginal pricing on a lossless DC network.
 *
 * Each bus's price is the cost of serving one more MW there. Units earn, and load pays, the price
 * at its own bus; the difference is the congestion rent. With commitment these are the restricted
 * prices (O'Neill and others 2005): each unit's status is held fixed, so that no price reflects a
 * start or no-load cost, and a unit that they leave short of its offer is made whole. */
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
  for (int t = 0; t < auction->market->periods; t++) gb_pay_locational(auction, t);
  gb_pay_make_whole(auction);
  return gb_find_lost_opportunity(r->dispatcher, auction);
}

const gb_plugin gridbid_plugin = {
    GB_PLUGIN_HEADER,
    .kind = GB_CLEARING,
    .name = "lmp",
    .summary = "Each unit is paid the marginal price at its bus",
    .features = GB_SDK_MARKETS | GB_LOCATIONAL | GB_MEMORYLESS,
    .parameters = parameters,
    .state_size = sizeof(rule),
    .start = start,
    .clear = clear,
    .extension = gb_uniform_shortcut, /* which serves on one node without commitment */
};
