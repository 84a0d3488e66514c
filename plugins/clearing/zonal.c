/* Zonal pricing: one price for each zone, with trade between zones held to the transfer limits.
 *
 * The lines within a zone are ignored, so the schedule may overload them. Follow it with the
 * redispatch rule to mend that. The core shows this rule each zone as a bus, and it is then lmp. */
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
    .name = "zonal",
    .summary = "Each unit is paid the marginal price in its zone",
    .features = GB_SDK_MARKETS | GB_LOCATIONAL | GB_ZONAL | GB_MEMORYLESS,
    .parameters = parameters,
    .state_size = sizeof(rule),
    .start = start,
    .clear = clear,
    .extension = gb_uniform_shortcut, /* which serves on one node */
};
