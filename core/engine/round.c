#include "round.h"

#include <math.h>

#include "bidding.h"

static void enter_stage(stage *st, int round) {
  if (!scenario_enter(&st->scenario, round)) return;
  if (st->source == COST_OFFERS) bidding_at_cost(st);
  for (agent *a = st->agents; a < st->agents + st->agent_count; a++) {
    if (a > st->agents && a->first_period == a[-1].first_period &&
        a->knows.periods == a[-1].knows.periods) {
      a->turn.load = a[-1].turn.load;
      a->turn.next_load = a[-1].turn.next_load;
      continue;
    }
    a->turn.load = scenario_load(&st->scenario, round, a->first_period, a->knows.periods);
    a->turn.next_load = scenario_load(&st->scenario, round + 1, a->first_period, a->knows.periods);
  }
}

static int wants_payoffs(const run *r) {
  return (r->needs & GB_NEEDS_PAYOFFS) || r->now->survey.sums;
}

/* An agent's menu is filled before its real offer is made, so that the real one is the last that
 * its learner has seen, and the one whose segments are still in the learner's memory. */
static int take_offers(run *r, const stage *st) {
  int priced = wants_payoffs(r);
  for (agent *a = st->agents; a < st->agents + st->agent_count; a++)
    if (bidding_choose(r, a, &r->now->played) || (priced && payoffs_order(r, a)) ||
        bidding_submit(r, a))
      return bidding_blame(r, a);
  return GB_OK;
}

static void enter_round(run *r) {
  arena_reset(&r->scratch);
  for (int k = 0; k < r->stage_count; k++) enter_stage(&r->now->stages[k], r->now->round + 1);
  if (wants_payoffs(r)) payoffs_begin(r);
}

/* Inlining all that this calls saves a twentieth of the instructions of a small round. */
__attribute__((flatten)) int round_begin(run *r) {
  enter_round(r);
  return take_offers(r, r->now->stages);
}

/* The loops run over periods innermost, since firms have few units and rounds often many hours. */
static inline double earnings(const settlement *s, const agent *a, int periods, double *sold) {
  int first = a->first_period, units = s->market->units;
  double profit = 0, mwh = 0;
  for (int u = a->first_unit; u < a->first_unit + a->knows.units; u++) {
    if (periods > 1 && ledger_add_day(s->market, s->outcome, u, first, periods, &profit, &mwh))
      continue;
    for (int t = first, i = first * units + u; t < first + periods; t++, i += units) {
      profit += ledger_unit_profit(s->market, s->outcome, t, u);
      mwh += s->outcome->dispatch[i];
    }
  }
  if (s->side) {
    for (int t = first; t < first + periods; t++) profit += s->side[t * s->market->firms + a->firm];
  }
  *sold = mwh;
  return profit;
}

double round_profit(const settlement *s, const agent *a) {
  double sold;
  return earnings(s, a, a->knows.periods, &sold);
}

static inline void report_to_agent(const progress *now, agent *a, int periods) {
  const settlement *s = &now->played.settled;
  int first = a->first_period, is_short = 0;
  const int *status = &s->outcome->status[first];
#pragma omp simd reduction(| : is_short)
  for (int t = 0; t < periods; t++) is_short |= (status[t] == GB_SHORTAGE) | (status[t] == GB_VOID);
  a->turn.profit = earnings(s, a, periods, &a->turn.sold);
  a->turn.price = home_price(&now->stages[a->stage].scenario, &now->played.own[a->stage].outcome,
                             a->firm, first, periods);
  a->turn.shortage = is_short;
}

/* With the constant 1 the compiler drops the loops over periods. */
__attribute__((flatten)) static void report_to_agents(progress *now, int count) {
  for (agent *a = now->agents; a < now->agents + count; a++)
    if (a->knows.periods == 1)
      report_to_agent(now, a, 1);
    else
      report_to_agent(now, a, a->knows.periods);
}

/* A stage's payoffs are found before it is cleared for good, while its rule and the later ones
 * remember nothing of this round. */
int round_clear(run *r) {
  progress *now = r->now;
  int priced = wants_payoffs(r);
  for (int k = 0; k < r->stage_count; k++) {
    const stage *st = &now->stages[k];
    if (k > 0 && take_offers(r, st)) return GB_FAILED;
    if (priced && payoffs_find(r, st)) return GB_FAILED;
    hearing h = {st, &stage_of_offers(st)->submitted,
                 k > 0 ? &now->played.own[k - 1].outcome : NULL, 1};
    if (evaluation_make(r, &h, &now->played.own[k])) return GB_FAILED;
  }
  if (result_settle(r, &now->played)) return GB_FAILED;
  report_to_agents(now, r->agent_count);
  return priced ? payoffs_finish(r) : GB_OK;
}

static void publish_actions(const run *r) {
  for (const agent *a = r->now->agents; a < r->now->agents + r->agent_count; a++) {
    int has_action = !a->bypassed && instance_action_count(a->learner) > 0;
    for (int t = a->first_period; t < a->first_period + a->knows.periods; t++)
      run_actions(r, a->stage, t)[a->firm] = has_action ? a->turn.action : NAN;
  }
}

/* The first stage goes last, since the settlement reads its initial states. */
static void carry_state(const run *r) {
  const settlement *s = &r->now->played.settled;
  for (int k = r->stage_count - 1; k >= 0; k--)
    scenario_carry(&r->now->stages[k].scenario, s->market, s->outcome);
}

int round_commit(run *r) {
  progress *now = r->now;
  if (now->survey.weight > 0) survey_take_round(r);
  if (r->actions) publish_actions(r);
  now->drew |= now->played.drew;
  now->round++;
  if (now->round >= r->first_measured && tally_round(r))
    return guard_locate(&r->guard, "clearing rule %s, round %d",
                        now->stages[r->stage_count - 1].rule->plugin.name, now->round);
  for (int i = 0; i < r->agent_count; i++) {
    agent *a = &now->agents[i];
    const gb_plugin *plugin = &a->learner->plugin;
    int (*observe)(void *, gb_turn *) = agent_learns(a) ? plugin->learn : plugin->watch;
    if (observe && !a->at_random && observe(a->learner->state, &a->turn))
      return bidding_blame(r, a);
    a->forced.has_action = a->forced.has_offers = 0;
  }
  if (now->stages->scenario.model->carries_state) carry_state(r);
  if (now->stopping.active) stopping_observe(r);
  return GB_OK;
}

purchases round_purchases(const settlement *settled) {
  const scenario *s = settled->scenario;
  purchases sum = {0};
  for (int t = 0; t < s->market.periods; t++) {
    purchase bought = ledger_purchase(settled, t);
    sum.spent += ledger_dollars(s, bought.spent);
    sum.served += bought.served * s->market.period_hours;
  }
  return sum;
}

/* The statistics, a survey and the stopping rules each read more than the agents' results. */
int round_can_be_reused(const run *r) {
  progress *now = r->now;
  return r->reuse.slots > 0 && now->round + 1 < r->first_measured && !now->stopping.active &&
         survey_is_idle(&now->survey, now->round + 1);
}

/* This is round_begin for a round that may be known, which then needs no offers. */
__attribute__((flatten)) static int begin_or_recall(run *r, purchases *bought, int *is_known) {
  agent *first = r->now->agents, *end = first + r->agent_count;
  enter_round(r);
  for (agent *a = first; a < end; a++)
    if (bidding_choose(r, a, &r->now->played)) return bidding_blame(r, a);
  *is_known = reuse_recall(r, bought);
  if (*is_known) return GB_OK;
  for (agent *a = first; a < end; a++)
    if (bidding_submit(r, a)) return bidding_blame(r, a);
  return GB_OK;
}

int round_play_or_reuse(run *r, purchases *bought) {
  int is_known = 0;
  if (begin_or_recall(r, bought, &is_known)) return GB_FAILED;
  if (is_known) return round_commit(r);
  if (round_clear(r)) return GB_FAILED;
  if (bought) *bought = round_purchases(&r->now->played.settled);
  reuse_store(r, bought);
  return round_commit(r);
}
