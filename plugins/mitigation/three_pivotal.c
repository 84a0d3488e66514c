/* The three-pivotal-supplier test, after PJM; docs/plugins.md gives the sources.
 *
 * A firm fails if a need cannot be met without it and the two largest other suppliers. Its offers
 * are then lowered to cost plus a margin.
 *
 * On one node the need is the load. On a network there is one test for each non-competitive limit
 * that binds. There each MW of a unit counts by how much it relieves the limit when it displaces
 * the island's output pro rata, and the need is the relief dispatched. That measure of relief is
 * our own. */
#include <gridbid/sdk.h>

#define BINDING 1e-6 /* $/MWh */

typedef struct policy {
  double margin, min_relief;
  int suppliers;
  gb_dispatcher *dispatcher;
  gb_outcome *outcome;
  double *relief;           /* [b] per MW; 0 where it is too little to count */
  double *supply, *largest; /* [f], and the top [suppliers] of those */
} policy;

static const gb_parameter parameters[] = {
    {"margin", GB_FIELD(GB_NUMBER, policy, margin), 0.1, 0, 1e6,
     .help = "a failing firm's offers are held to cost plus this share"},
    {"suppliers", GB_FIELD(GB_INTEGER, policy, suppliers), 3, 1, 100,
     .help = "how many firms are tested together"},
    {"min_relief", GB_FIELD(GB_NUMBER, policy, min_relief), 0.03, 1e-6, 1,
     .help = "units that relieve a limit by less per MW do not count"},
    {0},
};

static int start(void *self, const gb_setup *setup) {
  policy *p = self;
  p->dispatcher = gb_dispatcher_new(setup, GB_ALWAYS_SHED);
  p->outcome = gb_outcome_new(setup);
  p->relief = GB_NEW(setup->host, double, setup->market->buses);
  p->supply = GB_NEW(setup->host, double, setup->market->firms);
  p->largest = GB_NEW(setup->host, double, p->suppliers);
  return GB_OK;
}

/* Fills p->supply, and returns the supply that is left over once the need is met. */
static double spare_supply(const policy *p, const gb_auction *auction, int t) {
  const gb_market *m = auction->market;
  double spare = 0;
  for (int f = 0; f < m->firms; f++) p->supply[f] = 0;
  for (int u = 0; u < m->units; u++) {
    if (gb_is_firms_buyer(m, u)) continue;
    const gb_curve *offer = gb_offer(auction->offers, t, u);
    double relief = p->relief[m->unit_bus[u]], mw = gb_curve_mw(offer);
    double least = gb_must_run(m, offer, u), output = p->outcome->dispatch[t * m->units + u];
    p->supply[m->unit_firm[u]] += relief * (mw - least);
    spare += relief * (mw - (gb_store_of(m, u) ? output : gb_max(output, least)));
  }
  for (int b = 0; b < m->buses; b++)
    spare -= p->relief[b] * gb_max(p->outcome->unserved[t * m->buses + b], 0);
  return spare;
}

static void find_largest(const policy *p, int firms) {
  for (int k = 0; k < p->suppliers; k++) p->largest[k] = 0;
  for (int f = 0; f < firms; f++) {
    double mw = p->supply[f];
    for (int k = 0; k < p->suppliers; k++) {
      double displaced = gb_min(p->largest[k], mw);
      p->largest[k] = gb_max(p->largest[k], mw);
      mw = displaced;
    }
  }
}

static void test(const policy *p, const gb_auction *auction, int t) {
  const gb_market *m = auction->market;
  double spare = spare_supply(p, auction, t);
  find_largest(p, m->firms);
  for (int k = 0; k < p->suppliers - 1; k++) spare -= p->largest[k];
  for (int u = 0; u < m->units; u++) {
    /* One of the two largest is tested with the third. */
    double own = gb_min(p->supply[m->unit_firm[u]], p->largest[p->suppliers - 1]);
    if (p->relief[m->unit_bus[u]] > 0 && p->supply[m->unit_firm[u]] > GB_DUST &&
        own > spare + GB_DUST)
      gb_mitigate_to_cost(auction, t, u, p->margin);
  }
}

/* The mean shift factor of an island's output, fixed supply included. On a large network that is
 * nearly the load's; on a small one the load's would hide a pocket that holds most of the load. */
static double mean_factor(const policy *p, const gb_market *m, int t, const double *factor,
                          const int *island, int here) {
  double total = 0, weighted = 0;
  for (int i = 0; i < m->units + m->buses; i++) {
    int bus = i < m->units ? m->unit_bus[i] : i - m->units;
    double mw =
        i < m->units ? p->outcome->dispatch[t * m->units + i] : -m->demand[t * m->buses + bus];
    if (island[bus] != here || mw <= 0) continue;
    total += mw;
    weighted += mw * factor[bus];
  }
  return total > 0 ? weighted / total : 0;
}

static int find_relief(const policy *p, const gb_market *m, int t, int limit) {
  const double *factor = gb_shift_factors(p->dispatcher, limit);
  const int *island = gb_islands(p->dispatcher);
  if (!factor || !island) return GB_FAILED;
  int line = limit < m->lines ? limit : m->member_line[m->first_member[limit - m->lines]];
  int here = island[m->line_from[line]];
  double displaced = mean_factor(p, m, t, factor, island, here);
  double direction = p->outcome->flow[t * (m->lines + m->interfaces) + limit] < 0 ? -1 : 1;
  for (int b = 0; b < m->buses; b++) {
    double relief = direction * (displaced - factor[b]);
    p->relief[b] = island[b] == here && relief >= p->min_relief ? relief : 0;
  }
  return GB_OK;
}

static int mitigate(void *self, const gb_auction *auction) {
  const policy *p = self;
  const gb_market *m = auction->market;
  int limits = m->lines + m->interfaces;
  if (gb_dispatch(p->dispatcher, auction->offers, p->outcome)) return GB_FAILED;
  for (int t = 0; t < m->periods; t++) {
    p->relief[0] = 1;
    if (m->buses == 1) test(p, auction, t);
    for (int l = 0; l < limits; l++) {
      if (m->competitive[l] || p->outcome->shadow_price[t * limits + l] <= BINDING) continue;
      if (find_relief(p, m, t, l)) return GB_FAILED;
      test(p, auction, t);
    }
  }
  return GB_OK;
}

const gb_plugin gridbid_plugin = {
    GB_PLUGIN_HEADER,
    .kind = GB_MITIGATION,
    .name = "three_pivotal",
    .summary = "Lowers the offers of firms that are pivotal together with the two largest",
    .features = GB_SDK_MARKETS | GB_MEMORYLESS,
    .parameters = parameters,
    .state_size = sizeof(policy),
    .start = start,
    .mitigate = mitigate,
};
