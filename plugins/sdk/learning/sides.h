/* Beside prices and quantities, a grid may vary reserve markups, commitment markups, spreads, down
 * discounts and shadings. These are its "sides", and most suit only some kinds of unit. */
#ifndef GRIDBID_SIDES_H
#define GRIDBID_SIDES_H

#include <gridbid/grid.h>
#include <gridbid/units.h>

static inline int is_store(const gb_firm *firm, int unit) {
  return GB_HAS(firm, store) && firm->store && firm->store[unit];
}

static inline int is_committed(const gb_firm *firm, int unit) {
  return GB_HAS(firm, commitment) && firm->commitment && firm->commitment[unit];
}

static inline int is_buyer(const gb_firm *firm, int unit) {
  return GB_HAS(firm, first_unit) && gb_is_bid(firm->traits, (int)firm->first_unit + unit);
}

static inline int count_units(const gb_firm *firm, int (*is_one)(const gb_firm *, int)) {
  int count = 0;
  for (int u = 0; u < firm->units; u++) count += is_one(firm, u);
  return count;
}

/* The prices of such a firm's grid are ceilings on its bids, and so run from high to low. */
static inline int only_buys(const gb_firm *firm) {
  return is_buyer(firm, 0) && count_units(firm, is_buyer) == firm->units;
}

/* Returns the MW at which a unit's offer ends if it withholds all that it can. */
static inline double least_offered(const gb_firm *firm, int unit) {
  return is_store(firm, unit) ? 0 : firm->cost[unit].minimum;
}

/* An empty list is one choice: to add nothing. */
static inline int choices_in(gb_numbers list) {
  return list.count > 0 ? list.count : 1;
}

static inline double side_choices(const gb_grid *g) {
  return (double)choices_in(g->reserve_markups) * choices_in(g->commitment_markups) *
         choices_in(g->spreads) * choices_in(g->down_discounts) * choices_in(g->shadings);
}

/* grid_bid.c: returns a buyer's bid at one level and quantity. */
gb_curve buyer_bid(const gb_grid *g, gb_host *host, int unit, int level, double share,
                   double shading);

#endif
