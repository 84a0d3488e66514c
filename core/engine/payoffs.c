#include "payoffs.h"

#include <math.h>
#include <string.h>

#include "round.h"
#include "trial.h"

/* Returns the rule's shortcut, or NULL if it cannot be used. Policies change the offers, and
 * contracts and later stages change the profit, in ways that the rule cannot know. Stores and
 * commitment tie the periods together. */
static const gb_counterfactual *find_shortcut(const run *r) {
  const stage *st = r->now->stages;
  const gb_counterfactual *shortcut = instance_extension(st->rule, GB_COUNTERFACTUAL);
  if (!shortcut || r->effort.no_shortcut || st->policy_count > 0) return NULL;
  if (r->stage_count > 1 || r->now->played.settled.side) return NULL;
  if (r->market->store || r->market->commitment) return NULL;
  return shortcut->applies(st->rule->state, r->market) ? shortcut : NULL;
}

int payoffs_start(run *r) {
  int narrows = 0;
  r->shortcut = find_shortcut(r);
  r->effort_stream = stream_named(r->key, "payoffs");
  r->pricing.menus = ARENA_NEW(&r->fixed, menu *, 2 * r->agent_count);
  for (agent *a = r->now->agents; a < r->now->agents + r->agent_count; a++) {
    const gb_informed *informed = instance_extension(a->learner, GB_INFORMED);
    if (!informed) continue;
    a->needs = informed->needs(a->learner->state);
    a->narrow = informed->narrow;
    r->needs |= a->needs;
    if (!(a->needs & GB_NEEDS_PAYOFFS)) continue;
    if (instance_action_count(a->learner) < 1)
      return guard_fail(&r->guard, "%s asks what each of its actions would earn, but has none",
                        a->learner->plugin.name);
    narrows |= a->narrow != NULL;
  }
  if (r->shortcut || (!narrows && r->effort.partial == 1)) r->effort.complete = 1;
  return GB_OK;
}

void payoffs_begin(run *r) {
  gb_random random = stream_at(r->effort_stream, r->now->round + 1);
  r->pricing.count = r->pricing.found = 0;
  r->pricing.complete = gb_random_uniform(&random) < r->effort.complete;
  r->pricing.partial = gb_random_uniform(&random) < r->effort.partial;
  survey_begin_round(&r->now->survey, r->now->round + 1, r->pricing.complete);
}

static menu *order(run *r, menu *m) {
  memset(m->wanted, 1, (size_t)m->shown.actions);
  return r->pricing.menus[r->pricing.count++] = m;
}

/* Returns the index, on the agent's own menu, of the action that it plays, or -1 if there is
 * none. */
static int place_of_action(const agent *a) {
  double action = a->turn.action;
  if (a->bypassed || a->learner->plugin.action_at) return -1;
  if (!(action >= 1 && action <= a->menu->shown.actions) || action != (int)action) return -1;
  return (int)action - 1;
}

int payoffs_order(run *r, agent *a) {
  const subject *surveyed = survey_subject(&r->now->survey, (int)(a - r->now->agents));
  int informed = (a->needs & GB_NEEDS_PAYOFFS) && agent_learns(a) &&
                 (r->pricing.complete || r->pricing.partial);
  int own_is_surveyed = surveyed && surveyed->menu == a->menu;
  a->turn.payoffs = NULL;
  if (surveyed && !own_is_surveyed && menu_fill(r, order(r, surveyed->menu))) return GB_FAILED;
  if (!informed && !own_is_surveyed) return GB_OK;

  if (!a->menu) a->menu = menu_new(r, a, a->learner);
  menu *m = order(r, a->menu);
  m->played = place_of_action(a);
  if (informed) a->turn.payoffs = m->payoff;
  if (!own_is_surveyed && !r->pricing.complete && a->narrow)
    a->narrow(a->learner->state, m->wanted);
  return menu_fill(r, m);
}

static int bids_in(const agent *a, int period) {
  return period >= a->first_period && period < a->first_period + a->knows.periods;
}

/* The rule writes an agent's first period straight into the payoffs, and later ones are added. */
static int ask_rule(run *r, const gb_auction *auction, int t) {
  size_t room = (size_t)r->pricing.count;
  gb_menu **shown = arena_take(&r->scratch, room, sizeof(gb_menu *));
  int count = 0;
  for (int i = 0; i < r->pricing.count; i++) {
    menu *m = r->pricing.menus[i];
    if (!bids_in(m->agent, t)) continue;
    shown[count] = menu_in_period(r, m, t);
    shown[count++]->profit =
        t == m->agent->first_period
            ? m->payoff
            : arena_take(&r->scratch, (size_t)m->shown.actions, sizeof(double));
  }
  if (r->shortcut->profits(r->now->stages->rule->state, auction, t, shown, count)) return GB_FAILED;
  for (int i = 0; i < count; i++) {
    const menu *m = (const menu *)shown[i];
    if (m->shown.profit == m->payoff) continue;
    for (int a = 0; a < m->shown.actions; a++) m->payoff[a] += m->shown.profit[a];
  }
  return GB_OK;
}

static int take_shortcut(run *r, const stage *st) {
  progress *now = r->now;
  if (!now->trial.own) result_init(r, &now->trial);
  evaluation_receive(r, &(hearing){st, &st->submitted}, now->trial.own);
  gb_offers offers = now->trial.own->cleared->offers;
  gb_auction auction = {sizeof auction, &st->rule->host, r->market, now->round + 1, &offers};
  for (int t = 0; t < r->market->periods; t++)
    if (ask_rule(r, &auction, t))
      return guard_locate(&r->guard, "clearing rule %s, round %d", st->rule->plugin.name,
                          auction.round);
  return GB_OK;
}

/* Returns what the firm's agents for the other periods earn. Unless the rule has a shortcut, an
 * offer for one period may change those profits too, and the change counts towards its payoff. */
static double profit_elsewhere(const agent *a, const settlement *s) {
  double profit = 0;
  if (a->knows.periods == s->market->periods) return 0;
  for (int t = 0; t < s->market->periods; t++)
    if (t != a->first_period) profit += round_profit(s, a - a->first_period + t);
  return profit;
}

/* Returns whether an action's payoff must come from a trial. One trial serves all adjacent actions
 * with the same offers. The action played and its equals need no trial, since
 * the real clearing gives their payoff. */
static int needs_trial(const menu *m, int action) {
  if (!isnan(m->payoff[action]) || !m->wanted[action]) return 0;
  return m->played < 0 || m->same_as[action] != m->same_as[m->played];
}

static void give_to_equals(menu *m, int action, double payoff) {
  for (int a = m->same_as[action]; a < m->shown.actions && m->same_as[a] == m->same_as[action]; a++)
    m->payoff[a] = payoff;
}

static int try_menu(trials *t, menu *m, const book *offers) {
  run *r = t->run;
  const agent *a = m->agent;
  const stage *st = &r->now->stages[a->stage];
  const settlement *settled = &r->now->trial.settled;
  const book listed = {{.energy = (gb_curve *)m->shown.offers,
                        .reserve_price = m->reserve_price,
                        .markups = m->markups},
                       m->offered};
  int units = a->knows.units, stride = offers->offers.stride;
  int slot = a->first_period * stride + a->first_unit;
  for (int action = 0; action < m->shown.actions; action++) {
    if (!needs_trial(m, action)) continue;
    for (int row = 0; row < a->rows; row++)
      book_copy(offers, slot + row * stride, &listed, action * m->width + row * units, units);
    if (trials_evaluate(t, st, offers))
      return guard_locate(&r->guard, "trying action %d for firm %s", action + 1, a->knows.name);
    double profit = round_profit(settled, a);
    give_to_equals(m, action, r->shortcut ? profit : profit + profit_elsewhere(a, settled));
  }
  for (int row = 0; row < a->rows; row++)
    book_copy(offers, slot + row * stride, &st->submitted, slot + row * stride, units);
  return GB_OK;
}

static int try_menus(run *r, const stage *st, int first) {
  const gb_market *market = &st->scenario.market;
  int by_period = st->submitted.offers.stride != 0, status = GB_OK;
  book offers;
  book_init(&offers, market, by_period, &r->scratch);
  book_copy(&offers, 0, &st->submitted, 0, market->units * (by_period ? market->periods : 1));
  trials t;
  if (trials_begin(&t, r)) return GB_FAILED;
  for (int i = first; i < r->pricing.count && status == GB_OK; i++)
    status = try_menu(&t, r->pricing.menus[i], &offers);
  return trials_end(&t) || status;
}

/* Returns whether any payoff is still unknown, using the fact that a sum is NAN if any term is.
 * There are four running sums so that the additions need not wait for one another. */
static int has_gaps(const menu *m) {
  double sums[4] = {0};
  int a = 0;
  for (; a + 4 <= m->shown.actions; a += 4)
    for (int lane = 0; lane < 4; lane++) sums[lane] += m->payoff[a + lane];
  for (; a < m->shown.actions; a++) sums[0] += m->payoff[a];
  return !isfinite(sums[0] + sums[1] + sums[2] + sums[3]);
}

int payoffs_find(run *r, const stage *st) {
  int first = r->pricing.found, gaps = 0;
  r->pricing.found = r->pricing.count;
  if (first == r->pricing.count) return GB_OK;
  if (r->shortcut && take_shortcut(r, st)) return GB_FAILED;
  for (int i = first; i < r->pricing.count; i++) {
    menu *m = r->pricing.menus[i];
    if (!r->shortcut) {
      for (int a = 0; a < m->shown.actions; a++) m->payoff[a] = NAN;
    }
    gaps = gaps || has_gaps(m);
  }
  return gaps ? try_menus(r, st, first) : GB_OK;
}

/* Checks the shortcut's payoff for the action played against the profit really earned. The two may
 * differ by rounding, and by what a few GB_DUST of output are worth at the shortage price. */
static int check_shortcut(run *r, const menu *m) {
  const agent *a = m->agent;
  double told = m->payoff[m->played], earned = a->turn.profit;
  double dust = 100 * GB_DUST * r->market->shortage_price * a->knows.periods;
  double scale = fabs(earned) + fabs(a->turn.price * a->turn.sold);
  if (isnan(told) || fabs(told - earned) <= 1e-6 + dust + 1e-6 * scale) return GB_OK;
  r->guard.by_audit = 1;
  return guard_fail(&r->guard,
                    "clearing rule %s, round %d: the audit failed: its shortcut says that firm %s "
                    "earns %g, but it earned %g; mend or remove its " GB_COUNTERFACTUAL
                    " extension",
                    r->now->stages->rule->plugin.name, a->turn.round, a->knows.name, told, earned);
}

int payoffs_finish(run *r) {
  for (int i = 0; i < r->pricing.count; i++) {
    menu *m = r->pricing.menus[i];
    const agent *a = m->agent;
    if (!r->shortcut && a->knows.periods < r->market->periods) {
      double elsewhere = profit_elsewhere(a, &r->now->played.settled);
      for (int k = 0; k < m->shown.actions; k++) m->payoff[k] -= elsewhere;
    }
    if (m->played < 0) continue;
    if (r->shortcut && check_shortcut(r, m)) return GB_FAILED;
    if (isnan(m->payoff[m->played])) give_to_equals(m, m->played, a->turn.profit);
  }
  return GB_OK;
}
