/* The kinds of unit: stores, units that may be off, and firms' buyers. All are units of the market,
 * with offers, dispatch and payments like any other. docs/storage.md, commitment.md and stages.md
 * give the models.
 *
 * A store's output is its discharge less its charge. Its curve starts at minus its charging power,
 * has a price of 0 up to no output, and then asks its spread for each MW discharged.
 *
 * A buyer's output is minus what it buys. Its curve ends at 0, and its cost is minus its value. */
#ifndef GRIDBID_UNITS_H
#define GRIDBID_UNITS_H

#include <math.h>
#include <string.h>

#include "plugin.h"

/* Returns a unit's true cost in one period of this round. */
static inline const gb_curve *gb_cost_in(const gb_market *m, int t, int unit) {
  return GB_HAS(m, hourly_cost) && m->hourly_cost ? &m->hourly_cost[t * m->units + unit]
                                                  : &m->cost[unit];
}

static inline const char *gb_technology(const gb_market *m, int unit) {
  return GB_HAS(m, traits) && m->traits ? m->traits->technology[unit] : "";
}

/* Returns the number that the user gave the unit under `name`, such as "emissions", or NAN if there
 * is none. Each call searches the names. */
static inline double gb_attribute(const gb_market *m, int unit, const char *name) {
  for (int a = 0; GB_HAS(m, traits) && m->traits && a < m->traits->attributes; a++)
    if (strcmp(m->traits->attribute_name[a], name) == 0)
      return m->traits->attribute[a * m->units + unit];
  return NAN;
}

static inline int gb_is_bid(const gb_traits *traits, int unit) {
  return traits && (traits->role[unit] == GB_BUYER || traits->role[unit] == GB_VIRTUAL_BUYER);
}

static inline int gb_is_firms_buyer(const gb_market *m, int unit) {
  return GB_HAS(m, traits) && gb_is_bid(m->traits, unit);
}

/* Each of these two returns NULL for a unit of another kind. */
static inline const gb_store *gb_store_of(const gb_market *m, int unit) {
  return GB_HAS(m, store) && m->store ? m->store[unit] : NULL;
}

static inline const gb_commitment *gb_commitment_of(const gb_market *m, int unit) {
  return GB_HAS(m, commitment) && m->commitment ? m->commitment[unit] : NULL;
}

static inline int gb_has_storage(const gb_market *m) {
  return GB_HAS(m, store) && m->store;
}

static inline int gb_has_commitment(const gb_market *m) {
  return GB_HAS(m, commitment) && m->commitment;
}

/* Returns whether the offers in this market have `markups`. */
static inline int gb_has_markups(const gb_market *m) {
  return gb_has_commitment(m) || (GB_HAS(m, stage) && m->stage > 0);
}

/* Returns the MW of an offer that must run whatever the price. */
static inline double gb_must_run(const gb_market *m, const gb_curve *offer, int unit) {
  return gb_store_of(m, unit) || gb_commitment_of(m, unit) ? 0 : offer->minimum;
}

/* Returns the most MW that a store may charge in period t. A store that offers a share of its
 * discharging power offers the same share of its charging power, but cannot hold back the charging
 * that its final level needs. */
static inline double gb_charge_limit(const gb_market *m, const gb_offers *offers, int t, int unit) {
  const gb_curve *offer = gb_offer(offers, t, unit);
  double power = gb_curve_mw(&m->cost[unit]), most = -offer->minimum;
  if (power <= 0) return 0;
  double in_service = most * m->available[t * m->units + unit] / power;
  return gb_max(most * gb_curve_mw(offer) / power,
                gb_min(m->store[unit]->least_charge, in_service));
}

/* Returns the MWh in a store that starts a period at `level` and has `mw` of output. */
static inline double gb_level_after(const gb_market *m, const gb_store *store, double level,
                                    double mw) {
  double drawn = mw > 0 ? mw / store->efficiency_out : mw * store->efficiency_in;
  return store->retention * level - drawn * m->period_hours;
}

/* Returns the level at which a store must end: `final`, or as near to it as the store's offers and
 * outages allow. Returns NAN if the store may end anywhere, or is to end where it began. */
static inline double gb_final_level(const gb_market *m, const gb_offers *offers, int unit) {
  const gb_store *store = m->store[unit];
  if (isnan(store->final)) return NAN;
  double lowest = store->initial, highest = store->initial;
  for (int t = 0; t < m->periods; t++) {
    lowest = gb_level_after(m, store, lowest, gb_curve_mw(gb_offer(offers, t, unit)));
    highest = gb_level_after(m, store, highest, -gb_charge_limit(m, offers, t, unit));
    lowest = gb_max(lowest, 0);
    highest = gb_min(highest, store->energy);
  }
  return gb_clamp(store->final, lowest, highest);
}

/* A committed unit that offers nothing, or less than its minimum, is out of service. It is then
 * off, whatever its minimum up time and its stop ramp. */
static inline int gb_is_out(const gb_market *m, const gb_offers *offers, int t, int unit) {
  double mw = gb_curve_mw(gb_offer(offers, t, unit));
  return mw < GB_DUST || mw < m->cost[unit].minimum - GB_DUST;
}

/* Returns a committed unit's output before the round, but no more than it now offers. Returns NAN
 * if that output is unknown, or if the unit was on and is now out of service. */
static inline double gb_output_before(const gb_market *m, const gb_offers *offers, int unit) {
  const gb_commitment *c = m->commitment[unit];
  if (!c->was_on) return 0;
  if (isnan(c->output_before) || gb_is_out(m, offers, 0, unit)) return NAN;
  return gb_min(c->output_before, gb_curve_mw(gb_offer(offers, 0, unit)));
}

/* Returns the MW by which a committed unit's ramp limit widens in period t. That is the change in
 * its availability, as in gb_ramp_limit, or the fall in the MW that it offers if that is larger. */
static inline double gb_derating(const gb_market *m, const gb_offers *offers, int t, int unit) {
  int i = t * m->units + unit;
  double before = t > 0 ? m->available[i - m->units] : m->commitment[unit]->available_before;
  double change = isnan(before) ? 0 : fabs(m->available[i] - before);
  if (t == 0) return change;
  return gb_max(change, gb_curve_mw(gb_offer(offers, t - 1, unit)) -
                            gb_curve_mw(gb_offer(offers, t, unit)));
}

/* Returns whether a committed unit is on in period t, where -1 is the period before the round. */
static inline int gb_is_on(const gb_market *m, const gb_outcome *o, int t, int unit) {
  return t < 0 ? m->commitment[unit]->was_on : o->on[t * m->units + unit] != 0;
}

/* Returns for how many periods, up to and including t, a committed unit has been in the state (on
 * or off) that it has in period t. */
static inline int gb_periods_in_state(const gb_market *m, const gb_outcome *o, int t, int unit) {
  int state = gb_is_on(m, o, t, unit), first = t;
  while (first >= 0 && gb_is_on(m, o, first - 1, unit) == state) first--;
  return t - first + (first < 0 ? m->commitment[unit]->periods_before : 1);
}

/* Returns the markups of a unit's offer. Call it only in a market with commitment. */
static inline gb_markups gb_offered_markups(const gb_offers *offers, int t, int unit) {
  const gb_markups none = {0, 0, 0};
  return offers->markups ? offers->markups[t * offers->stride + unit] : none;
}

/* Returns a committed unit's start, stop and no-load costs in one period, with these markups. The
 * result is in dollars an hour, so the cost of a start or a stop is divided by the period's
 * length. */
static inline double gb_commitment_cost(const gb_market *m, const gb_outcome *o, int t, int unit,
                                        gb_markups markups) {
  const gb_commitment *c = m->commitment[unit];
  int is_on = gb_is_on(m, o, t, unit), was_on = gb_is_on(m, o, t - 1, unit);
  if (!is_on) return was_on ? c->stop_cost / m->period_hours : 0;
  double cost = c->no_load * (1 + markups.no_load);
  if (was_on) return cost;
  int off = gb_periods_in_state(m, o, t - 1, unit), kind = 0;
  while (kind + 1 < c->start_kinds && off >= c->start_after[kind + 1]) kind++;
  return cost + c->start_cost[kind] * (1 + markups.start) / m->period_hours;
}

#endif
