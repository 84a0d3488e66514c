#include "ledger.h"

#include <gridbid/price.h>

#include "wide.h"

double ledger_price(const scenario *s, const gb_outcome *o, int t, int bus) {
  if (ledger_pays_bus_prices(s, o, t)) return o->price[t * s->market.buses + bus];
  return gb_single_price(&s->market, o, t);
}

/* Fixed supply makes no offer, and takes its bus's price or else the single price. */
double ledger_supply_payment(const scenario *s, const gb_outcome *o, int t) {
  const gb_market *m = &s->market;
  double at_bus_prices = 0, mw = 0;
  for (int i = t * m->buses; i < (t + 1) * m->buses; i++) {
    if (s->supply[i] == 0) continue;
    double taken = s->supply[i] + gb_min(o->unserved[i], 0);
    at_bus_prices += o->price[i] * taken;
    mw += taken;
  }
  return mw == 0 || ledger_pays_bus_prices(s, o, t) ? at_bus_prices : mw * gb_single_price(m, o, t);
}

/* A firm's buyer is a unit, and so pays what the rule says. Where nobody else is served, whatever
 * such buyers pay beyond what sellers get is rent. */
static void part_firms_buyers(purchase *p, const settlement *s, int t) {
  const gb_market *m = s->market;
  for (int u = 0, i = t * m->units; u < m->units; u++, i++) {
    if (m->traits->role[u] != GB_BUYER) continue;
    p->firms_bought -= s->outcome->dispatch[i];
    p->firms_paid -= s->outcome->payment[i];
  }
  if (p->served <= GB_DUST) {
    p->rent -= p->spent;
    p->spent = 0;
  }
  p->spent += p->firms_paid;
  p->served += p->firms_bought;
}

purchase ledger_purchase(const settlement *s, int t) {
  const gb_market *m = s->market;
  const gb_outcome *o = s->outcome;
  purchase p = {o->rent[t], .rent = o->rent[t]};
  if (o->status[t] == GB_VOID) return p;
  p.served = s->scenario->total_load[t];
  for (int i = t * m->buses; i < (t + 1) * m->buses; i++) p.served -= gb_max(o->unserved[i], 0);
  for (int i = t * m->buyers; i < (t + 1) * m->buyers; i++) p.served += o->bought[i];
  for (int i = t * m->units; i < (t + 1) * m->units; i++) p.spent += o->payment[i];
  p.supply_payment =
      s->supply_payment ? s->supply_payment[t] : ledger_supply_payment(s->scenario, o, t);
  p.spent += p.supply_payment;
  if (s->scenario->model->has_firms_buyers) part_firms_buyers(&p, s, t);
  return p;
}

/* A buyer pays its bus's price; or under a rule with one price, that or the mean if it is less. */
void ledger_charge_buyers(const settlement *s, int t, double *payments) {
  const gb_market *m = s->market;
  const gb_outcome *o = s->outcome;
  purchase p = ledger_purchase(s, t);
  int by_bus = m->buses > 1 && ledger_pays_bus_prices(s->scenario, o, t);
  double single = gb_single_price(m, o, t);
  if (p.served > GB_DUST) single = gb_min(single, p.spent / p.served);
  for (int j = 0; j < m->buyers; j++) {
    double price = by_bus ? o->price[t * m->buses + m->buyer_bus[j]] : single;
    payments[j] = price * o->bought[t * m->buyers + j];
  }
}

static double charge_buyers(const ledger *l, const settlement *s, int t) {
  int buyers = s->market->buyers;
  double total = 0;
  if (!s->buyer_payment) ledger_charge_buyers(s, t, l->buyer_payment);
  for (int j = 0; j < buyers; j++) {
    if (s->buyer_payment) l->buyer_payment[j] = s->buyer_payment[t * buyers + j];
    total += l->buyer_payment[j];
  }
  return total;
}

static double overcharge(const ledger *l, const gb_market *m, const gb_outcome *o, int t) {
  double total = 0;
  for (int j = 0, i = t * m->buyers; j < m->buyers; j++, i++) {
    double worth = -gb_curve_cost(&m->bids[i], -o->bought[i]), excess = l->buyer_payment[j] - worth;
    if (excess > 1e-6 * (1 + fabs(worth))) total += excess;
  }
  return total;
}

/* Fixed load, which cannot say no, bears the rest: reserves, and any uplift. With none, buyers
 * share that by MWh. */
void ledger_post(ledger *l, const settlement *s, int t) {
  const gb_market *m = s->market;
  const gb_outcome *o = s->outcome;
  *l = (ledger){ledger_purchase(s, t), .buyer_payment = l->buyer_payment};
  const double *bought = &o->bought[t * m->buyers];
  double rest = l->purchase.spent - l->purchase.firms_paid, mw = 0;
  if (m->buyers > 0) rest -= charge_buyers(l, s, t);
  for (int j = 0; j < m->buyers; j++) mw += bought[j];
  if (l->purchase.served - l->purchase.firms_bought - mw > GB_DUST) {
    l->load_payment = rest;
  } else if (mw > GB_DUST) {
    for (int j = 0; j < m->buyers; j++) l->buyer_payment[j] += rest * (bought[j] / mw);
  } else {
    l->unfunded = rest;
  }
  if (o->status[t] == GB_VOID) { /* a rule may still pay units, and nobody is charged for that */
    for (int i = t * m->units; i < (t + 1) * m->units; i++) l->unfunded += o->payment[i];
  }
  l->overcharge = overcharge(l, m, o, t);
}

int ledger_audit(const ledger *l, const settlement *s, int t, guard *g) {
  const gb_market *m = s->market;
  const gb_outcome *o = s->outcome;
  double paid_in = l->load_payment + l->unfunded,
         paid_out = l->purchase.supply_payment + l->purchase.rent;
  double size = 1 + fabs(paid_in) + fabs(paid_out);
  for (int j = 0; j < m->buyers; j++) {
    paid_in += l->buyer_payment[j];
    size += fabs(l->buyer_payment[j]);
  }
  for (int i = t * m->units; i < (t + 1) * m->units; i++) {
    paid_out += o->payment[i];
    size += fabs(o->payment[i]);
  }
  if (isfinite(size) && fabs(paid_in - paid_out) <= 1e-9 * size) return GB_OK;
  g->by_audit = 1;
  return guard_fail(g, "the audit failed in period %d: %g dollars are paid in, but %g paid out",
                    t + 1, paid_in, paid_out);
}

FOR_WIDE_VECTORS int ledger_add_day(const gb_market *m, const gb_outcome *o, int unit, int first,
                                    int periods, double *profit, double *mwh) {
  const gb_curve *cost = &m->cost[unit];
  if (m->hourly_cost || m->commitment || m->reserve_need || periods > MOST_DAY_PERIODS) return 0;
  if (cost->count != 1 || cost->minimum != 0 || cost->segments->mw <= 0) return 0;
  const gb_segment s = *cost->segments;
  int units = m->units;
  const double *dispatch = &o->dispatch[first * units + unit];
  const double *payment = &o->payment[first * units + unit];
  double each[MOST_DAY_PERIODS], fixed_cost = cost->minimum_cost;
#pragma omp simd
  for (int t = 0; t < periods; t++) {
    double mw = gb_clamp(dispatch[t * units], 0, s.mw);
    double on_slope = s.price + (s.end_price - s.price) * (mw / s.mw);
    double last_price = mw >= s.mw ? s.end_price : on_slope;
    each[t] = payment[t * units] - (fixed_cost + mw * (0.5 * (s.price + last_price)));
  }
  double profit_sum = *profit, mwh_sum = *mwh;
  for (int t = 0; t < periods; t++) {
    profit_sum += each[t];
    mwh_sum += dispatch[t * units];
  }
  *profit = profit_sum;
  *mwh = mwh_sum;
  return 1;
}

double ledger_reserve_held(const gb_market *m, const gb_outcome *o, int t, int product) {
  double mw = 0;
  for (int i = t * m->units; i < (t + 1) * m->units; i++)
    mw += o->reserve[i * GB_RESERVES + product];
  return mw;
}

double ledger_reserve_payment(const gb_market *m, const gb_outcome *o, int t) {
  if (!m->reserve_need) return 0;
  double payment = 0;
  for (int k = 0; k < GB_RESERVES; k++)
    payment += o->reserve_price[t * GB_RESERVES + k] * ledger_reserve_held(m, o, t, k);
  return payment;
}
