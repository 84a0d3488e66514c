/* Uniform pricing: every accepted MW earns the price of the last one accepted.
 *
 * When demand ends exactly on a step, that is the lower price. In a shortage it is the shortage
 * price. On a network it is the highest price at a bus where a unit produces. With commitment,
 * a unit that this leaves short of its offer is made whole. */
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
  for (int t = 0; t < auction->market->periods; t++)
    gb_pay_uniform(auction, t, gb_uniform_price(auction, t));
  gb_pay_make_whole(auction);
  return gb_find_lost_opportunity(r->dispatcher, auction);
}

const gb_plugin gridbid_plugin = {
    GB_PLUGIN_HEADER,
    .kind = GB_CLEARING,
    .name = "uniform",
    .summary = "Everyone is paid the last accepted offer",
    .features = GB_SDK_MARKETS | GB_MEMORYLESS,
    .parameters = parameters,
    .state_size = sizeof(rule),
    .start = start,
    .clear = clear,
    .extension = gb_uniform_shortcut, /* drop this if you change the payments */
};
