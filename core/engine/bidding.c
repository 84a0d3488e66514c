#include "bidding.h"

#include <string.h>

#include "audit.h"

int bidding_blame(run *r, const agent *a) {
  if (r->stage_count > 1) guard_locate(&r->guard, "stage %d", a->stage + 1);
  return guard_locate(&r->guard, "%s %s, firm %s, round %d",
                      a->bypassed ? "the offer put in place of" : "learner",
                      a->learner->plugin.name, a->knows.name, a->turn.round);
}

static const override *override_of(const agent *a) {
  if (a->tried.has_action || a->tried.has_offers) return &a->tried;
  if (a->forced.has_action || a->forced.has_offers) return &a->forced;
  return &a->held;
}

static void tell_earlier_results(const run *r, agent *a, const result *so_far) {
  const scenario *s = &r->now->stages[a->stage - 1].scenario;
  const gb_outcome *o = &so_far->stages[a->stage - 1]->outcome;
  a->turn.earlier_price = home_price(s, o, a->firm, a->first_period, a->knows.periods);
  for (int k = 0; k < a->knows.units; k++) {
    double mw = 0;
    for (int t = a->first_period; t < a->first_period + a->knows.periods; t++)
      mw += o->dispatch[t * s->market.units + a->first_unit + k];
    a->earlier_dispatch[k] = mw / a->knows.periods;
  }
}

int bidding_choose(run *r, agent *a, const result *so_far) {
  instance *in = a->learner;
  gb_turn *turn = &a->turn;
  turn->round = r->now->round + 1;
  in->host.random = stream_at(in->stream, turn->round);
  turn->action = 1;
  a->bypassed = 0;
  if (a->stage > 0) tell_earlier_results(r, a, so_far);
  if (a->at_random)
    turn->action =
        instance_action(in, gb_random_below(&in->host.random, instance_action_count(in)));
  else if (in->plugin.choose && in->plugin.choose(in->state, turn))
    return GB_FAILED;
  const override *o = override_of(a);
  if (o->has_action) turn->action = o->action;
  a->bypassed = o->has_offers;
  return GB_OK;
}

static void preset_offers(const agent *a, gb_turn *turn, const gb_market *m) {
  size_t units = (size_t)a->knows.units;
  if (m->reserve_need)
    memcpy(turn->reserve_price, a->knows.reserve_benchmark, units * GB_RESERVES * sizeof(double));
  if (turn->markups) memset(turn->markups, 0, units * sizeof *turn->markups);
  /* No offer can have this count, so the audit will catch one that the learner forgot to make. */
  for (size_t u = 0; u < units; u++) turn->offers[u].count = -1;
}

static void take_override(const agent *a, gb_turn *turn) {
  const override *o = override_of(a);
  for (int u = 0; u < a->knows.units; u++) {
    turn->offers[u] = o->offers[u].is_cost ? a->knows.cost[u] : o->offers[u].energy;
    if (turn->markups) turn->markups[u] = o->offers[u].markups;
  }
}

/* Makes and audits one offer for each of the firm's units. If `learner` is NULL, the offers are
 * those of the agent's override. */
static int make_row(run *r, const agent *a, const instance *learner, gb_turn *turn,
                    double *offered) {
  const scenario *s = &r->now->stages[a->stage].scenario;
  const gb_market *m = &s->market;
  preset_offers(a, turn, m);
  if (!learner)
    take_override(a, turn);
  else if (learner->plugin.offer(learner->state, turn))
    return GB_FAILED;
  for (int i = 0, u = a->first_unit; i < a->knows.units; i++, u++) {
    const gb_curve *cost = &a->knows.cost[i];
    double capacity = a->cost_now ? gb_curve_mw(cost) : s->capacity[u];
    if (audit_offer(m, u, &turn->offers[i], cost, capacity, &offered[i], &r->guard))
      return GB_FAILED;
    if (m->reserve_need &&
        audit_reserve_offer(m, u, &turn->reserve_price[i * GB_RESERVES], &r->guard))
      return GB_FAILED;
    if (turn->markups && audit_markups(m, u, turn->markups[i], &r->guard)) return GB_FAILED;
  }
  return GB_OK;
}

/* The learner is asked once for each period, and sees that period's costs. It may use the same
 * memory for each answer, so the segments are copied. */
static int make_hourly_rows(run *r, const agent *a, const instance *learner, const gb_turn *turn,
                            double *offered, int stride) {
  const gb_market *m = &r->now->stages[a->stage].scenario.market;
  for (int row = 0, at = 0; row < a->rows; row++, at += stride) {
    memcpy(a->cost_now, gb_cost_in(m, a->first_period + row, a->first_unit),
           (size_t)a->knows.units * sizeof(gb_curve));
    gb_turn own = *turn;
    own.offers += at;
    own.reserve_price += at * GB_RESERVES;
    if (own.markups) own.markups += at;
    if (make_row(r, a, learner, &own, offered + at)) return GB_FAILED;
    for (int u = 0; u < a->knows.units; u++)
      own.offers[u] = curve_copy(&own.offers[u], &r->scratch);
  }
  return GB_OK;
}

int bidding_offer(run *r, const agent *a, const instance *learner, gb_turn *turn, double *offered,
                  int stride) {
  if (a->cost_now) return make_hourly_rows(r, a, learner, turn, offered, stride);
  return make_row(r, a, learner, turn, offered);
}

int bidding_submit(run *r, agent *a) {
  const book *submitted = &r->now->stages[a->stage].submitted;
  double *offered = &submitted->offered[a->turn.offers - submitted->offers.energy];
  return bidding_offer(r, a, a->bypassed ? NULL : a->learner, &a->turn, offered,
                       submitted->offers.stride);
}

void bidding_at_cost(stage *st) {
  const gb_market *m = &st->scenario.market;
  const book *b = &st->submitted;
  for (int t = 0, i = 0; t < (b->offers.stride ? m->periods : 1); t++) {
    memcpy(&b->offers.reserve_price[i * GB_RESERVES], m->reserve_benchmark,
           (size_t)m->units * GB_RESERVES * sizeof(double));
    for (int u = 0; u < m->units; u++, i++) {
      b->offers.energy[i] = *gb_cost_in(m, t, u);
      b->offered[i] = gb_curve_mw(&b->offers.energy[i]);
    }
  }
}
