/* Methods of a run that play its rounds, for good or as a trial. */
#include "bound_run.h"
#include "parts.h"
#include "results.h"

#include "engine/round.h"
#include "engine/trial.h"

typedef struct playing {
  run *run;
  int last, sums, watching;
  const volatile sig_atomic_t *interrupted;
  int leaps; /* it passes over the rounds that the survey does not visit */
  purchases bought;
  double *prices; /* room for what buyers pay per MWh in each period, or NULL */
  int priced;
} playing;

static int has_more(const playing *p) {
  const progress *now = p->run->now;
  return now->round < p->last && p->watching == now->stopping.active && !*p->interrupted;
}

static int begin_and_clear(void *argument) {
  run *r = ((playing *)argument)->run;
  return round_begin(r) || round_clear(r);
}

static void add_purchases(playing *p, purchases more) {
  p->bought.spent += more.spent;
  p->bought.served += more.served;
}

static void record_prices(playing *p, const settlement *settled) {
  for (int t = 0; t < settled->market->periods; t++) {
    purchase bought = ledger_purchase(settled, t);
    if (bought.served > GB_DUST) p->prices[p->priced++] = bought.spent / bought.served;
  }
}

static int commit(void *argument) {
  playing *p = argument;
  const settlement *settled = &p->run->now->played.settled;
  if (p->sums) add_purchases(p, round_purchases(settled));
  if (p->prices) record_prices(p, settled);
  return round_commit(p->run);
}

static void leap(const playing *p) {
  progress *now = p->run->now;
  int before = survey_next_visit(&now->survey, now->round + 1) - 1;
  now->round = before < p->last ? before : p->last - 1;
}

/* The last round is always cleared, since the script may go on to read its outcome. */
static int play_round(playing *p) {
  if (p->prices || p->run->now->round + 1 == p->last || !round_can_be_reused(p->run))
    return begin_and_clear(p) || commit(p);
  purchases bought = {0};
  int status = round_play_or_reuse(p->run, p->sums ? &bought : NULL);
  add_purchases(p, bought);
  return status;
}

static int play_unobserved(void *argument) {
  playing *p = argument;
  while (has_more(p)) {
    if (p->leaps) leap(p);
    if (play_round(p)) return GB_FAILED;
  }
  return GB_OK;
}

/* The offers are taken before the commit, since a learner may reuse their memory as it learns. */
static void play_observed(lua_State *L, bound_run *b, playing *p, int observer, int sees_offers) {
  const progress *now = b->run.now;
  while (has_more(p)) {
    run_or_raise(L, b, begin_and_clear, p);
    lua_pushvalue(L, observer);
    lua_pushinteger(L, now->round + 1);
    if (sees_offers) push_offers(L, b->run.market, &now->played.own->cleared->offers);
    run_or_raise(L, b, commit, p);
    lua_call(L, sees_offers ? 2 : 1, 0);
    b->L = L; /* the observer may have called into the run from a coroutine */
  }
}

/* run:play(last, sums, prices, observer, sees_offers) plays up to round `last`, or until a stopping
 * rule first holds. It appends each period's price to the list `prices`, and calls observer(round,
 * offers) after each round, if it is given those. Returns the round reached, whether a rule holds,
 * and with `sums` what buyers spent and were served. */
static int play(lua_State *L) {
  bound_run *b = check_run(L);
  playing p = {&b->run,
               (int)luaL_checkinteger(L, 2),
               lua_toboolean(L, 3),
               b->run.now->stopping.active,
               context_of(L)->interrupted,
               b->run.now->survey.leaps};
  lua_settop(L, 6);
  if (lua_istable(L, 4) && has_more(&p)) {
    size_t rounds = (size_t)(p.last - b->run.now->round);
    size_t periods = rounds * (size_t)b->run.market->periods;
    p.prices = lua_newuserdatauv(L, periods * sizeof(double), 0);
  }
  if (lua_isfunction(L, 5))
    play_observed(L, b, &p, 5, lua_toboolean(L, 6));
  else
    run_or_raise(L, b, play_unobserved, &p);
  if (*p.interrupted) return luaL_error(L, "interrupted");
  for (int i = 0; p.prices && i < p.priced; i++) {
    lua_pushnumber(L, p.prices[i]);
    lua_rawseti(L, 4, (lua_Integer)lua_rawlen(L, 4) + 1);
  }
  lua_pushinteger(L, b->run.now->round);
  lua_pushboolean(L, b->run.now->stopping.stopped_at);
  lua_pushnumber(L, p.bought.spent);
  lua_pushnumber(L, p.bought.served);
  return 4;
}

static int begin_and_evaluate(void *argument) {
  run *r = argument;
  return round_begin(r) || round_evaluate(r, &r->now->stages->submitted);
}

/* run:evaluate() returns what each agent would earn in the next round, what buyers would spend and
 * be served, and whether that turns on a random draw by the rule or a policy. */
static int evaluate(lua_State *L) {
  bound_run *b = check_run(L);
  const progress *now = b->run.now;
  run_or_raise(L, b, begin_and_evaluate, &b->run);
  lua_createtable(L, b->run.agent_count, 0);
  for (int i = 0; i < b->run.agent_count; i++) {
    double profit = round_profit(&now->trial.settled, &now->agents[i]);
    lua_pushnumber(L, ledger_dollars(&now->stages->scenario, profit));
    lua_rawseti(L, -2, i + 1);
  }
  purchases sums = round_purchases(&now->trial.settled);
  lua_pushnumber(L, sums.spent);
  lua_pushnumber(L, sums.served);
  lua_pushboolean(L, now->trial.drew);
  return 4;
}

/* run:next_offers() returns the offers that the first stage's rule would see in the next round. */
static int next_offers(lua_State *L) {
  bound_run *b = check_run(L);
  run_or_raise(L, b, begin_and_evaluate, &b->run);
  push_offers(L, b->run.market, &b->run.now->trial.own->cleared->offers);
  return 1;
}

/* run:round() returns the last round that was played. */
static int last_round(lua_State *L) {
  lua_pushinteger(L, check_run(L)->run.now->round);
  return 1;
}

/* run:reused() returns how many rounds were not cleared, since they repeated an earlier one. */
static int reused(lua_State *L) {
  lua_pushinteger(L, check_run(L)->run.reuse.hits);
  return 1;
}

void bind_play(lua_State *L) {
  static const luaL_Reg methods[] = {
      {"reused", reused},     {"round", last_round},        {"play", play},
      {"evaluate", evaluate}, {"next_offers", next_offers}, {NULL, NULL}};
  bind_run_methods(L, methods);
}
