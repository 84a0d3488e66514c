/* core.run(stages, plan): setting a run up, and copying it. */
#include "bound_run.h"
#include "model.h"
#include "parts.h"
#include "plugin.h"
#include "script_plugin.h"
#include "side_payments.h"
#include "values.h"

#include <math.h>

/* The arguments of the set-up calls, which run under the guard. */
typedef struct setup_call {
  run *run;
  run_plan plan;
  stage *stage;
  gb_plugin plugin;
  int role, firm, period;
  instance *added;
} setup_call;

enum { RULE, POLICY, HELPER, AGENT };

static int do_init(void *argument) {
  setup_call *s = argument;
  run_init(s->run, &s->plan);
  return GB_OK;
}

/* The stage is the table on top of the stack. */
static stage_plan read_stage(lua_State *L, int is_first, int count) {
  static const char *const sources[] = {"own", "same", "cost", NULL};
  stage_plan plan = {.agents = integer_field(L, -1, "agents"),
                     .policies = integer_field(L, -1, "policies")};
  lua_getfield(L, -1, "model");
  plan.model = check_model(L, -1);
  lua_getfield(L, -2, "source");
  plan.source = (enum offer_source)luaL_checkoption(L, -1, NULL, sources);
  lua_pop(L, 2);
  luaL_argcheck(L, is_first ? plan.source == OWN_OFFERS : plan.model->earlier_load != NULL, 1,
                "a stage is out of place");
  for (int k = 0; k < plan.model->contract_count; k++)
    luaL_argcheck(L, plan.model->contracts[k].stage < count, 1, "a contract has no stage");
  return plan;
}

static int run_new(lua_State *L) {
  luaL_checktype(L, 1, LUA_TTABLE);
  int count = (int)lua_rawlen(L, 1);
  luaL_argcheck(L, count > 0, 1, "no stages");
  stage_plan *stages = lua_newuserdatauv(L, (size_t)count * sizeof *stages, 0);
  for (int k = 0; k < count; k++) {
    lua_geti(L, 1, k + 1);
    stages[k] = read_stage(L, k == 0, count);
    lua_pop(L, 1);
  }
  setup_call s = {.plan = {stages, count}};
  lua_getfield(L, 2, "key");
  s.plan.key = (uint64_t)lua_tointeger(L, -1);
  s.plan.rounds = integer_field(L, 2, "rounds");
  s.plan.first_round = integer_field(L, 2, "first_round");
  s.plan.first_measured = integer_field(L, 2, "first_measured");
  s.plan.effort = (effort){number_field(L, 2, "complete", 1), number_field(L, 2, "partial", 1),
                           integer_field(L, 2, "no_shortcut")};
  s.plan.may_reuse = integer_field(L, 2, "reuse");
  bound_run *b = push_run(L);
  lua_getiuservalue(L, -1, 1);
  lua_pushvalue(L, 1);
  lua_setfield(L, -2, "stages");
  lua_pop(L, 1);
  s.run = &b->run;
  run_or_raise(L, b, do_init, &s);
  return 1;
}

static int do_add(void *argument) {
  setup_call *s = argument;
  s->added = s->role == RULE     ? run_add_rule(s->run, s->stage, &s->plugin)
             : s->role == POLICY ? run_add_policy(s->run, s->stage, &s->plugin)
             : s->role == HELPER ? run_add_helper(s->run, s->stage, &s->plugin)
                                 : run_add_agent(s->run, s->stage, &s->plugin, s->firm, s->period);
  return GB_OK;
}

/* run:add(role, plugin, parameters, stage [, firm [, period]]). A table stands for a plugin in Lua.
 */
static int add(lua_State *L) {
  static const char *const roles[] = {"clearing", "mitigation", "helper", "learner", NULL};
  static const int kinds[] = {GB_CLEARING, GB_MITIGATION, GB_CLEARING, GB_LEARNER};
  bound_run *b = check_run(L);
  const gb_market *m = b->run.market;
  setup_call s = {&b->run, .role = luaL_checkoption(L, 2, NULL, roles)};
  s.stage = &b->run.now->stages[check_index(L, 5, b->run.stage_count)];
  s.plugin =
      lua_istable(L, 3) ? script_plugin(L, 3, kinds[s.role], &b->run.fixed) : *check_plugin(L, 3);
  if (s.role == AGENT) {
    s.firm = check_index(L, 6, m->firms);
    s.period = lua_isnoneornil(L, 7) ? -1 : check_index(L, 7, m->periods);
  }
  run_or_raise(L, b, do_add, &s);
  if (lua_istable(L, 3))
    script_plugin_attach(L, 3, b, s.added);
  else
    write_parameters(L, 4, s.added, &b->run.fixed);
  return 0;
}

static int do_start(void *r) {
  return run_start(r) || (((run *)r)->now->stopping.window && stopping_start(r));
}

/* run:start(stop, side_payments), where each may be nil. Returns nothing, or why a plugin refused.
 */
static int start(lua_State *L) {
  bound_run *b = check_run(L);
  if (lua_istable(L, 2))
    b->run.now->stopping = (stopping){.probability = number_field(L, 2, "probability", NAN),
                                      .tolerance = {number_field(L, 2, "probabilities", NAN),
                                                    number_field(L, 2, "offers", NAN),
                                                    number_field(L, 2, "profit", NAN)},
                                      .window = integer_field(L, 2, "window")};
  if (lua_isfunction(L, 3)) attach_side_payments(L, 3, b);
  if (guard_call(&b->run.guard, do_start, &b->run) == GB_OK) return 0;
  lua_pushstring(L, b->run.guard.message);
  return 1;
}

/* Starts the statistics afresh from a round. Unless the next argument is true, this also ends any
 * stopping rule. */
static int measure_from(lua_State *L) {
  run *r = &check_run(L)->run;
  r->first_measured = (int)luaL_checkinteger(L, 2);
  if (!lua_toboolean(L, 3)) r->now->stopping.active = r->now->stopping.stopped_at = 0;
  tally_reset(r);
  return 0;
}

static int save(lua_State *L) {
  const run *r = &check_run(L)->run;
  run_save(r, lua_newuserdatauv(L, run_image_size(r), 0));
  return 1;
}

static int restore(lua_State *L) {
  luaL_checktype(L, 2, LUA_TUSERDATA);
  run_restore(&check_run(L)->run, lua_touserdata(L, 2));
  return 0;
}

static int size(lua_State *L) {
  lua_pushinteger(L, (lua_Integer)run_image_size(&check_run(L)->run));
  return 1;
}

static int scale_demand(lua_State *L) {
  run_scale_demand(&check_run(L)->run, luaL_checknumber(L, 2));
  return 0;
}

static int take_out_unit(lua_State *L) {
  run *r = &check_run(L)->run;
  run_set_unit(r, check_index(L, 2, r->market->units), lua_toboolean(L, 3));
  return 0;
}

static int take_out_line(lua_State *L) {
  run *r = &check_run(L)->run;
  int lines = r->now->stages[r->stage_count - 1].scenario.market.lines;
  run_set_line(r, check_index(L, 2, lines), lua_toboolean(L, 3));
  return 0;
}

void bind_run(lua_State *L) {
  static const luaL_Reg methods[] = {{"add", add},
                                     {"start", start},
                                     {"measure_from", measure_from},
                                     {"save", save},
                                     {"restore", restore},
                                     {"size", size},
                                     {"scale_demand", scale_demand},
                                     {"take_out_unit", take_out_unit},
                                     {"take_out_line", take_out_line},
                                     {NULL, NULL}};
  bind_run_methods(L, methods);
  lua_pushcfunction(L, run_new);
  lua_setfield(L, -2, "run");
}
