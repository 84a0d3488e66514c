#include "round.h"

#include <math.h>
#include <string.h>

static int blame_agent(run *r, const agent *a) {
  return guard_locate(&r->guard, "%s %s, firm %s, round %d",
                      a->bypassed ? "the offer put in place of" : "learner",
                      a->learner->plugin.name, a->knows.name, a->turn.round);
}

static void enter_round(run *r, int round) {
  progress *now = r->now;
  arena_reset(&r->scratch);
  if (!scenario_enter(&now->scenario, round)) return;
  for (int i = 0; i < r->agent_count; i++) {
    agent *a = &now->agents[i];
    if (i > 0 && a->first_period == a[-1].first_period && a->knows.periods == a[-1].knows.periods) {
      a->turn.load = a[-1].turn.load;
      a->turn.next_load = a[-1].turn.next_load;
      continue;
    }
    a->turn.load = scenario_load(&now->scenario, round, a->first_period, a->knows.periods);
    a->turn.next_load = scenario_load(&now->scenario, round + 1, a->first_period, a->knows.periods);
  }
}

static const override *override_of(const agent *a) {
  if (a->tried.has_action || a->tried.has_offers) return &a->tried;
  if (a->forced.has_action || a->forced.has_offers) return &a->forced;
  return &a->held;
}

static int choose_action(agent *a, int round) {
  instance *in = a->learner;
  gb_turn *turn = &a->turn;
  in->host.random = stream_at(in->stream, round);
  turn->round = round;
  turn->action = 1;
  a->bypassed = 0;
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

static int submit_offers(run *r, agent *a) {
  const scenario *s = &r->now->scenario;
  const book *submitted = &r->now->submitted;
  gb_turn *turn = &a->turn;
  size_t units = (size_t)a->knows.units;
  if (a->bypassed) {
    memcpy(turn->offers, override_of(a)->offers, units * sizeof(gb_curve));
    if (s->market.reserve_need)
      memcpy(turn->reserve_price, a->knows.reserve_benchmark, units * GB_RESERVES * sizeof(double));
    if (turn->markups) memcpy(turn->markups, override_of(a)->markups, units * sizeof(gb_markups));
  } else if (agent_offer(a, a->learner, turn, s)) {
    return GB_FAILED;
  }
  double *offered = &submitted->offered[turn->offers - submitted->offers.energy];
  return agent_audit(a, turn, s, offered, &r->guard);
}

static int wants_payoffs(const run *r) {
  return (r->needs & GB_NEEDS_PAYOFFS) || r->now->survey.sums;
}

/* An agent's menu is filled before its real offer is made, so that the real one is the last that
 * its learner has seen, and the one whose segments are still in the learner's memory. */
int round_begin(run *r) {
  progress *now = r->now;
  int round = now->round + 1, priced = wants_payoffs(r);
  enter_round(r, round);
  if (priced) payoffs_begin(r);
  for (agent *a = now->agents; a < now->agents + r->agent_count; a++)
    if (choose_action(a, round) || (priced && payoffs_order(r, a)) || submit_offers(r, a))
      return blame_agent(r, a);
  return GB_OK;
}

/* The loops run over periods innermost, since firms have few units and rounds often many hours. */
static inline double earnings(const scenario *s, const gb_outcome *o, const agent *a, int periods,
                              double *sold) {
  int first = a->first_period, units = s->market.units;
  double profit = 0, mwh = 0;
  for (int u = a->first_unit; u < a->first_unit + a->knows.units; u++) {
    for (int t = 0, i = first * units + u; t < periods; t++, i += units) {
      profit += ledger_unit_profit(&s->market, o, u, i);
      mwh += o->dispatch[i];
    }
  }
  for (int t = first; s->retail_load && t < first + periods; t++)
    profit += ledger_retail_profit(s, o, a->firm, t);
  *sold = mwh;
  return profit;
}

double round_profit(const scenario *s, const gb_outcome *o, const agent *a) {
  double sold;
  return earnings(s, o, a, a->knows.periods, &sold);
}

static inline void report_to_agent(const scenario *s, const gb_outcome *o, agent *a, int periods) {
  int first = a->first_period, statuses = 0;
  for (int t = first; t < first + periods; t++) statuses |= 1 << o->status[t];
  a->turn.profit = earnings(s, o, a, periods, &a->turn.sold);
  a->turn.price = home_price(s, o, a->firm, first, periods);
  a->turn.shortage = (statuses & (1 << GB_SHORTAGE | 1 << GB_VOID)) != 0;
}

/* With the constant 1 the compiler drops the loops over periods. */
__attribute__((flatten)) static void report_to_agents(progress *now, int count) {
  for (agent *a = now->agents; a < now->agents + count; a++)
    if (a->knows.periods == 1)
      report_to_agent(&now->scenario, &now->played.outcome, a, 1);
    else
      report_to_agent(&now->scenario, &now->played.outcome, a, a->knows.periods);
}

int round_clear(run *r) {
  progress *now = r->now;
  int priced = wants_payoffs(r) && r->pricing.count > 0;
  if (priced && payoffs_find(r)) return GB_FAILED;
  if (evaluation_make(r, &now->submitted, &now->played)) return GB_FAILED;
  report_to_agents(now, r->agent_count);
  return priced ? payoffs_finish(r) : GB_OK;
}

static void publish_actions(const run *r) {
  int firms = r->now->scenario.market.firms;
  for (const agent *a = r->now->agents; a < r->now->agents + r->agent_count; a++) {
    int has_action = !a->bypassed && instance_action_count(a->learner) > 0;
    for (int t = a->first_period; t < a->first_period + a->knows.periods; t++)
      r->actions[t * firms + a->firm] = has_action ? a->turn.action : NAN;
  }
}

int round_commit(run *r) {
  progress *now = r->now;
  if (now->survey.weight > 0) survey_take_round(r);
  if (r->actions) publish_actions(r);
  now->drew |= now->played.drew;
  now->round++;
  if (now->round >= r->first_measured && tally_round(now, r->agent_count, &r->guard))
    return guard_locate(&r->guard, "clearing rule %s, round %d", r->rule->plugin.name, now->round);
  for (int i = 0; i < r->agent_count; i++) {
    agent *a = &now->agents[i];
    const gb_plugin *plugin = &a->learner->plugin;
    int (*observe)(void *, gb_turn *) = agent_learns(a) ? plugin->learn : plugin->watch;
    if (observe && !a->at_random && observe(a->learner->state, &a->turn)) return blame_agent(r, a);
    a->forced.has_action = a->forced.has_offers = 0;
  }
  if (now->scenario.model->carries_state) scenario_carry(&now->scenario, &now->played.outcome);
  if (now->stopping.active) stopping_observe(r);
  return GB_OK;
}
