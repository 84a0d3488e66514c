/* Pay-as-bid, or discriminatory, pricing: each unit earns the area under its own offer.
 *
 * The published price, which learners see, is still that of the last accepted offer. In a later
 * stage a unit earns, or pays back, the area between its two schedules. */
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

static void pay_for_changes(const gb_auction *auction, int t) {
  int units = auction->market->units;
  for (int u = 0; u < units; u++)
    auction->outcome->payment[t * units + u] = gb_offered_change(auction, t, u);
}

static int clear(void *self, const gb_auction *auction) {
  const rule *r = self;
  if (gb_dispatch(r->dispatcher, auction->offers, auction->outcome)) return GB_FAILED;
  for (int t = 0; t < auction->market->periods; t++) {
    if (GB_HAS(auction, earlier) && auction->earlier)
      pay_for_changes(auction, t);
    else
      gb_pay_as_bid(auction, t);
  }
  return gb_find_lost_opportunity(r->dispatcher, auction);
}

const gb_plugin gridbid_plugin = {
    GB_PLUGIN_HEADER,
    .kind = GB_CLEARING,
    .name = "pay_as_bid",
    .summary = "Each unit is paid what it asked",
    .features = GB_SDK_MARKETS | GB_MEMORYLESS | GB_PAYS_CHANGES,
    .parameters = parameters,
    .state_size = sizeof(rule),
    .start = start,
    .clear = clear,
    .extension = gb_pay_as_bid_shortcut, /* drop this if you change the payments */
};
