/* Plugins written in Lua. To the engine each is a plugin like any other; its callbacks call the
 * functions that scripts/gridbid/run/script_plugin.lua wraps round the user's. */
#include "script_plugin.h"

#include <math.h>
#include <string.h>

#include "parts.h"
#include "results.h"
#include "values.h"

typedef struct script {
  bound_run *run;
  gb_host *host;
  const gb_firm *firm; /* a learner's */
  int actions, settled;
  unsigned needs;
} script;

/* One callback. `body` runs protected, with the Lua function at index 2. */
typedef struct call {
  script *self;
  const char *name;
  void (*body)(lua_State *L, const struct call *c);
  const void *argument;
  int has_results; /* of the round, for a learner */
} call;

static int protected_call(lua_State *L) {
  const call *c = lua_touserdata(L, 1);
  push_callbacks(L, c->self);
  lua_getfield(L, -1, c->name);
  lua_replace(L, 2);
  lua_settop(L, 2);
  c->body(L, c);
  return 0;
}

static int invoke(call c) {
  lua_State *L = c.self->run->L;
  gb_random *outer = context_of(L)->random;
  context_of(L)->random = &c.self->host->random;
  lua_pushcfunction(L, protected_call);
  lua_pushlightuserdata(L, &c);
  int status = lua_pcall(L, 1, 0, 0);
  context_of(L)->random = outer;
  return status == LUA_OK ? GB_OK : pop_failure(L, &c.self->run->run.guard);
}

static arena *scratch_of(const call *c) {
  return &c->self->run->run.scratch;
}

/* It returns the number of actions, and whether it needs payoffs and the profile. */
static void start_body(lua_State *L, const call *c) {
  lua_call(L, 0, 3);
  c->self->actions = (int)lua_tointeger(L, -3);
  if (lua_toboolean(L, -2)) c->self->needs |= GB_NEEDS_PAYOFFS;
  if (lua_toboolean(L, -1)) c->self->needs |= GB_NEEDS_PROFILE;
}

static int start(void *self, const gb_setup *setup) {
  ((script *)self)->firm = setup->firm;
  return invoke((call){self, "start", start_body, setup});
}

static void call_with_auction(lua_State *L, const gb_auction *auction, int results) {
  const gb_market *m = auction->market;
  lua_newtable(L);
  set_integer(L, "round", auction->round);
  push_offers(L, m, auction->offers);
  lua_setfield(L, -2, "offers");
  set_numbers(L, "demand", m->demand, m->periods * m->buses);
  set_numbers(L, "available", m->available, m->periods * m->units);
  if (m->hourly_cost) {
    push_curves(L, m->hourly_cost, m->periods * m->units);
    lua_setfield(L, -2, "cost");
  }
  if (auction->earlier)
    set_numbers(L, "earlier", auction->earlier->dispatch, m->periods * m->units);
  lua_call(L, 1, results);
}

static void clear_body(lua_State *L, const call *c) {
  const gb_auction *auction = c->argument;
  call_with_auction(L, auction, 1);
  read_outcome(L, lua_gettop(L), auction->market, auction->outcome);
}

static int clear(void *self, const gb_auction *auction) {
  return invoke((call){self, "clear", clear_body, auction});
}

/* Reads a flat list of `count` offers, with their reserve prices and flags where they have them. */
static void read_offers(lua_State *L, int index, arena *memory, int count, gb_offers *to,
                        unsigned char *flagged) {
  gb_curves offers = read_curves(L, index, memory);
  if (offers.count != count) luaL_error(L, "%d offers were expected, not %d", count, offers.count);
  for (int i = 0; i < count; i++) {
    to->energy[i] = offers.values[i];
    lua_geti(L, index, i + 1);
    get_numbers(L, -1, "reserve_price", &to->reserve_price[i * GB_RESERVES], GB_RESERVES);
    if (to->markups) to->markups[i] = read_markups(L, -1);
    lua_getfield(L, -1, "flagged");
    if (flagged) flagged[i] = (unsigned char)lua_toboolean(L, -1);
    lua_pop(L, 2);
  }
}

static void mitigate_body(lua_State *L, const call *c) {
  const gb_auction *auction = c->argument;
  call_with_auction(L, auction, 1);
  read_offers(L, lua_gettop(L), scratch_of(c), auction->market->periods * auction->market->units,
              auction->offers, auction->flagged);
}

static int mitigate(void *self, const gb_auction *auction) {
  return invoke((call){self, "mitigate", mitigate_body, auction});
}

static void set_profile(lua_State *L, const gb_profile *profile) {
  lua_createtable(L, 0, profile->firms);
  for (int f = 0; f < profile->firms; f++)
    if (!isnan(profile->action[f])) set_number(L, profile->name[f], profile->action[f]);
  lua_setfield(L, -2, "profile");
}

/* A learner's function returns its action, its offers, or whether it has settled. */
static void turn_body(lua_State *L, const call *c) {
  gb_turn *turn = (gb_turn *)c->argument;
  lua_createtable(L, 0, 9);
  set_integer(L, "round", turn->round);
  set_number(L, "load", turn->load);
  set_number(L, "next_load", turn->next_load);
  set_number(L, "action", turn->action);
  set_number(L, "profit", turn->profit);
  set_number(L, "price", turn->price);
  set_number(L, "sold", turn->sold);
  lua_pushboolean(L, turn->shortage);
  lua_setfield(L, -2, "shortage");
  lua_pushboolean(L, turn->frozen);
  lua_setfield(L, -2, "frozen");
  set_integer(L, "stage", turn->stage + 1);
  if (turn->stage > 0) {
    set_number(L, "earlier_price", turn->earlier_price);
    set_numbers(L, "earlier_dispatch", turn->earlier_dispatch, c->self->firm->units);
  }
  if (c->self->run->run.market->hourly_cost) {
    push_curves(L, c->self->firm->cost, c->self->firm->units);
    lua_setfield(L, -2, "cost");
  }
  if (c->has_results && turn->payoffs) set_numbers(L, "payoffs", turn->payoffs, c->self->actions);
  if (c->has_results && turn->profile) set_profile(L, turn->profile);
  lua_call(L, 1, 1);
  if (lua_type(L, -1) == LUA_TNUMBER) turn->action = lua_tonumber(L, -1);
  if (lua_isboolean(L, -1)) c->self->settled = lua_toboolean(L, -1);
  if (lua_istable(L, -1))
    read_offers(L, lua_gettop(L), scratch_of(c), (int)luaL_len(L, -1),
                &(gb_offers){0, 0, turn->offers, turn->reserve_price, turn->markups}, NULL);
}

static int choose(void *self, gb_turn *turn) {
  return invoke((call){self, "choose", turn_body, turn});
}

static int offer(void *self, gb_turn *turn) {
  return invoke((call){self, "offer", turn_body, turn});
}

static int learn(void *self, gb_turn *turn) {
  return invoke((call){self, "learn", turn_body, turn, .has_results = 1});
}

static int watch(void *self, gb_turn *turn) {
  return invoke((call){self, "watch", turn_body, turn, .has_results = 1});
}

static int settled(const void *self) {
  return ((const script *)self)->settled;
}

static int action_count(const void *self) {
  return ((const script *)self)->actions;
}

static unsigned needs(const void *self) {
  return ((const script *)self)->needs;
}

static const void *extension(const char *name) {
  static const gb_informed informed = {needs, NULL};
  return strcmp(name, GB_INFORMED) == 0 ? &informed : NULL;
}

static void trial_body(lua_State *L, const call *c) {
  static const char *const steps[] = {
      [TRIALS_BEGIN] = "begin", [TRIAL_NEXT] = "next", [TRIALS_END] = "end"};
  lua_pushstring(L, steps[*(const enum trial_step *)c->argument]);
  lua_call(L, 1, 0);
}

static int outside_state(void *self, enum trial_step step) {
  return invoke((call){self, "trial", trial_body, &step});
}

static int has(lua_State *L, int index, const char *name) {
  int found = lua_getfield(L, index, name) != LUA_TNIL;
  lua_pop(L, 1);
  return found;
}

gb_plugin script_plugin(lua_State *L, int index, int kind, arena *memory) {
  size_t length;
  lua_getfield(L, index, "name");
  const char *text = luaL_checklstring(L, -1, &length);
  const char *name = memcpy(bind_alloc(L, memory, length + 1, 1), text, length);
  lua_pop(L, 1);
  unsigned features = 0;
  if (has(L, index, "memoryless")) features |= GB_MEMORYLESS;
  if (has(L, index, "fixed_offers")) features |= GB_FIXED_OFFERS;
  if (has(L, index, "locational")) features |= GB_LOCATIONAL;
  if (has(L, index, "pays_changes")) features |= GB_PAYS_CHANGES;
  if (has(L, index, "redispatch")) features |= GB_REDISPATCH;
  int learns = has(L, index, "learn");
  return (gb_plugin){GB_PLUGIN_HEADER,
                     kind,
                     name,
                     .features = features,
                     .state_size = sizeof(script),
                     .start = start,
                     .clear = clear,
                     .mitigate = mitigate,
                     .choose = has(L, index, "choose") ? choose : NULL,
                     .offer = offer,
                     .learn = learns ? learn : NULL,
                     .watch = has(L, index, "watch") ? watch : NULL,
                     .settled = learns ? settled : NULL,
                     .action_count = action_count,
                     .extension = extension};
}

void script_plugin_attach(lua_State *L, int index, bound_run *b, instance *in) {
  *(script *)in->state = (script){b, &in->host};
  in->outside_state = outside_state;
  keep_callbacks(L, index, in->state);
}

typedef struct request {
  bound_run *run;
  const stage *stage;
  book offers;
  gb_outcome outcome;
} request;

static int prepare_request(void *argument) {
  request *t = argument;
  run *r = &t->run->run;
  book_init(&t->offers, &t->stage->scenario.market, 1, &r->scratch);
  outcome_init(&t->outcome, &t->stage->scenario.market, &r->scratch);
  return GB_OK;
}

static int clear_request(void *argument) {
  request *t = argument;
  progress *now = t->run->run.now;
  instance *in = t->stage->helper;
  gb_auction auction = {
      sizeof auction, &in->host, &t->stage->scenario.market, now->round + 1, &t->offers.offers,
      &t->outcome,    NULL};
  /* Each dispatch of a round meets the same random numbers. The stream is left moved if any of them
   * has drawn one, since that is how the engine can tell. */
  gb_random before = in->host.random, start = stream_at(in->stream, auction.round);
  in->host.random = start;
  int status = in->plugin.clear(in->state, &auction);
  if (in->host.random.state == start.state) in->host.random = before;
  return status;
}

/* run:dispatch(offers, stage): the helper's outcome for a flat list of offers. */
static int dispatch(lua_State *L) {
  request t = {check_run(L)};
  t.stage = &t.run->run.now->stages[check_index(L, 3, t.run->run.stage_count)];
  const gb_market *m = &t.stage->scenario.market;
  luaL_argcheck(L, t.stage->helper, 1, "the stage has no helper");
  run_or_raise(L, t.run, prepare_request, &t);
  read_offers(L, 2, &t.run->run.scratch, m->periods * m->units, &t.offers.offers, NULL);
  run_or_raise(L, t.run, clear_request, &t);
  push_outcome(L, m, &t.outcome);
  return 1;
}

void bind_script_plugin(lua_State *L) {
  static const luaL_Reg methods[] = {{"dispatch", dispatch}, {NULL, NULL}};
  bind_run_methods(L, methods);
}
