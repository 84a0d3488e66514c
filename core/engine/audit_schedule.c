/* The audit of what ties a unit's periods together: a store's level, and a committed unit's times
 * and ramps. Every comparison is written so that NaN fails it. */
#include "audit.h"

#include <gridbid/units.h>

typedef struct unit_audit {
  const gb_market *market;
  const gb_offers *offers;
  const gb_outcome *outcome;
  int unit;
  const char *name;
  guard *guard;
} unit_audit;

static double output_in(const unit_audit *a, int t) {
  return a->outcome->dispatch[t * a->market->units + a->unit];
}

static double level_in(const unit_audit *a, int t) {
  return a->outcome->stored[t * a->market->units + a->unit];
}

static int check_store(const unit_audit *a, int t) {
  const gb_market *m = a->market;
  const gb_store *store = m->store[a->unit];
  double limit = gb_charge_limit(m, a->offers, t, a->unit), level = level_in(a, t);
  if (!audit_within(output_in(a, t), -limit, INFINITY))
    return guard_fail(a->guard, "store %s charges %g MW, but offered %g", a->name, -output_in(a, t),
                      limit);
  if (!audit_within(level, 0, store->energy))
    return guard_fail(a->guard, "store %s holds %g MWh, outside 0 to %g", a->name, level,
                      store->energy);
  double initial = isnan(store->initial) ? level_in(a, m->periods - 1) : store->initial;
  double due = gb_level_after(m, store, t > 0 ? level_in(a, t - 1) : initial, output_in(a, t));
  if (!audit_within((level - due) / gb_max(m->period_hours, 1), 0, 0))
    return guard_fail(a->guard, "store %s holds %g MWh, but its output would leave %g", a->name,
                      level, due);
  double final = t == m->periods - 1 ? gb_final_level(m, a->offers, a->unit) : NAN;
  int status = a->outcome->status[t]; /* a shortage or an oversupply excuses the final level */
  if (!isnan(final) && !audit_within(level, final, final) && status != GB_SHORTAGE &&
      status != GB_OVERSUPPLY)
    return guard_fail(a->guard, "store %s ends with %g MWh, not %g", a->name, level, final);
  return GB_OK;
}

static double reserve_up(const unit_audit *a, int t) {
  if (t < 0 || !a->market->reserve_need) return 0;
  const double *held = &a->outcome->reserve[(t * a->market->units + a->unit) * GB_RESERVES];
  return held[GB_REGULATION_UP] + held[GB_SPIN];
}

static int check_status(const unit_audit *a, int t) {
  const gb_market *m = a->market;
  const gb_commitment *c = m->commitment[a->unit];
  double on = a->outcome->on[t * m->units + a->unit];
  int is_out = gb_is_out(m, a->offers, t, a->unit);
  if (on != 0 && on != 1)
    return guard_fail(a->guard, "unit %s has %g for `on`, which must be 0 or 1", a->name, on);
  if (on == 0 && !audit_within(output_in(a, t) + reserve_up(a, t), 0, 0))
    return guard_fail(a->guard, "unit %s is off, but produces or holds reserve", a->name);
  if (on == 1 && is_out) return guard_fail(a->guard, "unit %s is on, but out of service", a->name);
  if (on == 0 && c->must_run && !is_out)
    return guard_fail(a->guard, "unit %s is off, but must run", a->name);
  if (on == 1 && !audit_within(output_in(a, t), m->cost[a->unit].minimum, INFINITY))
    return guard_fail(a->guard, "unit %s is on at %g MW, below its minimum of %g", a->name,
                      output_in(a, t), m->cost[a->unit].minimum);
  return GB_OK;
}

static int check_times(const unit_audit *a, int t) {
  const gb_market *m = a->market;
  const gb_commitment *c = m->commitment[a->unit];
  int was_on = gb_is_on(m, a->outcome, t - 1, a->unit);
  if (gb_is_on(m, a->outcome, t, a->unit) == was_on || gb_is_out(m, a->offers, t, a->unit))
    return GB_OK;
  int periods = gb_periods_in_state(m, a->outcome, t - 1, a->unit);
  int least = was_on ? c->up : c->down;
  if (periods >= least) return GB_OK;
  return guard_fail(a->guard, "unit %s has been %s for %d periods, and must stay so for %d",
                    a->name, was_on ? "on" : "off", periods, least);
}

static int check_moves(const unit_audit *a, int t) {
  const gb_market *m = a->market;
  const gb_commitment *c = m->commitment[a->unit];
  int was_on = gb_is_on(m, a->outcome, t - 1, a->unit), is_on = gb_is_on(m, a->outcome, t, a->unit);
  double before = t > 0 ? output_in(a, t - 1) : gb_output_before(m, a->offers, a->unit);
  double now = output_in(a, t), minimum = m->cost[a->unit].minimum;
  if (isnan(before) || gb_is_out(m, a->offers, t, a->unit)) return GB_OK;
  if (!was_on && !audit_within(now + reserve_up(a, t), -INFINITY, c->start_ramp))
    return guard_fail(a->guard, "unit %s starts at %g MW, past its start ramp of %g", a->name, now,
                      c->start_ramp);
  if (!is_on && !audit_within(before + reserve_up(a, t - 1), -INFINITY, c->stop_ramp))
    return guard_fail(a->guard, "unit %s stops from %g MW, past its stop ramp of %g", a->name,
                      before, c->stop_ramp);
  if (!c->ramps_above_minimum && !(was_on && is_on)) return GB_OK;
  double change = (now - minimum * is_on) - (before - minimum * was_on);
  double promised = c->ramps_above_minimum ? reserve_up(a, t) : 0;
  double wider = gb_derating(m, a->offers, t, a->unit);
  if (!audit_within(change, -c->ramp_down - wider, c->ramp_up + wider - promised))
    return guard_fail(a->guard, "unit %s moves by %g MW, past its ramp limit of %g", a->name,
                      change, change > 0 ? c->ramp_up : c->ramp_down);
  return GB_OK;
}

int audit_schedules(const gb_market *m, const gb_offers *offers, const gb_outcome *outcome, int t,
                    guard *g) {
  for (int u = 0; u < m->units; u++) {
    const unit_audit a = {m, offers, outcome, u, m->unit_name[u], g};
    if (gb_store_of(m, u) && check_store(&a, t)) return GB_FAILED;
    if (gb_commitment_of(m, u) && (check_status(&a, t) || check_times(&a, t) || check_moves(&a, t)))
      return GB_FAILED;
    if (m->commitment && !isfinite(outcome->uplift[t * m->units + u]))
      return guard_fail(g, "the uplift of unit %s is not finite", a.name);
  }
  return GB_OK;
}
