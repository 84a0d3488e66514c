/* One price for a whole period, for rules that are not locational. */
#ifndef GRIDBID_PRICE_H
#define GRIDBID_PRICE_H

#include <math.h>

#include "curve.h"

/* Returns the highest price at a bus where load is served or a bid is accepted. If there is no such
 * bus, it returns the highest price of all. */
static inline double gb_highest_load_price(const gb_market *m, const gb_outcome *o, int t) {
  const double *price = &o->price[t * m->buses];
  double highest = -INFINITY, anywhere = -INFINITY;
  for (int b = 0, i = t * m->buses; b < m->buses; b++, i++) {
    anywhere = gb_max(anywhere, price[b]);
    if (m->demand[i] - o->unserved[i] > GB_DUST) highest = gb_max(highest, price[b]);
  }
  for (int j = 0; j < m->buyers; j++)
    if (o->bought[t * m->buyers + j] > GB_DUST) highest = gb_max(highest, price[m->buyer_bus[j]]);
  return highest > -INFINITY ? highest : anywhere;
}

/* Returns one price for the period. On one node that is the published price. On a network it is the
 * highest price at a bus where a unit produces, or in a shortage the shortage price. Output that is
 * spilled behind a full line does not set the price: if no unit produces anywhere else,
 * gb_highest_load_price does. */
static inline double gb_single_price(const gb_market *m, const gb_outcome *o, int t) {
  const double *price = &o->price[t * m->buses];
  if (m->buses == 1) return price[0];
  if (o->status[t] == GB_SHORTAGE) return m->shortage_price;
  double highest = -INFINITY;
  for (int u = 0; u < m->units; u++)
    if (o->dispatch[t * m->units + u] > GB_DUST) highest = gb_max(highest, price[m->unit_bus[u]]);
  if (highest == -INFINITY || (o->status[t] == GB_OVERSUPPLY && highest < 0))
    return gb_max(highest, gb_highest_load_price(m, o, t));
  return highest;
}

#endif
