/* What a grid varies beside prices and quantities, and the kinds of unit that it is for. */
#ifndef GRIDBID_SIDES_H
#define GRIDBID_SIDES_H

#include <gridbid/grid.h>

static inline int is_store(const gb_firm *firm, int unit) {
  return GB_HAS(firm, store) && firm->store && firm->store[unit];
}

static inline int is_committed(const gb_firm *firm, int unit) {
  return GB_HAS(firm, commitment) && firm->commitment && firm->commitment[unit];
}

/* Where a unit's offer ends if it withholds all that it can. */
static inline double least_offered(const gb_firm *firm, int unit) {
  return is_store(firm, unit) ? 0 : firm->cost[unit].minimum;
}

/* An empty list is one choice: to add nothing. */
static inline int choices_in(gb_numbers list) {
  return list.count > 0 ? list.count : 1;
}

static inline double side_choices(const gb_grid *g) {
  return (double)choices_in(g->reserve_markups) * choices_in(g->commitment_markups) *
         choices_in(g->spreads);
}

#endif
