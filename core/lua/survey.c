/* Methods of a run that survey what its agents could gain; scripts/gridbid/run/gains.lua uses them.
 */
#include "bound_run.h"
#include "parts.h"
#include "plugin.h"
#include "values.h"

#include <assert.h>
#include <math.h>
#include <string.h>

typedef struct request {
  run *run;
  int agent, levels, first, last, count;
  const gb_plugin *plugin;
  instance *grid;
} request;

static int open_survey(void *r) {
  survey_open(r);
  return GB_OK;
}

static int make_grid(void *argument) {
  request *q = argument;
  if (q->run->market->hourly_cost) {
    q->grid = run_add_grid(q->run, q->plugin);
    return GB_OK;
  }
  q->grid = ARENA_NEW(&q->run->scratch, instance, 1);
  instance_init(q->grid, q->plugin, 0, &q->run->scratch);
  return GB_OK;
}

static int add_subject(void *argument) {
  request *q = argument;
  const agent *a = &q->run->now->agents[q->agent];
  if (a->cost_now) /* a grid is laid out from the lowest costs */
    memcpy(a->cost_now, &q->run->market->cost[a->first_unit],
           (size_t)a->knows.units * sizeof(gb_curve));
  if (q->grid && instance_start(q->grid, NULL, &a->knows)) return GB_FAILED;
  return survey_add(q->run, q->agent, q->levels, q->grid);
}

static int start_survey(void *r) {
  survey_start(r);
  return GB_OK;
}

/* The subject is the table on top of the stack. Its grid is a learner that lives only until its
 * offers are on the menu, unless they change with the costs. */
static int read_subject(lua_State *L, run *r) {
  request q = {r, integer_field(L, -1, "agent") - 1, integer_field(L, -1, "levels")};
  luaL_argcheck(L, q.agent >= 0 && q.agent < r->agent_count && q.levels > 0, 2, "a bad subject");
  if (lua_getfield(L, -1, "grid") != LUA_TNIL) {
    q.plugin = check_plugin(L, -1);
    luaL_argcheck(L, q.plugin->action_count && (q.plugin->features & GB_FIXED_OFFERS), 2,
                  "a grid must have fixed offers");
    if (guard_call(&r->guard, make_grid, &q)) return GB_FAILED;
    lua_getfield(L, -2, "parameters");
    write_parameters(L, lua_gettop(L), q.grid, r->market->hourly_cost ? &r->fixed : &r->scratch);
    lua_pop(L, 1);
  } else {
    luaL_argcheck(L, instance_action_count(r->now->agents[q.agent].learner) > 0, 2, "no actions");
  }
  lua_pop(L, 1);
  int status = guard_call(&r->guard, add_subject, &q);
  if (q.grid && !r->market->hourly_cost) instance_free(q.grid);
  return status;
}

/* run:survey(subjects, standing, hindsight) starts a survey. Each subject has `agent` and `levels`,
 * and may have a `grid` with its `parameters`. Returns nothing, or why a grid was refused. */
static int begin_survey(lua_State *L) {
  bound_run *b = check_run(L);
  run_or_raise(L, b, open_survey, &b->run);
  for (int i = 1; lua_geti(L, 2, i) == LUA_TTABLE; i++) {
    if (read_subject(L, &b->run)) {
      b->run.now->survey = (survey){0};
      lua_pushstring(L, b->run.guard.message);
      return 1;
    }
    lua_pop(L, 1);
  }
  lua_pop(L, 1);
  run_or_raise(L, b, start_survey, &b->run);
  b->run.now->survey.standing = lua_toboolean(L, 3);
  b->run.now->survey.hindsight = lua_toboolean(L, 4);
  return 0;
}

static const survey *check_survey(lua_State *L) {
  const survey *s = &check_run(L)->run.now->survey;
  luaL_argcheck(L, s->sums, 1, "the run has no survey");
  return s;
}

static int plan_visits(void *argument) {
  const request *q = argument;
  survey_plan(q->run, q->first, q->last, q->count);
  return GB_OK;
}

/* run:visit(first, last, count, leaps) has the survey take a sample of those rounds as they are
 * played. With `leaps`, the run then plays no others. */
static int visit_rounds(lua_State *L) {
  check_survey(L);
  bound_run *b = check_run(L);
  request q = {&b->run, .first = (int)luaL_checkinteger(L, 2), .last = (int)luaL_checkinteger(L, 3),
               .count = (int)luaL_checkinteger(L, 4)};
  luaL_argcheck(L, q.first >= 1 && q.last >= q.first && q.count >= 1, 2, "no rounds to visit");
  run_or_raise(L, b, plan_visits, &q);
  b->run.now->survey.leaps = lua_toboolean(L, 5);
  return 0;
}

/* run:mark() returns the sums as they stand, for `gains` to count from. */
static int mark(lua_State *L) {
  const survey *s = check_survey(L);
  memcpy(lua_newuserdatauv(L, s->size * sizeof(double), 0), s->sums, s->size * sizeof(double));
  return 1;
}

typedef struct reading {
  const double *sums, *mark;
  const scenario *scenario;
} reading;

static double sum_at(const reading *r, size_t i) {
  return r->sums[i] - (r->mark ? r->mark[i] : 0);
}

/* A gain within rounding of the profit is none. */
static double beyond_rounding(const reading *r, size_t row, double gain) {
  double rounding = 1e-7 * sum_at(r, row + ROW_WEIGHT) + 1e-9 * fabs(sum_at(r, row + ROW_PROFIT));
  return gain > rounding ? gain : 0;
}

static int best_action(const reading *r, size_t row, int actions) {
  int best = 0;
  for (int a = 1; a < actions; a++) {
    double lead =
        sum_at(r, row + ROW_GAINS + (size_t)a) - sum_at(r, row + ROW_GAINS + (size_t)best);
    if (beyond_rounding(r, row, lead) > 0) best = a;
  }
  return best;
}

static void push_level(lua_State *L, const reading *r, const subject *who, int level, int best) {
  size_t row = survey_row(who, level);
  lua_createtable(L, 0, 8);
  set_integer(L, "level", level + 1);
  set_integer(L, "action", best + 1);
  set_number(L, "weight", sum_at(r, row + ROW_WEIGHT));
  set_number(L, "profit", ledger_dollars(r->scenario, sum_at(r, row + ROW_PROFIT)));
  set_number(L, "gain",
             ledger_dollars(r->scenario,
                            beyond_rounding(r, row, sum_at(r, row + ROW_GAINS + (size_t)best))));
  set_number(L, "hindsight",
             ledger_dollars(r->scenario, beyond_rounding(r, row, sum_at(r, row + ROW_HINDSIGHT))));
}

/* run:gains(mark, in_detail) returns the `rounds` surveyed since the mark, their `weight`, what
 * buyers `spent`, and the sum of the best `gain` of each agent and level. In detail, entry i lists
 * the levels at which agent i was surveyed. */
static int gains(lua_State *L) {
  const survey *s = check_survey(L);
  const reading r = {s->sums, lua_touserdata(L, 2), &check_run(L)->run.now->stages->scenario};
  assert(r.sums); /* check_survey has raised an error otherwise */
  int in_detail = lua_toboolean(L, 3), agents = check_run(L)->run.agent_count;
  luaL_argcheck(L, !r.mark || lua_rawlen(L, 2) == s->size * sizeof(double), 2, "another's mark");
  double total = 0;
  lua_newtable(L);
  for (const subject *who = s->subjects; who < s->subjects + agents; who++) {
    if (!who->menu) continue;
    lua_newtable(L);
    for (int level = 0, listed = 0; level < who->levels; level++) {
      size_t row = survey_row(who, level);
      if (sum_at(&r, row + ROW_WEIGHT) <= 0) continue;
      int best = best_action(&r, row, who->menu->shown.actions);
      total += beyond_rounding(&r, row, sum_at(&r, row + ROW_GAINS + (size_t)best));
      if (!in_detail) continue;
      push_level(L, &r, who, level, best);
      lua_rawseti(L, -2, ++listed);
    }
    lua_rawseti(L, -2, who - s->subjects + 1);
  }
  set_integer(L, "rounds", (lua_Integer)sum_at(&r, SURVEY_ROUNDS));
  set_number(L, "weight", sum_at(&r, SURVEY_WEIGHT));
  set_number(L, "spent", ledger_dollars(r.scenario, sum_at(&r, SURVEY_SPENT)));
  set_number(L, "gain", ledger_dollars(r.scenario, total));
  return 1;
}

static const subject *check_subject(lua_State *L) {
  const subject *who = &check_survey(L)->subjects[check_index(L, 2, check_run(L)->run.agent_count)];
  luaL_argcheck(L, who->menu, 2, "the agent is not surveyed");
  return who;
}

/* run:surveyed_offers(agent, action) returns a curve for each unit, if the menu keeps them. */
static int surveyed_offers(lua_State *L) {
  const menu *m = check_subject(L)->menu;
  int action = check_index(L, 3, m->shown.actions), units = m->agent->knows.units;
  if (!m->lasting) return 0;
  push_curves(L, &m->shown.offers[action * units], units);
  return 1;
}

/* run:load_level(agent, round) returns the agent's level in a round, and the load. */
static int load_level(lua_State *L) {
  const subject *who = check_subject(L);
  const agent *a = who->menu->agent;
  int round = check_index(L, 3, INT32_MAX) + 1;
  double load = scenario_load(&check_run(L)->run.now->stages[a->stage].scenario, round,
                              a->first_period, a->knows.periods);
  lua_pushinteger(L, gb_load_level(who->edges, who->levels, load) + 1);
  lua_pushnumber(L, load);
  return 2;
}

/* run:has_shortcut() tells whether the rule gives counterfactual profits without clearing again. */
static int has_shortcut(lua_State *L) {
  lua_pushboolean(L, check_run(L)->run.shortcut != NULL);
  return 1;
}

void bind_survey(lua_State *L) {
  static const luaL_Reg methods[] = {{"survey", begin_survey},
                                     {"visit", visit_rounds},
                                     {"mark", mark},
                                     {"gains", gains},
                                     {"surveyed_offers", surveyed_offers},
                                     {"load_level", load_level},
                                     {"has_shortcut", has_shortcut},
                                     {NULL, NULL}};
  bind_run_methods(L, methods);
}
