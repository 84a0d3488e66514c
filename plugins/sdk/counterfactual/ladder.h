/* A ladder is one of a menu's actions as a supply curve. The ladders are made once, and kept in the
 * menu's notes. */
#ifndef GRIDBID_LADDER_H
#define GRIDBID_LADDER_H

#include "supply.h"
#include <gridbid/extensions.h>
#include <gridbid/units.h>

/* These are the true costs of a firm's output just below a corner, and with the corner's steps in
 * full. `below` is NAN until they are first needed. */
typedef struct true_cost {
  double below, through;
} true_cost;

/* A ladder's first corner lies below every price, and its last corner above every price. */
typedef struct ladder {
  double lowest;       /* the price of its cheapest MW */
  double minimum_cost; /* what it asks for its minimum outputs */
  corner *corners;
  true_cost *costs; /* [corner] */
  const gb_curve *offers;
} ladder;

typedef struct ladders {
  int units, is_flat; /* flat: each unit has one marginal cost for all its output */
  const gb_curve *cost;
  double minimum, minimum_cost; /* MW that must run, and their true cost */
  double most;                  /* the most that any action offers beyond them */
  ladder of[];                  /* [action] */
} ladders;

const ladders *ladders_of(gb_menu *menu, const gb_auction *auction, int period);

/* Returns the true cost when the units run all that they offer up to the price `low`, and then
 * `share` of their slopes from there to `high`. */
double ladder_cost_on_slope(const ladders *all, const ladder *l, double low, double high,
                            double share);

/* Returns the true cost when the units run all that they offer below corner k, and `share` of the
 * steps at that corner. */
double ladder_cost_on_step(const ladders *all, const ladder *l, int k, double share);

static inline const true_cost *ladder_costs(const ladders *all, const ladder *l, int k) {
  true_cost *costs = &l->costs[k];
  if (costs->below != costs->below)
    *costs = (true_cost){ladder_cost_on_step(all, l, k, 0), ladder_cost_on_step(all, l, k, 1)};
  return costs;
}

#endif
