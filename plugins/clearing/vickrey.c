/* Vickrey, or Vickrey-Clarke-Groves, pricing: a firm earns what it saves everyone else.
 *
 * That is the offered cost of the dispatch without the firm, less the others' offered cost with
 * it, both counting unserved load at the shortage price. A firm's own offer thus decides what it
 * sells but not what it is paid for that, and offering its true cost is always a best reply.
 *
 * The firm's units each get their offered cost, and share the rest by output. */
#include <gridbid/sdk.h>

typedef struct rule {
  gb_solver solver;
  gb_dispatcher *dispatcher;
  double *replacement; /* [t][f] */
} rule;

static const gb_parameter parameters[] = {GB_SOLVER_PARAMETERS(rule, solver), {0}};

static double dearest_offer(const gb_market *m) {
  double price = m->price_cap;
  for (int u = 0; u < m->units; u++) price = gb_max(price, gb_curve_price(&m->cost[u], INFINITY));
  return price;
}

static int start(void *self, const gb_setup *setup) {
  rule *r = self;
  const gb_market *m = setup->market;
  if (m->void_shortage && dearest_offer(m) > m->shortage_price)
    return setup->host->fail(setup->host,
                             "where shortages are void, an offer above the shortage price would "
                             "run and be paid less than it asks; raise shortage_price to %g",
                             dearest_offer(m));
  r->dispatcher = gb_dispatcher_with(setup, 0, &r->solver);
  r->replacement = GB_NEW(setup->host, double, m->periods * m->firms);
  return GB_OK;
}

static void pay_firm(const gb_auction *auction, int t, int firm, double total) {
  const gb_market *m = auction->market;
  const double *dispatch = &auction->outcome->dispatch[t * m->units];
  double *payment = &auction->outcome->payment[t * m->units], output = 0;
  int first = m->first_unit[firm], end = m->first_unit[firm + 1];
  if (end - first == 1) {
    payment[first] = total;
    return;
  }
  for (int u = first; u < end; u++) {
    total -= payment[u] = gb_offered_cost(m, auction->offers, auction->outcome, t, u);
    output += fabs(dispatch[u]);
  }
  for (int u = first; u < end; u++)
    payment[u] += total * (output > 0 ? fabs(dispatch[u]) / output : 1.0 / (end - first));
}

static int clear(void *self, const gb_auction *auction) {
  const rule *r = self;
  const gb_market *m = auction->market;
  if (gb_dispatch(r->dispatcher, auction->offers, auction->outcome) ||
      gb_replacement_costs(r->dispatcher, auction->offers, auction->outcome, r->replacement))
    return GB_FAILED;
  for (int t = 0; t < m->periods; t++)
    for (int f = 0; f < m->firms; f++) pay_firm(auction, t, f, r->replacement[t * m->firms + f]);
  return gb_find_lost_opportunity(r->dispatcher, auction);
}

const gb_plugin gridbid_plugin = {
    GB_PLUGIN_HEADER,
    .kind = GB_CLEARING,
    .name = "vickrey",
    .summary = "Each firm is paid what it would cost to replace it",
    .features = GB_SDK_MARKETS | GB_MEMORYLESS,
    .parameters = parameters,
    .state_size = sizeof(rule),
    .start = start,
    .clear = clear,
    .extension = gb_vickrey_shortcut, /* drop this if you change the payments */
};
