#include "tally.h"

#include <string.h>

#include "run.h"

void tally_init(tally *t, const gb_market *market, arena *memory) {
  t->units = ARENA_NEW(memory, unit_sums, market->units);
  t->retail_profit = ARENA_NEW(memory, double, market->firms);
  t->bus_price = ARENA_NEW(memory, double, market->buses);
  t->congested = ARENA_NEW(memory, double, market->lines + market->interfaces);
  t->bought = ARENA_NEW(memory, double, market->buyers);
  t->buyer_payment = ARENA_NEW(memory, double, market->buyers);
  t->ledger.buyer_payment = ARENA_NEW(memory, double, market->buyers);
}

void tally_reset(tally *t, const gb_market *market) {
  t->market = (market_sums){0};
  memset(t->statuses, 0, sizeof t->statuses);
  memset(t->units, 0, (size_t)market->units * sizeof *t->units);
  memset(t->retail_profit, 0, (size_t)market->firms * sizeof(double));
  memset(t->bus_price, 0, (size_t)market->buses * sizeof(double));
  memset(t->congested, 0, (size_t)(market->lines + market->interfaces) * sizeof(double));
  for (int j = 0; j < market->buyers; j++) t->bought[j] = t->buyer_payment[j] = 0;
}

/* Spare regulation up stands in for spin. */
static double reserve_shortfall(const gb_market *m, const gb_outcome *o, int t) {
  double lack[GB_RESERVES];
  for (int k = 0; k < GB_RESERVES; k++)
    lack[k] = m->reserve_need[t * GB_RESERVES + k] - ledger_reserve_held(m, o, t, k);
  double up = lack[GB_REGULATION_UP] + gb_max(lack[GB_SPIN], 0);
  double mw = gb_max(up, 0) + gb_max(lack[GB_REGULATION_DOWN], 0);
  return mw > 1e-6 ? mw : 0;
}

static void tally_agent(progress *now, const agent *a) {
  const gb_market *m = &now->scenario.market;
  const gb_outcome *o = &now->played.outcome;
  const double *submitted = &now->submitted.offered[a->turn.offers - now->submitted.offers.energy];
  for (int k = 0, u = a->first_unit; k < a->knows.units; k++, u++) {
    unit_sums *sums = &now->tally.units[u];
    sums->asked += a->knows.periods * gb_curve_cost(&a->turn.offers[k], submitted[k]);
    sums->asked_cost += a->knows.periods * gb_curve_cost(&m->cost[u], submitted[k]);
    for (int t = a->first_period; t < a->first_period + a->knows.periods; t++) {
      int i = t * m->units + u;
      sums->available += m->available[i];
      sums->offered += now->played.cleared->offered[t * now->played.cleared->offers.stride + u];
      sums->withheld += gb_max(m->available[i] - submitted[k], 0);
      sums->dispatch += o->dispatch[i];
      sums->payment += o->payment[i];
      sums->cost += ledger_unit_cost(m, o, u, i);
      if (m->reserve_need) sums->reserve_cost += ledger_reserve_cost(m, o, u, i);
    }
  }
  for (int t = 0; now->scenario.retail_load && t < a->knows.periods; t++)
    now->tally.retail_profit[a->firm] +=
        ledger_retail_profit(&now->scenario, o, a->firm, a->first_period + t);
}

/* The residual supply index: capacity outside the largest firm, over the demand it must meet. */
static void tally_residual_supply(progress *now, int t) {
  const gb_market *m = &now->scenario.market;
  double total = 0, largest = 0, demand = now->scenario.net_load[t];
  for (int j = 0; j < m->buyers; j++) demand += now->played.outcome.bought[t * m->buyers + j];
  if (demand <= GB_DUST) return;
  for (int f = 0; f < m->firms; f++) {
    double mw = 0;
    for (int u = m->first_unit[f]; u < m->first_unit[f + 1]; u++)
      mw += m->available[t * m->units + u];
    total += mw;
    largest = gb_max(largest, mw);
  }
  now->tally.market.residual_supply += (total - largest) / demand;
  now->tally.market.loaded_periods++;
}

static void tally_period(progress *now, int t) {
  const gb_market *m = &now->scenario.market;
  const gb_outcome *o = &now->played.outcome;
  market_sums *sums = &now->tally.market;
  const ledger *l = &now->tally.ledger;
  purchase p = l->purchase;
  sums->load_payment += l->load_payment;
  sums->overcharge += l->overcharge;
  sums->rent += o->rent[t];
  sums->spent += p.spent;
  sums->served += p.served;
  sums->supply_payment += p.supply_payment;
  now->tally.statuses[o->status[t]]++;
  if (m->reserve_need) {
    sums->reserve_payment += ledger_reserve_payment(m, o, t);
    sums->reserve_short += reserve_shortfall(m, o, t);
  }
  if (p.served > GB_DUST) { /* Welford's update, with each period weighted by its MWh */
    double price = p.spent / p.served, step = price - sums->price_mean;
    sums->price_mean += step * (p.served / sums->served);
    sums->price_squares += p.served * step * (price - sums->price_mean);
  }
  for (int b = 0, i = t * m->buses; b < m->buses; b++, i++) {
    now->tally.bus_price[b] += o->price[i];
    sums->unserved += gb_max(o->unserved[i], 0);
    sums->curtailed -= gb_min(o->unserved[i], 0);
  }
  for (int u = 0; o->status[t] != GB_CLEARED && o->status[t] != GB_VOID && u < m->units; u++)
    if (!gb_commitment_of(m, u))
      sums->curtailed += gb_max(
          gb_offer(&now->played.cleared->offers, t, u)->minimum - o->dispatch[t * m->units + u], 0);
  for (int j = 0, i = t * m->buyers; j < m->buyers; j++, i++) {
    sums->bid_value -= gb_curve_cost(&m->bids[i], -o->bought[i]);
    now->tally.bought[j] += o->bought[i];
    now->tally.buyer_payment[j] += l->buyer_payment[j];
  }
  for (int l = 0, limits = m->lines + m->interfaces; l < limits; l++)
    now->tally.congested[l] += o->shadow_price[t * limits + l] > 1e-6;
  tally_residual_supply(now, t);
}

/* Stores and committed units. The gap that is kept is the largest. */
static void tally_schedules(tally *t, const gb_market *m, const gb_outcome *o) {
  t->market.gap = gb_max(t->market.gap, o->gap);
  t->market.relaxed_cost += o->relaxed_cost;
  t->market.directions_fixed += o->directions_fixed;
  for (int u = 0; u < m->units; u++) {
    unit_sums *sums = &t->units[u];
    sums->lost_opportunity += o->lost_opportunity[u];
    for (int period = 0, i = u; period < m->periods; period++, i += m->units) {
      sums->uplift += o->uplift[i];
      sums->charged += gb_max(-o->dispatch[i], 0);
      if (!gb_commitment_of(m, u) || !gb_is_on(m, o, period, u)) continue;
      sums->periods_on++;
      if (!gb_is_on(m, o, period - 1, u)) sums->starts++;
    }
  }
}

int tally_round(progress *now, int agent_count, guard *g) {
  now->tally.market.rounds++;
  now->tally.market.fallbacks += now->played.outcome.fallbacks;
  for (int t = 0; t < now->scenario.market.periods; t++) {
    ledger_post(&now->tally.ledger, &now->scenario, &now->played.outcome, t);
    if (ledger_audit(&now->tally.ledger, &now->scenario, &now->played.outcome, t, g))
      return GB_FAILED;
    tally_period(now, t);
  }
  if (now->played.outcome.stored)
    tally_schedules(&now->tally, &now->scenario.market, &now->played.outcome);
  for (int i = 0; i < agent_count; i++) tally_agent(now, &now->agents[i]);
  for (const flag *f = now->played.flags; f < now->played.flags + now->played.flag_count; f++) {
    unit_sums *sums = &now->tally.units[f->unit];
    sums->flagged++;
    sums->mitigated += flag_has_effect(f);
    sums->cut += f->cut;
    sums->restored += f->restored;
  }
  return GB_OK;
}
