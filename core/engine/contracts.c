#include "contracts.h"

#include <string.h>

/* Returns a retailer's gain in period t. The firm sells its load at the strike price, and in each
 * stage buys the change in that load, with its share of the reserves. */
static double retail_gain(const stage *stages, int count, evaluation *const *cleared, int k,
                          int t) {
  double gain = 0, bought = 0;
  for (const stage *st = stages; st < stages + count; st++) {
    const scenario *s = &st->scenario;
    const gb_outcome *o = &cleared[st->index]->outcome;
    int i = t * s->model->contract_count + k;
    double load = s->contract_mw[i];
    if (load == bought || s->total_load[t] <= 0 || o->status[t] == GB_VOID) continue;
    double reserve_charge = ledger_reserve_payment(&s->market, o, t) / s->total_load[t];
    double price = home_price(s, o, s->model->contracts[k].firm, t, 1);
    gain += (load - bought) * (s->strike[i] - price - reserve_charge);
    bought = load;
  }
  return gain;
}

static double reference_price(const scenario *s, const gb_outcome *o, const contract *c, int t) {
  if (c->bus >= 0) return ledger_price(s, o, t, c->bus);
  return ledger_pays_bus_prices(s, o, t) ? home_price(s, o, c->firm, t, 1)
                                         : ledger_price(s, o, t, 0);
}

/* Returns the gain from a contract for differences, which is (strike - price) times the MW. The MW
 * are fixed, or are a share of a unit's final output. */
static double difference(const stage *st, const gb_outcome *o, const settlement *settled, int k,
                         int t) {
  const scenario *s = &st->scenario;
  const contract *c = &s->model->contracts[k];
  int i = t * s->model->contract_count + k;
  if (o->status[t] == GB_VOID) return 0;
  double mw = s->contract_mw[i];
  if (c->unit >= 0) mw *= settled->outcome->dispatch[t * s->market.units + c->unit];
  return mw * (s->strike[i] - reference_price(s, o, c, t));
}

void post_contracts(const stage *stages, int count, evaluation *const *cleared,
                    const settlement *settled) {
  const model *m = stages->scenario.model;
  int firms = m->market.firms;
  memset(settled->side, 0, (size_t)m->market.periods * (size_t)firms * sizeof(double));
  for (int k = 0; k < m->contract_count; k++) {
    const contract *c = &m->contracts[k];
    for (int t = 0; t < m->market.periods; t++) {
      double gain = c->is_retail
                        ? retail_gain(stages, count, cleared, k, t)
                        : difference(&stages[c->stage], &cleared[c->stage]->outcome, settled, k, t);
      settled->side[t * firms + c->firm] += gain;
      if (c->holder >= 0) settled->side[t * firms + c->holder] -= gain;
    }
  }
}
