/* Conduct and impact mitigation, after the New York ISO; docs/plugins.md gives the source.
 *
 * An offer fails the conduct test if it is too far above its reference level, here the unit's true
 * cost plus a margin. The market is then dispatched with all failing offers at their reference
 * levels. Where the price at a failing unit's bus is too much higher without that, its offer is
 * lowered for the period. Each threshold is the lower of a share and a sum of dollars.
 *
 * Start and no-load offers are tested by the share alone. They need not move any price, so one that
 * fails is lowered without a test of its impact.
 *
 * A unit that fails on conduct alone is flagged, and keeps its offer. */
#include <gridbid/sdk.h>

typedef struct policy {
  double conduct_share, conduct_dollars, impact_share, impact_dollars, margin;
  gb_dispatcher *as_offered, *at_reference;
  gb_outcome *offered, *reference;
} policy;

static const gb_parameter parameters[] = {
    {"conduct_share", GB_FIELD(GB_NUMBER, policy, conduct_share), 3, 0, INFINITY,
     .help = "an offer may exceed its reference by this share"},
    {"conduct_dollars", GB_FIELD(GB_NUMBER, policy, conduct_dollars), 100, 0, INFINITY,
     .help = "an offer may exceed its reference by this many $/MWh"},
    {"impact_share", GB_FIELD(GB_NUMBER, policy, impact_share), 2, 0, INFINITY,
     .help = "failing offers may raise a price by this share"},
    {"impact_dollars", GB_FIELD(GB_NUMBER, policy, impact_dollars), 100, 0, INFINITY,
     .help = "failing offers may raise a price by this many $/MWh"},
    {"margin", GB_FIELD(GB_NUMBER, policy, margin), 0, 0, 1e6,
     .help = "the reference level is cost plus this share of it"},
    {0},
};

static int start(void *self, const gb_setup *setup) {
  policy *p = self;
  p->as_offered = gb_dispatcher_new(setup, GB_ALWAYS_SHED);
  p->at_reference = gb_dispatcher_new(setup, GB_ALWAYS_SHED);
  p->offered = gb_outcome_new(setup);
  p->reference = gb_outcome_new(setup);
  return GB_OK;
}

static int fails_conduct(const policy *p, gb_host *host, const gb_curve *offer,
                         const gb_curve *reference) {
  if (gb_curve_excess(offer, reference) > p->conduct_dollars + 1e-9) return 1;
  if (p->conduct_share == INFINITY) return 0;
  gb_curve allowed = gb_curve_markup(host, reference, p->conduct_share, INFINITY);
  return gb_curve_excess(offer, &allowed) > 1e-9;
}

static int fails_impact(const policy *p, double price, double reference) {
  double rise = price - reference - 1e-6;
  return rise > p->impact_dollars ||
         (p->impact_share < INFINITY && rise > p->impact_share * fabs(reference));
}

static void test_commitment_offers(const policy *p, const gb_auction *auction) {
  const gb_market *m = auction->market;
  double allowed = (1 + p->margin) * (1 + p->conduct_share) - 1 + 1e-9;
  for (int i = 0; i < m->periods * m->units; i++) {
    gb_markups markups = auction->offers->markups[i];
    if (markups.start > allowed || markups.no_load > allowed)
      gb_limit_markups(m, auction->offers, i / m->units, i % m->units, p->margin);
  }
}

static int mitigate(void *self, const gb_auction *auction) {
  const policy *p = self;
  const gb_market *m = auction->market;
  if (gb_has_commitment(m)) test_commitment_offers(p, auction);
  gb_offers lowered = gb_offers_copy(auction->host, m, auction->offers);
  int any = 0;
  for (int i = 0; i < m->periods * m->units; i++) {
    gb_curve reference = gb_curve_markup(auction->host, gb_cost_in(m, i / m->units, i % m->units),
                                         p->margin, INFINITY);
    if (gb_is_firms_buyer(m, i % m->units) ||
        !fails_conduct(p, auction->host, &lowered.energy[i], &reference))
      continue;
    lowered.energy[i] = gb_curve_lower(auction->host, &lowered.energy[i], &reference);
    any = auction->flagged[i] = 1;
  }
  if (!any) return GB_OK;
  if (gb_dispatch(p->as_offered, auction->offers, p->offered) ||
      gb_dispatch(p->at_reference, &lowered, p->reference))
    return GB_FAILED;
  for (int i = 0; i < m->periods * m->units; i++) {
    int bus = i / m->units * m->buses + m->unit_bus[i % m->units];
    if (auction->flagged[i] && fails_impact(p, p->offered->price[bus], p->reference->price[bus]))
      auction->offers->energy[i] = lowered.energy[i];
  }
  return GB_OK;
}

const gb_plugin gridbid_plugin = {
    GB_PLUGIN_HEADER,
    .kind = GB_MITIGATION,
    .name = "conduct_impact",
    .summary = "Lowers offers that are far above cost and also move the price",
    .features = GB_SDK_MARKETS | GB_MEMORYLESS,
    .parameters = parameters,
    .state_size = sizeof(policy),
    .start = start,
    .mitigate = mitigate,
};
