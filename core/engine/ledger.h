/* Who pays whom. Rewards, metrics and traces take every dollar from here.
 *
 * A rule decides what units are paid, and what the operator keeps as rent. The ledger adds what
 * fixed supply earns, and charges the whole to buyers and fixed load. Amounts are dollars an hour,
 * as plugins see them; ledger_dollars applies the period's length for a report. */
#ifndef GRIDBID_LEDGER_H
#define GRIDBID_LEDGER_H

#include <gridbid/units.h>

#include "guard.h"
#include "scenario.h"

static inline double ledger_dollars(const scenario *s, double each_hour) {
  return each_hour * s->market.period_hours;
}

/* The buyers' side of one period, in all. */
typedef struct purchase {
  double spent, served, supply_payment;
} purchase;

purchase ledger_purchase(const scenario *s, const gb_outcome *o, int period);

/* And party by party. */
typedef struct ledger {
  purchase purchase;
  double load_payment;   /* by fixed load */
  double *buyer_payment; /* [buyer] */
  double unfunded;       /* what the operator bears, in a period in which nobody is served */
  double overcharge;     /* what buyers pay beyond the worth of their accepted bids */
} ledger;

/* l->buyer_payment must have its room. */
void ledger_post(ledger *l, const scenario *s, const gb_outcome *o, int period);

/* All that is paid in must be paid out, or kept as rent. */
int ledger_audit(const ledger *l, const scenario *s, const gb_outcome *o, int period, guard *g);

/* The true cost of the reserves that a unit holds. Index i is [t][u]. */
static inline double ledger_reserve_cost(const gb_market *m, const gb_outcome *o, int unit, int i) {
  double cost = 0;
  for (int k = 0; k < GB_RESERVES; k++)
    cost += m->reserve_benchmark[unit * GB_RESERVES + k] * o->reserve[i * GB_RESERVES + k];
  return cost;
}

/* The true cost of a unit's output, with any start and no-load costs. */
static inline double ledger_unit_cost(const gb_market *m, const gb_outcome *o, int unit, int i) {
  double cost = gb_curve_cost(&m->cost[unit], o->dispatch[i]);
  if (!m->commitment || !m->commitment[unit]) return cost;
  return cost + gb_commitment_cost(m, o, i / m->units, unit, (gb_markups){0, 0});
}

static inline double ledger_unit_profit(const gb_market *m, const gb_outcome *o, int unit, int i) {
  double profit = o->payment[i] - ledger_unit_cost(m, o, unit, i);
  return m->reserve_need ? profit - ledger_reserve_cost(m, o, unit, i) : profit;
}

/* The MW of one product that all units hold; and all products' worth at the published prices. */
double ledger_reserve_held(const gb_market *m, const gb_outcome *o, int period, int product);
double ledger_reserve_payment(const gb_market *m, const gb_outcome *o, int period);

/* What a firm earns on the load that it serves, after buying energy and reserves for it. */
double ledger_retail_profit(const scenario *s, const gb_outcome *o, int firm, int period);

/* The mean price at a firm's buses, over `count` periods. */
static inline double home_price(const scenario *s, const gb_outcome *o, int firm, int first,
                                int count) {
  const model *m = s->model;
  int buses = s->market.buses;
  double price = 0;
  for (int t = 0; buses == 1 && t < count; t++) price += o->price[first + t];
  for (int k = m->first_home[firm]; buses > 1 && k < m->first_home[firm + 1]; k++) {
    double sum = 0;
    for (int t = 0, i = first * buses + m->home_bus[k]; t < count; t++, i += buses)
      sum += o->price[i];
    price += m->home_weight[k] * sum;
  }
  return price / count;
}

#endif
