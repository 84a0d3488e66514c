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

/* A round's final quantities, with the payments of all its stages together. */
typedef struct settlement {
  const scenario *scenario; /* of the last stage */
  const gb_market *market;
  const gb_outcome *outcome;
  /* Sums over the stages. They are NULL where there is one, and then follow from the outcome. */
  double *supply_payment; /* [t] */
  double *buyer_payment;  /* [t][buyer] */
  double *side;           /* [t][f] gains from contracts and side payments; NULL without them */
} settlement;

static inline double ledger_dollars(const scenario *s, double each_hour) {
  return each_hour * s->market.period_hours;
}

/* A purchase totals the buyers' side of one period. */
typedef struct purchase {
  double spent, served, supply_payment, rent;
  double firms_bought, firms_paid; /* the part of it that is by firms' own buyers */
} purchase;

purchase ledger_purchase(const settlement *s, int period);

/* A ledger divides one period's purchase among those who pay for it. */
typedef struct ledger {
  purchase purchase;
  double load_payment;   /* by fixed load */
  double *buyer_payment; /* [buyer] */
  double unfunded;       /* what the operator bears, in a period in which nobody is served */
  double overcharge;     /* what buyers pay beyond the worth of their accepted bids */
} ledger;

/* Fills the ledger for one period. l->buyer_payment must already point to room for every buyer. */
void ledger_post(ledger *l, const settlement *s, int period);

/* Checks that all that is paid in is paid out, or kept as rent. */
int ledger_audit(const ledger *l, const settlement *s, int period, guard *g);

/* Paying each bus its own price is sound only if the rent between them is collected. */
static inline int ledger_pays_bus_prices(const scenario *s, const gb_outcome *o, int period) {
  return s->is_locational || o->rent[period] != 0 || s->market.buses == 1;
}

/* Returns the price for those who make no offer at a bus, such as fixed load. That is the bus's own
 * price where ledger_pays_bus_prices holds, and otherwise gb_single_price. */
double ledger_price(const scenario *s, const gb_outcome *o, int period, int bus);

/* These find what fixed supply earns, and what each buyer pays, in one stage taken alone. */
double ledger_supply_payment(const scenario *s, const gb_outcome *o, int period);
void ledger_charge_buyers(const settlement *s, int period, double *payments);

/* Returns the true cost of the reserves that a unit holds. */
static inline double ledger_reserve_cost(const gb_market *m, const gb_outcome *o, int t, int unit) {
  const double *held = &o->reserve[(t * m->units + unit) * GB_RESERVES];
  double cost = 0;
  for (int k = 0; k < GB_RESERVES; k++)
    cost += m->reserve_benchmark[unit * GB_RESERVES + k] * held[k];
  return cost;
}

/* Returns the true cost of a unit's output, with any start, stop and no-load costs. */
static inline double ledger_unit_cost(const gb_market *m, const gb_outcome *o, int t, int unit) {
  int i = t * m->units + unit;
  double cost = gb_curve_cost(m->hourly_cost ? &m->hourly_cost[i] : &m->cost[unit], o->dispatch[i]);
  if (!m->commitment || !m->commitment[unit]) return cost;
  return cost + gb_commitment_cost(m, o, t, unit, (gb_markups){0});
}

static inline double ledger_unit_profit(const gb_market *m, const gb_outcome *o, int t, int unit) {
  double profit = o->payment[t * m->units + unit] - ledger_unit_cost(m, o, t, unit);
  return m->reserve_need ? profit - ledger_reserve_cost(m, o, t, unit) : profit;
}

/* Adds a unit's profit and output over some periods to the sums, with the same bits as
 * ledger_unit_profit in a third of the time. Returns 0 unless its cost is one steady segment. */
int ledger_add_day(const gb_market *m, const gb_outcome *o, int unit, int first, int periods,
                   double *profit, double *mwh);

/* The first returns the MW of one reserve product that all units hold together. The second returns
 * what all the reserves are worth at the published prices. */
double ledger_reserve_held(const gb_market *m, const gb_outcome *o, int period, int product);
double ledger_reserve_payment(const gb_market *m, const gb_outcome *o, int period);

/* Returns the mean price at a firm's buses, over `count` periods from `first`. */
static inline double home_price(const scenario *s, const gb_outcome *o, int firm, int first,
                                int count) {
  const model *m = s->model;
  int buses = s->market.buses;
  double price = 0;
  if (buses == 1) {
    for (int t = 0; t < count; t++) price += o->price[first + t];
    return price / count;
  }
  for (int k = m->first_home[firm]; k < m->first_home[firm + 1]; k++) {
    double sum = 0;
    for (int t = 0, i = first * buses + m->home_bus[k]; t < count; t++, i += buses)
      sum += o->price[i];
    price += m->home_weight[k] * sum;
  }
  return price / count;
}

#endif
