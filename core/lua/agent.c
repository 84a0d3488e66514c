/* Methods of a run that act on one agent, whose number is their first argument. Punishment rules,
 * events and diagnostics are built on these. */
#include "bound_run.h"
#include "parts.h"
#include "values.h"

#include <gridbid/library.h>
#include <string.h>

#include "engine/loader.h"

static agent *check_agent(lua_State *L) {
  run *r = &check_run(L)->run;
  return &r->now->agents[check_index(L, 2, r->agent_count)];
}

typedef struct replacement {
  run *run;
  const agent *agent;
  override *override;
  const fixed_offer *offers;
} replacement;

static int do_replace(void *argument) {
  const replacement *r = argument;
  run_override_offers(r->run, r->agent, r->override, r->offers);
  return GB_OK;
}

/* The third argument is an action, a list of one offer per unit, or nil for neither. */
static int set_override(lua_State *L, agent *a, override *o) {
  bound_run *b = check_run(L);
  o->has_offers = 0;
  o->has_action = lua_type(L, 3) == LUA_TNUMBER;
  o->action = lua_tonumber(L, 3);
  if (!lua_istable(L, 3)) return 0;
  gb_curves offers = read_curves(L, 3, &b->run.scratch);
  luaL_argcheck(L, offers.count == a->knows.units, 3, "one offer per unit expected");
  fixed_offer *fixed = bind_alloc(L, &b->run.scratch, (size_t)offers.count, sizeof *fixed);
  for (int u = 0; u < offers.count; u++) {
    lua_geti(L, 3, u + 1);
    fixed[u] = (fixed_offer){offers.values[u], read_markups(L, -1)};
    fixed[u].is_cost = lua_getfield(L, -1, "is_cost") != LUA_TNIL;
    lua_pop(L, 2);
  }
  run_or_raise(L, b, do_replace, &(replacement){&b->run, a, o, fixed});
  return 0;
}

static int hold(lua_State *L) {
  agent *a = check_agent(L);
  return set_override(L, a, &a->held);
}

static int force(lua_State *L) {
  agent *a = check_agent(L);
  return set_override(L, a, &a->forced);
}

static int try_play(lua_State *L) {
  agent *a = check_agent(L);
  return set_override(L, a, &a->tried);
}

static int freeze(lua_State *L) {
  check_agent(L)->turn.frozen = lua_toboolean(L, 3);
  return 0;
}

static int play_at_random(lua_State *L) {
  agent *a = check_agent(L);
  a->at_random = instance_action_count(a->learner) > 0;
  return 0;
}

/* Gets a GB_VARIABLE, or with a fourth argument sets it. */
static int variable(lua_State *L) {
  const agent *a = check_agent(L);
  const instance *in = a->learner;
  const char *name = luaL_checkstring(L, 3);
  if (!lua_isnoneornil(L, 4)) { /* The learner's offers may depend on the variable. */
    run *r = &check_run(L)->run;
    reuse_forget(&r->reuse);
    if (a->menu) menu_expire(r, a->menu);
  }
  gb_parameter p;
  for (int i = 0; plugin_parameter(&in->plugin, i, &p); i++) {
    if (p.type != GB_VARIABLE || strcmp(p.name, name) != 0) continue;
    double *value = (double *)((char *)in->state + p.offset);
    lua_pushnumber(L, *value = luaL_optnumber(L, 4, *value));
    return 1;
  }
  return 0;
}

static int save_learner(lua_State *L) {
  const arena *memory = &check_agent(L)->learner->memory;
  arena_save(memory, lua_newuserdatauv(L, arena_image_size(memory), 0));
  return 1;
}

static int restore_learner(lua_State *L) {
  luaL_checktype(L, 3, LUA_TUSERDATA);
  arena_restore(&check_agent(L)->learner->memory, lua_touserdata(L, 3));
  return 0;
}

static int actions(lua_State *L) {
  const instance *in = check_agent(L)->learner;
  int count = instance_action_count(in);
  lua_createtable(L, count, 0);
  for (int i = 0; i < count; i++) {
    lua_pushnumber(L, instance_action(in, i));
    lua_rawseti(L, -2, i + 1);
  }
  return 1;
}

/* Returns how many actions the agent has, and whether its learner is told what each would earn. */
static int action_count(lua_State *L) {
  const agent *a = check_agent(L);
  lua_pushinteger(L, instance_action_count(a->learner));
  lua_pushboolean(L, (a->needs & GB_NEEDS_PAYOFFS) && !a->at_random);
  return 2;
}

/* Returns what the learner has learned in each state that it has visited, if it tells. One that
 * does not tell may still give its chances for the next round. */
static int lessons(lua_State *L) {
  const instance *in = check_agent(L)->learner;
  const gb_lessons *teller = instance_extension(in, GB_LESSONS);
  if (!teller && !in->plugin.probabilities) return 0;
  int actions = instance_action_count(in), states = teller ? teller->state_count(in->state) : 1;
  double *room = lua_newuserdatauv(L, 2 * (size_t)actions * sizeof *room, 0);
  lua_newtable(L);
  for (int state = 0, listed = 0; state < states; state++) {
    gb_lesson lesson = {sizeof lesson, "the next round", 0, room, room + actions};
    if (teller && !teller->lesson(in->state, state, &lesson)) continue;
    if (!teller) in->plugin.probabilities(in->state, lesson.chances);
    lua_createtable(L, 0, 4);
    lua_pushlstring(L, lesson.state, strnlen(lesson.state, sizeof lesson.state));
    lua_setfield(L, -2, "state");
    set_numbers(L, "chances", lesson.chances, actions);
    if (teller) {
      set_integer(L, "visits", (lua_Integer)lesson.visits);
      set_numbers(L, "values", lesson.values, actions);
    }
    lua_rawseti(L, -2, ++listed);
  }
  return 1;
}

static int settled(lua_State *L) {
  const instance *in = check_agent(L)->learner;
  lua_pushboolean(L, in->plugin.settled ? in->plugin.settled(in->state) : !in->plugin.learn);
  return 1;
}

static int push_turn(lua_State *L, const agent *a) {
  const gb_turn *turn = &a->turn;
  if (turn->action > -1e15 && turn->action < 1e15 &&
      turn->action == (double)(lua_Integer)turn->action)
    lua_pushinteger(L, (lua_Integer)turn->action);
  else
    lua_pushnumber(L, turn->action);
  lua_pushnumber(L, turn->profit * a->period_hours);
  lua_pushnumber(L, turn->price);
  lua_pushboolean(L, turn->shortage);
  lua_pushnumber(L, turn->sold * a->period_hours);
  return 5;
}

/* Returns the agent's action, profit, price, shortage flag and MWh sold in the last round. */
static int turn(lua_State *L) {
  return push_turn(L, check_agent(L));
}

/* run:observations(agents) returns the bytes of a gridbid_observation for each table's `index`. */
static int observations(lua_State *L) {
  const run *r = &check_run(L)->run;
  luaL_checktype(L, 2, LUA_TTABLE);
  size_t count = lua_rawlen(L, 2);
  double load = scenario_load(&r->now->stages->scenario, r->now->round + 1, 0, r->market->periods);
  luaL_Buffer bytes;
  char *room = luaL_buffinitsize(L, &bytes, count * sizeof(gridbid_observation));
  for (size_t k = 0; k < count; k++) {
    lua_rawgeti(L, 2, (lua_Integer)k + 1);
    lua_getfield(L, -1, "index");
    const agent *a = &r->now->agents[check_index(L, -1, r->agent_count)];
    lua_pop(L, 2);
    gridbid_observation seen = {load, a->turn.price, a->turn.sold * a->period_hours,
                                a->turn.profit * a->period_hours};
    memcpy(room + k * sizeof seen, &seen, sizeof seen);
  }
  luaL_pushresultsize(&bytes, count * sizeof(gridbid_observation));
  return 1;
}

static int read_watched(lua_State *L) {
  const agent *a = lua_touserdata(L, lua_upvalueindex(1));
  context_of(L)->own = stream_at(~a->learner->stream, a->turn.round);
  return push_turn(L, a);
}

/* A faster `turn` for one agent. It also puts math.random on a stream of the agent's own. */
static int watcher(lua_State *L) {
  lua_pushlightuserdata(L, check_agent(L));
  lua_pushvalue(L, 1);
  lua_pushcclosure(L, read_watched, 2);
  return 1;
}

void bind_agent(lua_State *L) {
  static const luaL_Reg methods[] = {{"hold", hold},
                                     {"force", force},
                                     {"try", try_play},
                                     {"freeze", freeze},
                                     {"play_at_random", play_at_random},
                                     {"variable", variable},
                                     {"save_learner", save_learner},
                                     {"restore_learner", restore_learner},
                                     {"actions", actions},
                                     {"action_count", action_count},
                                     {"lessons", lessons},
                                     {"settled", settled},
                                     {"turn", turn},
                                     {"observations", observations},
                                     {"watcher", watcher},
                                     {NULL, NULL}};
  bind_run_methods(L, methods);
}
