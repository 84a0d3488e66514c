/* Every comparison is written so that NaN fails it. */
#include "audit.h"

#include <gridbid/units.h>

static int check_store_offer(const gb_market *market, int unit, const gb_curve *offer, guard *g) {
  if (offer->minimum_cost == 0 && gb_curve_supply(offer, -1e-9) == offer->minimum &&
      gb_curve_supply(offer, 0) > -GB_DUST)
    return GB_OK;
  return guard_fail(g, "the offer of store %s must ask 0 for all its charging, and then 0 or more",
                    market->unit_name[unit]);
}

static int check_bid(const gb_market *market, int unit, const gb_curve *bid, guard *g) {
  if (audit_within(gb_curve_mw(bid), 0, 0) &&
      fabs(gb_curve_cost(bid, 0)) <= 1e-6 + 1e-9 * fabs(bid->minimum_cost))
    return GB_OK;
  return guard_fail(g, "the curve of buyer %s must end at 0 MW, where it must cost nothing",
                    market->unit_name[unit]);
}

int audit_offer(const gb_market *market, int unit, const gb_curve *offer, const gb_curve *cost,
                double capacity, double *offered, guard *g) {
  if (offer->count < 0 || (offer->count > 0 && !offer->segments))
    return guard_fail(g, "it made no offer for unit %s", market->unit_name[unit]);
  if (offer->minimum != gb_min(cost->minimum, capacity) || !isfinite(offer->minimum_cost))
    return guard_fail(g, "the offer of unit %s must keep its minimum of %g MW, at a finite cost",
                      market->unit_name[unit], cost->minimum);
  double mw = offer->minimum, price = market->surplus_price;
  for (int k = 0; k < offer->count; k++) {
    const gb_segment *s = &offer->segments[k];
    if (!(s->mw >= 0 && s->price >= price && s->end_price >= s->price))
      return guard_fail(g,
                        "unit %s offers %g MW from %g to %g $/MWh after %g; an offer must be "
                        "finite, not below the surplus price, and never fall",
                        market->unit_name[unit], s->mw, s->price, s->end_price, price);
    mw += s->mw;
    price = s->end_price;
  }
  if (price > market->price_cap && price > gb_curve_price(cost, INFINITY))
    return guard_fail(g, "unit %s offers at %g $/MWh, above the price cap of %g",
                      market->unit_name[unit], price, market->price_cap);
  if (!audit_within(mw, offer->minimum, capacity))
    return guard_fail(g, "unit %s offers %g MW but has %g", market->unit_name[unit], mw, capacity);
  *offered = mw;
  if (offer->minimum < 0 && gb_is_bid(market->traits, unit))
    return check_bid(market, unit, offer, g);
  return market->store && market->store[unit] ? check_store_offer(market, unit, offer, g) : GB_OK;
}

int audit_markups(const gb_market *market, int unit, gb_markups markups, guard *g) {
  if (!(markups.down_discount >= 0 && isfinite(markups.down_discount)))
    return guard_fail(g,
                      "unit %s has a down discount of %g, which puts its down price above its up "
                      "price; it could then earn by moving both ways",
                      market->unit_name[unit], markups.down_discount);
  if (markups.start >= -1 && markups.no_load >= -1 && isfinite(markups.start + markups.no_load))
    return GB_OK;
  return guard_fail(g,
                    "unit %s marks up its start cost by %g and its no-load cost by %g; each must "
                    "be finite, and -1 or more",
                    market->unit_name[unit], markups.start, markups.no_load);
}

int audit_reserve_offer(const gb_market *market, int unit, const double *prices, guard *g) {
  for (int k = 0; k < GB_RESERVES; k++)
    if (!(prices[k] >= 0 && isfinite(prices[k])))
      return guard_fail(g, "unit %s offers reserve at %g $/MW", market->unit_name[unit], prices[k]);
  return GB_OK;
}

/* The two curves are walked side by side. Their difference is linear between their corners, so it
 * is enough to compare them at the corners. */
int audit_mitigation(const gb_market *market, int unit, const gb_curve *before,
                     const gb_curve *after, double *cut, guard *g) {
  const char *name = market->unit_name[unit];
  if (!audit_within(gb_curve_mw(before), -INFINITY, gb_curve_mw(after)))
    return guard_fail(g, "it took MW from the offer of unit %s", name);
  double rise =
      after->minimum > 0 ? (after->minimum_cost - before->minimum_cost) / after->minimum : 0;
  double into_old = 0, into_new = 0;
  *cut = gb_max(0, -rise);
  for (int i = 0, j = 0; i < before->count && j < after->count;) {
    const gb_segment *old = &before->segments[i], *new = &after->segments[j];
    double old_left = old->mw - into_old, new_left = new->mw - into_new;
    double mw = gb_min(old_left, new_left);
    if (mw > GB_DUST) {
      for (int end = 0; end <= 1; end++) {
        double change =
            gb_segment_price(new, into_new + end * mw) - gb_segment_price(old, into_old + end * mw);
        rise = gb_max(rise, change);
        *cut = gb_max(*cut, -change);
      }
    }
    into_old = old_left == mw ? 0 : into_old + mw;
    into_new = new_left == mw ? 0 : into_new + mw;
    i += old_left == mw;
    j += new_left == mw;
  }
  return rise <= 1e-6 ? GB_OK : guard_fail(g, "it raised the offer of unit %s by %g", name, rise);
}

typedef struct audit {
  const gb_market *market;
  const gb_offers *offers;
  const double *offered;
  const gb_outcome *outcome;
  double *balance; /* [b] MW in less MW out */
  guard *guard;
} audit;

static int check_buses(const audit *a, int t) {
  const gb_outcome *o = a->outcome;
  int status = o->status[t];
  if (status < 0 || status >= GB_STATUSES) return guard_fail(a->guard, "unknown status %d", status);
  if (!isfinite(o->rent[t])) return guard_fail(a->guard, "the rent is %g", o->rent[t]);
  for (int b = 0, buses = a->market->buses, i = t * buses; b < buses; b++, i++) {
    double demand = a->market->demand[i], unserved = o->unserved[i];
    a->balance[b] = unserved - demand;
    if (!isfinite(o->price[i])) return guard_fail(a->guard, "a price is %g", o->price[i]);
    if (unserved == 0) continue;
    if (!audit_within(unserved, gb_min(demand, 0), gb_max(demand, 0)))
      return guard_fail(a->guard, "%g MW are unserved where demand is %g", unserved, demand);
    if (unserved > audit_slack(demand) && status != GB_SHORTAGE && status != GB_VOID)
      return guard_fail(a->guard, "%g MW are unserved, but the status is no shortage", unserved);
  }
  return GB_OK;
}

static int check_awards(const audit *a, int t) {
  const gb_market *m = a->market;
  const gb_outcome *o = a->outcome;
  int may_curtail = o->status[t] != GB_CLEARED && o->status[t] != GB_NO_TRADE;
  for (int u = 0, i = t * m->units, k = t * a->offers->stride; u < m->units; u++, i++, k++) {
    double minimum = a->offers->energy[k].minimum;
    if (m->commitment && m->commitment[u]) minimum = 0; /* audit_schedules checks that minimum */
    a->balance[m->unit_bus[u]] += o->dispatch[i];
    if (!audit_within(o->dispatch[i], may_curtail ? gb_min(minimum, 0) : minimum, a->offered[k]))
      return guard_fail(a->guard, "unit %s is dispatched at %g MW, outside its offer of %g to %g",
                        m->unit_name[u], o->dispatch[i], minimum, a->offered[k]);
    if (!isfinite(o->payment[i]))
      return guard_fail(a->guard, "unit %s is paid %g", m->unit_name[u], o->payment[i]);
  }
  for (int j = 0, i = t * m->buyers; j < m->buyers; j++, i++) {
    if (!audit_within(o->bought[i], 0, -m->bids[i].minimum))
      return guard_fail(a->guard, "buyer %d gets %g MW but bid for %g", j + 1, o->bought[i],
                        -m->bids[i].minimum);
    a->balance[m->buyer_bus[j]] -= o->bought[i];
  }
  return GB_OK;
}

static int check_flows(const audit *a, int t) {
  const gb_market *m = a->market;
  int limits = m->lines + m->interfaces;
  const double *flow = &a->outcome->flow[t * limits],
               *shadow_price = &a->outcome->shadow_price[t * limits];
  const int *from = m->line_from, *to = m->line_to;
  for (int l = 0, lines = m->lines; l < lines; l++) {
    a->balance[from[l]] -= flow[l];
    a->balance[to[l]] += flow[l];
  }
  for (int l = 0; l < limits; l++)
    if (!(fabs(flow[l]) <= m->limit[l] || audit_within(fabs(flow[l]), 0, m->limit[l])) ||
        !isfinite(shadow_price[l]))
      return guard_fail(a->guard, "%s carries %g MW at a shadow price of %g; its limit is %g",
                        m->line_name[l], flow[l], shadow_price[l], m->limit[l]);
  if (m->topology == 0) return GB_OK; /* no line has ever been out */
  for (int l = 0; l < m->lines; l++)
    if (m->line_out[l] && !audit_within(flow[l], 0, 0))
      return guard_fail(a->guard, "%s carries %g MW, but is out of service", m->line_name[l],
                        flow[l]);
  return GB_OK;
}

static int check_ranges(const audit *a, int t) {
  const gb_market *m = a->market;
  if (a->outcome->status[t] == GB_VOID) return GB_OK;
  for (int l = 0, i = t * (m->lines + m->interfaces); l < m->lines + m->interfaces; l++, i++) {
    double flow = a->outcome->flow[i], low = m->ranges->low[i], high = m->ranges->high[i];
    if (l < m->lines && m->line_out[l]) continue;
    if (!audit_within(flow, low, high))
      return guard_fail(a->guard, "%s carries %g MW, outside its range of %g to %g",
                        m->line_name[l], flow, low, high);
  }
  return GB_OK;
}

static int check_links(const audit *a, int t) {
  const gb_links *links = a->market->links;
  for (int k = 0, i = t * links->count; k < links->count; k++, i++) {
    double flow = a->outcome->link_flow[i];
    int is_stopped = a->outcome->status[t] == GB_VOID && flow == 0;
    if (!is_stopped && !audit_within(flow, links->low[i], links->high[i]))
      return guard_fail(a->guard, "link %s carries %g MW, outside its range of %g to %g",
                        links->name[k], flow, links->low[i], links->high[i]);
    a->balance[links->from[k]] -= flow;
    a->balance[links->to[k]] += flow;
  }
  return GB_OK;
}

static int check_balance(const audit *a, int t) {
  const gb_market *m = a->market;
  for (int b = 0; b < m->buses; b++) {
    if (fabs(a->balance[b]) <= audit_slack(0)) continue;
    double traded = 0;
    for (int u = 0; u < m->units; u++) traded += fabs(a->outcome->dispatch[t * m->units + u]);
    if (!(fabs(a->balance[b]) <= audit_slack(traded)))
      return guard_fail(a->guard, "supply and demand are out of balance by %g MW", a->balance[b]);
  }
  return GB_OK;
}

static int check_reserves(const audit *a, int t) {
  const gb_market *m = a->market;
  for (int k = 0; k < GB_RESERVES; k++)
    if (!isfinite(a->outcome->reserve_price[t * GB_RESERVES + k]))
      return guard_fail(a->guard, "a reserve price is not finite");
  for (int u = 0, i = t * m->units, k = t * a->offers->stride; u < m->units; u++, i++, k++) {
    const double *held = &a->outcome->reserve[i * GB_RESERVES];
    double mw = a->outcome->dispatch[i], up = held[GB_REGULATION_UP] + held[GB_SPIN];
    double footroom = gb_max(0, mw - a->offers->energy[k].minimum);
    if (!audit_within(held[GB_REGULATION_UP], 0, m->regulation[u]) ||
        !audit_within(held[GB_REGULATION_DOWN], 0, gb_min(m->regulation[u], footroom)) ||
        !audit_within(held[GB_SPIN], 0, m->spin[u]) ||
        !audit_within(mw + up, -INFINITY, a->offered[k]))
      return guard_fail(a->guard, "unit %s holds reserve that it cannot deliver", m->unit_name[u]);
  }
  return GB_OK;
}

static int check_ramps(const audit *a, int t) {
  const gb_market *m = a->market;
  for (int u = 0, i = t * m->units; u < m->units; u++, i++) {
    double change = a->outcome->dispatch[i] - a->outcome->dispatch[i - m->units];
    double limit = gb_ramp_limit(m, t, u);
    if (!audit_within(fabs(change), 0, limit))
      return guard_fail(a->guard, "unit %s moves by %g MW, past its ramp limit of %g",
                        m->unit_name[u], change, limit);
  }
  return GB_OK;
}

static int check_period(const audit *a, int t) {
  const gb_market *m = a->market;
  if (check_buses(a, t) || check_awards(a, t) || check_flows(a, t)) return GB_FAILED;
  if (m->ranges && check_ranges(a, t)) return GB_FAILED;
  if (m->links && check_links(a, t)) return GB_FAILED;
  if (check_balance(a, t)) return GB_FAILED;
  if (m->reserve_need && check_reserves(a, t)) return GB_FAILED;
  if ((m->store || m->commitment) && audit_schedules(m, a->offers, a->outcome, t, a->guard))
    return GB_FAILED;
  return m->ramp && t > 0 ? check_ramps(a, t) : GB_OK;
}

static int fail_period(guard *g, int t) {
  g->by_audit = 1;
  return guard_locate(g, "the audit failed in period %d", t + 1);
}

int audit_outcome(const gb_market *market, const gb_offers *offers, const double *offered,
                  const gb_outcome *outcome, double *balance, guard *g) {
  if (market->periods > 1 && audit_proves_day(market, offers, offered, outcome)) return GB_OK;
  const audit a = {market, offers, offered, outcome, balance, g};
  for (int t = 0; t < market->periods; t++)
    if (check_period(&a, t)) return fail_period(g, t);
  return GB_OK;
}

int audit_loop_law(const gb_market *m, const gb_outcome *outcome, loop_law *law, arena *scratch,
                   guard *g) {
  for (int t = 0; t < m->periods; t++) {
    if (outcome->status[t] == GB_VOID) continue;
    double mw;
    int line =
        loop_law_breach(law, m, &outcome->flow[t * (m->lines + m->interfaces)], scratch, &mw);
    if (line < 0) continue;
    guard_fail(g, "the flow on %s breaks the loop law by %g MW, given the other flows",
               m->line_name[line], mw);
    return fail_period(g, t);
  }
  return GB_OK;
}
