/* Making one curve from another. Results live in scratch memory, and so last for the round. */
#ifndef GRIDBID_OFFERS_H
#define GRIDBID_OFFERS_H

#include <gridbid/plugin.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Raises a price by a share of its absolute value, so that a markup also raises a negative
 * price. */
static inline double gb_marked_up(double price, double markup) {
  return price + markup * (price < 0 ? -price : price);
}

/* Returns the cost curve with every price marked up, but not past the cap. Where the cost itself is
 * above the cap, the result is the cost. */
gb_curve gb_curve_markup(gb_host *host, const gb_curve *cost, double markup, double cap);

/* These return the curve with no price below `floor`, or none above `cap`. The minimum's mean price
 * obeys the same bound. */
gb_curve gb_curve_at_least(gb_host *host, const gb_curve *curve, double floor);
gb_curve gb_curve_at_most(gb_host *host, const gb_curve *curve, double cap);

/* Returns a curve that has, at each MW of `offer`, the lower of the two curves' prices. `ceiling`
 * must have at least as many MW as `offer`. */
gb_curve gb_curve_lower(gb_host *host, const gb_curve *offer, const gb_curve *ceiling);

/* Returns the most by which the price of `offer` exceeds that of `reference` at the same MW. The
 * mean prices of the minimum are compared too. */
double gb_curve_excess(const gb_curve *offer, const gb_curve *reference);

/* A policy calls this to flag a unit in one period, and to lower its offer to its cost marked up by
 * the share `margin`. The markups on its start and no-load costs are lowered to `margin` too. */
void gb_mitigate_to_cost(const gb_auction *auction, int period, int unit, double margin);

/* Lowers a committed unit's start and no-load markups to `most`. Any other unit stays as it is. */
void gb_limit_markups(const gb_market *market, gb_offers *offers, int period, int unit,
                      double most);

/* Returns a copy of the round's offers with one entry per period, for a rule or a policy to
 * alter. */
gb_offers gb_offers_copy(gb_host *host, const gb_market *market, const gb_offers *offers);

#ifdef __cplusplus
}
#endif

#endif
