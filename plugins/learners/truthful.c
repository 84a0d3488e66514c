/* Offers every unit's whole capacity at its true cost. */
#include <gridbid/sdk.h>

typedef struct learner {
  const gb_firm *firm;
} learner;

static int start(void *self, const gb_setup *setup) {
  ((learner *)self)->firm = setup->firm;
  return GB_OK;
}

static int offer(void *self, gb_turn *turn) {
  const gb_firm *firm = ((learner *)self)->firm;
  for (int u = 0; u < firm->units; u++) turn->offers[u] = firm->cost[u];
  return GB_OK;
}

const gb_plugin gridbid_plugin = {
    GB_PLUGIN_HEADER,
    .kind = GB_LEARNER,
    .name = "truthful",
    .summary = "Offers all capacity at cost",
    .features = GB_SDK_MARKETS | GB_FIXED_OFFERS,
    .state_size = sizeof(learner),
    .start = start,
    .offer = offer,
};
