/* The audit checks every offer and outcome that a plugin produces. A check that fails leaves its
 * reason in the guard, and the caller adds the plugin's name and the round. */
#ifndef GRIDBID_AUDIT_H
#define GRIDBID_AUDIT_H

#include <math.h>

#include "guard.h"
#include "loop_law.h"
#include "scenario.h"

/* Returns the error that the audit allows in a quantity of this size. A solver's rounding is far
 * below it, and any amount worth publishing is far above. */
static inline double audit_slack(double mw) {
  return 1e-6 + 1e-9 * fabs(mw);
}

static inline int audit_within(double mw, double low, double high) {
  return (mw >= low && mw <= high) ||
         (mw >= low - audit_slack(low) && mw <= high + audit_slack(high));
}

/* Checks that an offer is finite, never falls, keeps the unit's minimum, and stays within
 * `capacity` and the price cap (or its true `cost`, if that is higher). Stores the MW offered in
 * `offered`. */
int audit_offer(const gb_market *market, int unit, const gb_curve *offer, const gb_curve *cost,
                double capacity, double *offered, guard *g);
int audit_reserve_offer(const gb_market *market, int unit, const double *prices, guard *g);
int audit_markups(const gb_market *market, int unit, gb_markups markups, guard *g);

/* Checks that a policy has neither raised a price nor taken MW away. Stores the deepest price cut
 * in `cut`. */
int audit_mitigation(const gb_market *market, int unit, const gb_curve *before,
                     const gb_curve *after, double *cut, guard *g);

/* Checks an outcome against the offers, the limits and each bus's balance. `offered` holds the MW
 * of each offer, and is indexed like the offers. `balance` is room for one number per bus. */
int audit_outcome(const gb_market *market, const gb_offers *offers, const double *offered,
                  const gb_outcome *outcome, double *balance, guard *g);

/* audit_day.c: returns 1 if it can quickly show that the outcome passes. */
int audit_proves_day(const gb_market *market, const gb_offers *offers, const double *offered,
                     const gb_outcome *outcome);

/* audit_schedule.c: makes audit_outcome's checks of stores and committed units, in one period. */
int audit_schedules(const gb_market *market, const gb_offers *offers, const gb_outcome *outcome,
                    int period, guard *g);

/* Checks the flows against Kirchhoff's loop law. The outcome must have passed audit_outcome. */
int audit_loop_law(const gb_market *market, const gb_outcome *outcome, loop_law *law,
                   arena *scratch, guard *g);

#endif
