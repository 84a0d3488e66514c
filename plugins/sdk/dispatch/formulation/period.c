#include "period.h"

#include <gridbid/units.h>

#include "../numeric/tolerances.h"

void period_set_status(const period *p) {
  const gb_market *m = p->market;
  double shed = 0, curtailed = 0, traded = 0;
  int is_committed = gb_has_commitment(m);
  for (int b = 0; b < m->buses; b++) {
    shed += gb_max(p->unserved[b], 0);
    curtailed -= gb_min(p->unserved[b], 0);
    traded += gb_max(p->unserved[b] - p->demand[b], 0);
  }
  for (int u = 0; u < m->units; u++) {
    if (!is_committed || !m->commitment[u])
      curtailed += gb_max(p->offers[u].minimum - p->dispatch[u], 0);
    traded += gb_max(p->dispatch[u], 0);
  }
  p->outcome->status[p->index] = shed > GB_DUST        ? GB_SHORTAGE
                                 : curtailed > GB_DUST ? GB_OVERSUPPLY
                                 : traded > GB_DUST    ? GB_CLEARED
                                                       : GB_NO_TRADE;
}

void period_make_void(const period *p) {
  const gb_market *m = p->market;
  for (int u = 0; u < m->units; u++) p->dispatch[u] = 0;
  for (int j = 0; j < m->buyers; j++) p->bought[j] = 0;
  for (int l = 0; l < m->lines + m->interfaces; l++) p->flow[l] = p->shadow_price[l] = 0;
  for (int b = 0; b < m->buses; b++) {
    p->unserved[b] = p->demand[b];
    p->price[b] = 0;
  }
  const gb_links *links = gb_market_links(m);
  if (links) {
    for (int k = 0; k < links->count; k++) p->outcome->link_flow[p->index * links->count + k] = 0;
  }
  p->outcome->status[p->index] = GB_VOID;
}

/* A limit that is just met counts, since it may bear on prices. */
int period_meets_ramp(const period *p) {
  const gb_market *m = p->market;
  for (int u = 0; u < m->units; u++)
    if (fabs(p->dispatch[u] - p->dispatch[u - m->units]) > gb_ramp_limit(m, p->index, u) - GB_DUST)
      return 1;
  return 0;
}

int period_wants_relief(const period *p) {
  const gb_market *m = p->market;
  for (int b = 0; b < m->buses; b++)
    if (p->price[b] > m->shortage_price + SAME_PRICE || p->price[b] < m->surplus_price - SAME_PRICE)
      return 1;
  return 0;
}

/* Where all load is shed and nothing else trades, one more MW would be shed too. Its cost is then
 * the shortage price, whatever it would cost to bring power there. */
void period_price_shed_buses(const period *p) {
  const gb_market *m = p->market;
  for (int b = 0; b < m->buses; b++) {
    if (p->price[b] < m->shortage_price - PRICE_ERROR || p->demand[b] <= 0) continue;
    int trades = 0;
    for (int i = 0; i < p->traders; i++)
      trades |= trader_bus(m, i) == b && trader_output(p, i) != 0;
    if (!trades) p->price[b] = m->shortage_price;
  }
}
