#include "changes.h"

#include <string.h>

#include "ledger.h"

/* Below this many MW, a payment divided by its output is mostly rounding. */
#define LEAST_FOR_A_RATE 1e-3

typedef struct change {
  const stage *stage;
  const scenario *scenario;
  const gb_market *market;
  const gb_outcome *before, *now;
  const dues *due;
  int t;
} change;

static double price_at(const change *c, int bus) {
  return ledger_price(c->scenario, c->now, c->t, bus);
}

/* Returns the load that the earlier stage shed at one of this stage's buses, or minus the supply
 * that it spilled. Where that stage saw only a zone, the zone's buses share the amount in
 * proportion to their demand. */
static double unserved_before(const change *c, int bus) {
  const scenario *s = c->scenario;
  const int *node = s->model->earlier_node;
  const double *demand = &s->earlier_demand[c->t * c->market->buses];
  double unserved = c->before->unserved[c->t * c->stage[-1].scenario.market.buses + node[bus]];
  if (unserved * demand[bus] <= 0) return 0;
  double alike = 0;
  for (int b = 0; b < c->market->buses; b++)
    if (node[b] == node[bus] && demand[b] * unserved > 0) alike += demand[b];
  return unserved * demand[bus] / alike;
}

/* Returns what fixed load and buyers pay for their changes at this stage's prices, less what fixed
 * supply earns for its own change. The amounts of buyers and of fixed supply are also written to
 * the dues. */
static double charge_for_changes(const change *c) {
  const gb_market *m = c->market;
  double takings = 0, supply = 0;
  for (int b = 0, i = c->t * m->buses; b < m->buses; b++, i++) {
    double was_unserved = unserved_before(c, b), unserved = c->now->unserved[i];
    double more = (m->demand[i] - unserved) - (c->scenario->earlier_demand[i] - was_unserved);
    double spilled = gb_min(was_unserved, 0) - gb_min(unserved, 0);
    if (more == 0 && spilled == 0) continue;
    takings += price_at(c, b) * more;
    supply -= price_at(c, b) * spilled;
  }
  c->due->supply_payment[c->t] = supply;
  for (int j = 0, i = c->t * m->buyers; j < m->buyers; j++, i++) {
    c->due->buyer_payment[i] =
        price_at(c, m->buyer_bus[j]) * (c->now->bought[i] - c->before->bought[i]);
    takings += c->due->buyer_payment[i];
  }
  return takings;
}

/* Returns what a unit's reserves in outcome `o` are worth at this stage's prices. */
static double reserve_worth(const change *c, const gb_outcome *o, int i) {
  if (!c->market->reserve_need) return 0;
  double worth = 0;
  for (int k = 0; k < GB_RESERVES; k++)
    worth += o->reserve[i * GB_RESERVES + k] * c->now->reserve_price[c->t * GB_RESERVES + k];
  return worth;
}

/* The rule has paid as if there were no earlier stage. Each unit's change is paid at the rate per
 * MWh that the rule gave the unit, or at the stage's price if it has no output. Returns the total
 * paid for energy. */
static double pay_at_rates(const change *c) {
  const gb_market *m = c->market;
  double total = 0;
  for (int u = 0, i = c->t * m->units; u < m->units; u++, i++) {
    double mw = c->now->dispatch[i], more = mw - c->before->dispatch[i], energy = 0;
    double reserves = reserve_worth(c, c->now, i);
    if (more != 0) {
      double pay = c->now->payment[i] - reserves - (c->now->uplift ? c->now->uplift[i] : 0);
      energy = more * (fabs(mw) >= LEAST_FOR_A_RATE ? pay / mw : price_at(c, m->unit_bus[u]));
    }
    c->due->payment[i] = energy + reserves - reserve_worth(c, c->before, i);
    total += energy;
  }
  return total;
}

/* A later stage pays only the part of its uplift that exceeds what earlier stages have paid. */
static void top_up_uplift(const gb_market *m, const gb_outcome *now, const dues *due,
                          const double *paid) {
  for (int u = 0; u < m->units; u++) {
    double owed = 0, had = 0;
    for (int i = u; i < m->periods * m->units; i += m->units) {
      owed += now->uplift[i];
      had += paid[i];
    }
    double share = owed > had + 1e-9 * (1 + had) ? 1 - had / owed : 0;
    for (int i = u; i < m->periods * m->units; i += m->units) {
      due->uplift[i] = share * now->uplift[i];
      due->payment[i] += due->uplift[i];
    }
  }
}

static void take_as_paid(const gb_market *m, const gb_outcome *o, const dues *due) {
  size_t count = (size_t)m->periods * (size_t)m->units;
  memcpy(due->payment, o->payment, count * sizeof(double));
  memcpy(due->rent, o->rent, (size_t)m->periods * sizeof(double));
  if (o->uplift) memcpy(due->uplift, o->uplift, count * sizeof(double));
}

void pay_for_changes(const stage *st, const gb_outcome *before, evaluation *e,
                     const double *uplift_paid) {
  const scenario *s = &st->scenario;
  const gb_market *m = &s->market;
  const gb_outcome *o = &e->outcome;
  unsigned features = st->rule->plugin.features;
  int pays_itself = !before || (features & (GB_PAYS_CHANGES | GB_REDISPATCH));
  if (pays_itself) take_as_paid(m, o, &e->due);
  if (features & GB_REDISPATCH) return;
  for (int t = 0; t < m->periods; t++) {
    if (!before) {
      const settlement alone = {s, m, o};
      e->due.supply_payment[t] = ledger_supply_payment(s, o, t);
      if (m->buyers > 0) ledger_charge_buyers(&alone, t, &e->due.buyer_payment[t * m->buyers]);
      continue;
    }
    const change c = {st, s, m, before, o, &e->due, t};
    double takings = charge_for_changes(&c);
    if (pays_itself) continue;
    double paid = pay_at_rates(&c);
    int keeps_rent = o->rent[t] != 0 || (s->is_locational && m->buses > 1);
    e->due.rent[t] = keeps_rent ? takings - paid : 0;
  }
  if (!pays_itself && o->uplift) top_up_uplift(m, o, &e->due, uplift_paid);
}
