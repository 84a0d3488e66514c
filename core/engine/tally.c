#include "tally.h"

#include <string.h>

#include "run.h"

void tally_init(run *r) {
  tally *t = &r->now->tally;
  const gb_market *m = &r->now->stages[r->stage_count - 1].scenario.market;
  arena *memory = &r->memory;
  t->units = ARENA_NEW(memory, unit_sums, m->units);
  t->contract_profit = ARENA_NEW(memory, double, m->firms);
  t->bus_price = ARENA_NEW(memory, double, m->buses);
  t->congested = ARENA_NEW(memory, double, m->lines + m->interfaces);
  t->bought = ARENA_NEW(memory, double, m->buyers);
  t->buyer_payment = ARENA_NEW(memory, double, m->buyers);
  t->ledger.buyer_payment = ARENA_NEW(memory, double, m->buyers);
  if (r->stage_count == 1) return;
  t->stages = ARENA_NEW(memory, stage_sums, r->stage_count);
  for (int k = 0; k < r->stage_count; k++) {
    t->stages[k].dispatch = ARENA_NEW(memory, double, m->units);
    t->stages[k].payment = ARENA_NEW(memory, double, m->units);
    t->stages[k].bus_price = ARENA_NEW(memory, double, m->buses);
  }
}

static void zero(double *sums, int count) {
  memset(sums, 0, (size_t)count * sizeof *sums);
}

void tally_reset(run *r) {
  tally *t = &r->now->tally;
  const gb_market *m = &r->now->stages[r->stage_count - 1].scenario.market;
  t->market = (market_sums){0};
  memset(t->units, 0, (size_t)m->units * sizeof *t->units);
  zero(t->statuses, GB_STATUSES);
  zero(t->contract_profit, m->firms);
  zero(t->bus_price, m->buses);
  zero(t->congested, m->lines + m->interfaces);
  zero(t->bought, m->buyers);
  zero(t->buyer_payment, m->buyers);
  if (!t->stages) return;
  for (stage_sums *s = t->stages; s < t->stages + r->stage_count; s++) {
    *s = (stage_sums){.dispatch = s->dispatch, .payment = s->payment, .bus_price = s->bus_price};
    zero(s->dispatch, m->units);
    zero(s->payment, m->units);
    zero(s->bus_price, m->buses);
  }
}

/* Returns the MW of reserve that are missing. Spare regulation up counts towards the need for
 * spin. */
static double reserve_shortfall(const gb_market *m, const gb_outcome *o, int t) {
  double lack[GB_RESERVES];
  for (int k = 0; k < GB_RESERVES; k++)
    lack[k] = m->reserve_need[t * GB_RESERVES + k] - ledger_reserve_held(m, o, t, k);
  double up = lack[GB_REGULATION_UP] + gb_max(lack[GB_SPIN], 0);
  double mw = gb_max(up, 0) + gb_max(lack[GB_REGULATION_DOWN], 0);
  return mw > 1e-6 ? mw : 0;
}

/* A unit's offers are taken from the first stage, and its output and pay from the settlement of all
 * stages. */
static void tally_agent(progress *now, const agent *a) {
  const stage *st = now->stages;
  const settlement *s = &now->played.settled;
  const gb_market *m = s->market;
  const gb_outcome *o = s->outcome;
  const book *cleared = now->played.own->cleared;
  const double *available = st->scenario.market.available;
  const double *submitted = &st->submitted.offered[a->turn.offers - st->submitted.offers.energy];
  int stride = a->rows > 1 ? st->submitted.offers.stride : 0, each = a->knows.periods / a->rows;
  for (int k = 0, u = a->first_unit; k < a->knows.units; k++, u++) {
    unit_sums *sums = &now->tally.units[u];
    for (int row = 0, i = k; row < a->rows; row++, i += stride) {
      sums->asked += each * gb_curve_cost(&a->turn.offers[i], submitted[i]);
      sums->asked_cost +=
          each * gb_curve_cost(gb_cost_in(m, a->first_period + row, u), submitted[i]);
    }
    for (int t = a->first_period; t < a->first_period + a->knows.periods; t++) {
      int i = t * m->units + u;
      sums->available += available[i];
      sums->offered += cleared->offered[t * cleared->offers.stride + u];
      sums->withheld += gb_max(available[i] - submitted[t * stride + k], 0);
      sums->dispatch += o->dispatch[i];
      sums->payment += o->payment[i];
      sums->cost += ledger_unit_cost(m, o, t, u);
      if (m->reserve_need) sums->reserve_cost += ledger_reserve_cost(m, o, t, u);
    }
  }
  if (!s->side) return;
  for (int t = a->first_period; t < a->first_period + a->knows.periods; t++)
    now->tally.contract_profit[a->firm] += s->side[t * m->firms + a->firm];
}

/* The residual supply index is the capacity outside the largest firm, divided by the demand. */
static void tally_residual_supply(progress *now, int t) {
  const settlement *s = &now->played.settled;
  const gb_market *m = s->market;
  double total = 0, largest = 0, demand = s->scenario->net_load[t];
  for (int j = 0; j < m->buyers; j++) demand += s->outcome->bought[t * m->buyers + j];
  demand += now->tally.ledger.purchase.firms_bought;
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

/* `offers` are those of the last stage. */
static void tally_period(progress *now, const gb_offers *offers, int t) {
  const gb_market *m = &now->played.settled.scenario->market;
  const gb_outcome *o = now->played.settled.outcome;
  market_sums *sums = &now->tally.market;
  const ledger *l = &now->tally.ledger;
  purchase p = l->purchase;
  sums->load_payment += l->load_payment;
  sums->overcharge += l->overcharge;
  sums->rent += p.rent;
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
  if (o->status[t] != GB_CLEARED && o->status[t] != GB_VOID) {
    for (int u = 0; u < m->units; u++)
      if (!gb_commitment_of(m, u))
        sums->curtailed +=
            gb_max(gb_offer(offers, t, u)->minimum - o->dispatch[t * m->units + u], 0);
  }
  for (int j = 0, i = t * m->buyers; j < m->buyers; j++, i++) {
    sums->bid_value -= gb_curve_cost(&m->bids[i], -o->bought[i]);
    now->tally.bought[j] += o->bought[i];
    now->tally.buyer_payment[j] += l->buyer_payment[j];
  }
  for (int l = 0, limits = m->lines + m->interfaces; l < limits; l++)
    now->tally.congested[l] += o->shadow_price[t * limits + l] > 1e-6;
  tally_residual_supply(now, t);
}

/* Adds the results for stores and committed units. The gap is a maximum over rounds, not a sum. */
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

static double load_worth(const scenario *s, const gb_outcome *o, int t) {
  const gb_market *m = &s->market;
  double worth = 0;
  for (int b = 0, i = t * m->buses; b < m->buses; b++, i++)
    worth += ledger_price(s, o, t, b) * (m->demand[i] + s->supply[i] - gb_max(o->unserved[i], 0));
  for (int j = 0; j < m->buyers; j++)
    worth += ledger_price(s, o, t, m->buyer_bus[j]) * o->bought[t * m->buyers + j];
  if (!s->model->has_firms_buyers) return worth;
  for (int u = 0; u < m->units; u++)
    if (m->traits->role[u] == GB_BUYER)
      worth -= ledger_price(s, o, t, m->unit_bus[u]) * o->dispatch[t * m->units + u];
  return worth;
}

static void tally_stage(stage_sums *sums, const stage *st, const evaluation *e) {
  const gb_market *m = &st->scenario.market;
  gb_outcome net = e->outcome;
  net.payment = e->due.payment;
  net.rent = e->due.rent;
  const settlement alone = {&st->scenario, m, &net, e->due.supply_payment};
  for (int t = 0; t < m->periods; t++) {
    purchase p = ledger_purchase(&alone, t);
    sums->spent += p.spent;
    sums->served += p.served;
    sums->rent += p.rent;
    if (net.status[t] != GB_VOID) sums->load_worth += load_worth(&st->scenario, &e->outcome, t);
    for (int b = 0; b < m->buses; b++) sums->bus_price[b] += net.price[t * m->buses + b];
    for (int u = 0, i = t * m->units; u < m->units; u++, i++) {
      sums->dispatch[u] += net.dispatch[i];
      sums->payment[u] += net.payment[i];
      if (st->index > 0 && m->traits->role[u] <= GB_BUYER)
        sums->moved_up += gb_max(net.dispatch[i] - e[-1].outcome.dispatch[i], 0);
    }
  }
}

static void tally_flags(tally *t, const evaluation *e) {
  for (const flag *f = e->flags; f < e->flags + e->flag_count; f++) {
    unit_sums *sums = &t->units[f->unit];
    sums->flagged++;
    sums->mitigated += flag_has_effect(f);
    sums->cut += f->cut;
    sums->restored += f->restored;
  }
}

int tally_round(run *r) {
  progress *now = r->now;
  const settlement *s = &now->played.settled;
  now->tally.market.rounds++;
  now->tally.market.fallbacks += s->outcome->fallbacks;
  for (int t = 0; t < r->market->periods; t++) {
    ledger_post(&now->tally.ledger, s, t);
    if (ledger_audit(&now->tally.ledger, s, t, &r->guard)) return GB_FAILED;
    tally_period(now, &now->played.own[r->stage_count - 1].cleared->offers, t);
  }
  if (s->outcome->stored) tally_schedules(&now->tally, s->market, s->outcome);
  for (int i = 0; i < now->stages->agent_count; i++) tally_agent(now, &now->agents[i]);
  for (int k = 0; k < r->stage_count; k++) {
    tally_flags(&now->tally, &now->played.own[k]);
    if (now->tally.stages) tally_stage(&now->tally.stages[k], &now->stages[k], &now->played.own[k]);
  }
  return GB_OK;
}
