/* An inframarginal revenue cap: uniform pricing, but technologies that burn no gas or oil are paid
 * no more than a cap. A unit's attribute `revenue_cap` takes the place of the rule's. */
#include <gridbid/sdk.h>

typedef struct rule {
  double cap;
  double *unit_cap; /* [u] */
  gb_dispatcher *dispatcher;
} rule;

static const gb_parameter parameters[] = {
    {"cap", GB_FIELD(GB_NUMBER, rule, cap), 180, 0, 1e9,
     .help = "the most that they are paid, $/MWh"},
    {0},
};

static int is_capped(const char *technology) {
  static const char *const capped[] = {"wind", "solar", "nuclear", "lignite"};
  for (size_t k = 0; k < sizeof capped / sizeof *capped; k++)
    if (strcmp(technology, capped[k]) == 0) return 1;
  return 0;
}

static int start(void *self, const gb_setup *setup) {
  rule *r = self;
  const gb_market *m = setup->market;
  r->dispatcher = gb_dispatcher_new(setup, 0);
  r->unit_cap = GB_NEW(setup->host, double, m->units);
  for (int u = 0; u < m->units; u++) {
    double own = gb_attribute(m, u, "revenue_cap");
    r->unit_cap[u] = isnan(own) ? r->cap : own;
    if (!is_capped(gb_technology(m, u))) r->unit_cap[u] = INFINITY;
  }
  return GB_OK;
}

static int clear(void *self, const gb_auction *auction) {
  const rule *r = self;
  const gb_market *m = auction->market;
  gb_outcome *o = auction->outcome;
  if (gb_dispatch(r->dispatcher, auction->offers, o)) return GB_FAILED;
  for (int t = 0; t < m->periods; t++) {
    double price = gb_uniform_price(auction, t);
    for (int u = 0, i = t * m->units; u < m->units; u++, i++)
      o->payment[i] =
          gb_min(price, r->unit_cap[u]) * o->dispatch[i] + gb_reserve_payment(auction, t, u);
  }
  gb_pay_make_whole(auction);
  return GB_OK;
}

const gb_plugin gridbid_plugin = {
    GB_PLUGIN_HEADER,
    .kind = GB_CLEARING,
    .name = "revenue_cap",
    .summary = "Uniform pricing, with a cap on what some technologies are paid",
    .features = GB_SDK_MARKETS | GB_MEMORYLESS,
    .parameters = parameters,
    .state_size = sizeof(rule),
    .start = start,
    .clear = clear,
};
