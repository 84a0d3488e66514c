/* Redispatch: a later stage that moves units from their schedules until the real network can carry
 * the flows, at the least offered cost. Of equally cheap answers it moves the fewest MW.
 *
 * A unit that is moved down keeps its earlier payment, and pays back this stage's price. That is
 * its true cost, its offer, or the marginal price at its bus. Consumers bear the net cost. */
#include <gridbid/sdk.h>

enum { AT_COST, AS_BID, MARGINAL };

typedef struct rule {
  int pay;
  gb_solver solver;
  gb_redispatcher *redispatcher;
} rule;

static const gb_parameter parameters[] = {
    {"pay", GB_FIELD(GB_CHOICE, rule, pay), AT_COST, .choices = "at_cost|as_bid|marginal",
     .help = "what a unit gets for each MWh moved up, and pays back for each moved down"},
    GB_SOLVER_PARAMETERS(rule, solver),
    {0},
};

static int start(void *self, const gb_setup *setup) {
  rule *r = self;
  r->redispatcher = gb_redispatcher_new(setup, &r->solver);
  return GB_OK;
}

static double true_cost(const gb_market *m, const gb_outcome *o, int t, int u) {
  int i = t * m->units + u;
  double cost = gb_curve_cost(gb_cost_in(m, t, u), o->dispatch[i]);
  if (gb_commitment_of(m, u)) cost += gb_commitment_cost(m, o, t, u, (gb_markups){0});
  if (m->reserve_need) {
    for (int k = 0; k < GB_RESERVES; k++)
      cost += m->reserve_benchmark[u * GB_RESERVES + k] * o->reserve[i * GB_RESERVES + k];
  }
  return cost;
}

/* Returns what a unit's schedule is worth at this stage's prices. */
static double worth(const gb_auction *auction, const gb_outcome *schedule, int t, int u) {
  const gb_market *m = auction->market;
  const gb_outcome *o = auction->outcome;
  int i = t * m->units + u;
  double total = o->price[t * m->buses + m->unit_bus[u]] * schedule->dispatch[i];
  if (m->reserve_need) {
    for (int k = 0; k < GB_RESERVES; k++)
      total += o->reserve_price[t * GB_RESERVES + k] * schedule->reserve[i * GB_RESERVES + k];
  }
  return total;
}

static double payment(const rule *r, const gb_auction *auction, int t, int u) {
  const gb_market *m = auction->market;
  if (r->pay == AS_BID) return gb_offered_change(auction, t, u);
  if (r->pay == MARGINAL)
    return worth(auction, auction->outcome, t, u) - worth(auction, auction->earlier, t, u);
  return true_cost(m, auction->outcome, t, u) - true_cost(m, auction->earlier, t, u);
}

static int clear(void *self, const gb_auction *auction) {
  const rule *r = self;
  const gb_market *m = auction->market;
  if (gb_redispatch(r->redispatcher, auction)) return GB_FAILED;
  for (int t = 0; t < m->periods; t++)
    for (int u = 0; u < m->units; u++)
      auction->outcome->payment[t * m->units + u] = payment(r, auction, t, u);
  return GB_OK;
}

const gb_plugin gridbid_plugin = {
    GB_PLUGIN_HEADER,
    .kind = GB_CLEARING,
    .name = "redispatch",
    .summary = "A later stage that moves units until the network can carry the flows",
    .features = GB_SDK_MARKETS | GB_LOCATIONAL | GB_REDISPATCH | GB_MEMORYLESS,
    .parameters = parameters,
    .state_size = sizeof(rule),
    .start = start,
    .clear = clear,
};
