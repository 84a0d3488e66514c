#include "result.h"

#include "changes.h"
#include "contracts.h"
#include "run.h"

static void init_combined(run *r, result *made) {
  const gb_market *first = &r->now->stages[0].scenario.market;
  gb_outcome *o = &made->combined;
  int count = first->periods * first->units;
  made->whole = *made->settled.market;
  made->whole.store = first->store;
  made->whole.commitment = first->commitment;
  *o = *made->settled.outcome;
  o->payment = ARENA_NEW(&r->memory, double, count);
  o->rent = ARENA_NEW(&r->memory, double, first->periods);
  if (first->store || first->commitment) {
    o->stored = ARENA_NEW(&r->memory, double, count);
    o->on = ARENA_NEW(&r->memory, double, count);
    o->uplift = ARENA_NEW(&r->memory, double, count);
  }
  made->settled.market = &made->whole;
  made->settled.outcome = o;
  made->settled.supply_payment = ARENA_NEW(&r->memory, double, first->periods);
  made->settled.buyer_payment = ARENA_NEW(&r->memory, double, first->periods * first->buyers);
}

void result_init(run *r, result *made) {
  const scenario *last = &r->now->stages[r->stage_count - 1].scenario;
  made->own = ARENA_NEW(&r->memory, evaluation, r->stage_count);
  made->stages = ARENA_NEW(&r->memory, evaluation *, r->stage_count);
  for (int k = 0; k < r->stage_count; k++) {
    made->stages[k] = &made->own[k];
    evaluation_init(&made->own[k], &r->now->stages[k], r->stage_count > 1, &r->memory);
  }
  made->settled = (settlement){last, &last->market, &made->own[r->stage_count - 1].outcome};
  if (r->stage_count > 1) init_combined(r, made);
  if (last->model->contract_count > 0 || r->side_payer.pay)
    made->settled.side = ARENA_NEW(&r->memory, double, last->market.periods * last->market.firms);
}

static void add_up(double *sums, const double *terms, int count, int is_first) {
  for (int i = 0; i < count; i++) sums[i] = is_first ? terms[i] : sums[i] + terms[i];
}

/* A unit that a stage holds still keeps the status and the level that it had before. */
static void add_schedules(gb_outcome *all, const gb_market *m, const evaluation *e) {
  const gb_outcome *o = &e->outcome;
  all->gap = gb_max(all->gap, o->gap);
  all->directions_fixed = gb_max(all->directions_fixed, o->directions_fixed);
  if (!o->stored) return;
  for (int i = 0; i < m->periods * m->units; i++) {
    if (gb_store_of(m, i % m->units)) all->stored[i] = o->stored[i];
    if (gb_commitment_of(m, i % m->units)) all->on[i] = o->on[i];
  }
}

static void combine(const run *r, result *made) {
  gb_outcome *all = &made->combined;
  const gb_outcome *first = &made->stages[0]->outcome;
  all->gap = all->directions_fixed = all->fallbacks = 0;
  all->lost_opportunity = first->lost_opportunity;
  all->relaxed_cost = first->relaxed_cost;
  for (int k = 0; k < r->stage_count; k++) {
    const stage *st = &r->now->stages[k];
    const gb_market *m = &st->scenario.market;
    evaluation *e = made->stages[k];
    pay_for_changes(st, k > 0 ? &made->stages[k - 1]->outcome : NULL, e, all->uplift);
    add_up(all->payment, e->due.payment, m->periods * m->units, k == 0);
    add_up(all->rent, e->due.rent, m->periods, k == 0);
    add_up(made->settled.supply_payment, e->due.supply_payment, m->periods, k == 0);
    add_up(made->settled.buyer_payment, e->due.buyer_payment, m->periods * m->buyers, k == 0);
    if (all->uplift) add_up(all->uplift, e->due.uplift, m->periods * m->units, k == 0);
    all->fallbacks += e->outcome.fallbacks;
    add_schedules(all, m, e);
  }
}

int result_settle(run *r, result *made) {
  made->drew = made->used_warm_start = 0;
  for (int k = 0; k < r->stage_count; k++) {
    made->drew |= made->stages[k]->drew;
    made->used_warm_start |= made->stages[k]->used_warm_start;
  }
  if (r->stage_count > 1) combine(r, made);
  if (!made->settled.side) return GB_OK;
  post_contracts(r->now->stages, r->stage_count, made->stages, &made->settled);
  if (r->side_payer.pay && r->side_payer.pay(r->side_payer.context, made))
    return guard_locate(&r->guard, "side_payments, round %d", r->now->round + 1);
  return GB_OK;
}
