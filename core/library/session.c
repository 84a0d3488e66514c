/* The calls that play a market. Each is a function of scripts/gridbid/library/session.lua, which
 * checks its input; this only carries numbers in and out. */
#include "handle.h"

#include <string.h>

#define SESSION "gridbid.library.session"

typedef struct call {
  const char *function;
  const char *text[2];
  int64_t number[3];
  const int64_t *actions;
  const double *blocks; /* with as many pairs as number[1] times number[2] */
  void *output;         /* for the bytes that it returns */
  const char *answer;
  int64_t state;
} call;

static void push_session(lua_State *L) {
  if (lua_getfield(L, LUA_REGISTRYINDEX, SESSION) != LUA_TNIL) return;
  lua_pop(L, 1);
  lua_getglobal(L, "require");
  lua_pushliteral(L, SESSION);
  lua_call(L, 1, 1);
  lua_pushvalue(L, -1);
  lua_setfield(L, LUA_REGISTRYINDEX, SESSION);
}

/* The session is at index 2. */
static void push_arguments(lua_State *L, const call *c) {
  if (c->actions) {
    lua_getfield(L, 2, "agent_count");
    int count = (int)lua_tointeger(L, -1);
    lua_pop(L, 1);
    lua_createtable(L, count, 0);
    for (int i = 0; i < count; i++) {
      lua_pushinteger(L, c->actions[i]);
      lua_rawseti(L, -2, i + 1);
    }
  } else if (c->text[0]) {
    lua_pushstring(L, c->text[0]);
    lua_pushstring(L, c->text[1]);
  } else {
    for (int k = 0; k < 3; k++) lua_pushinteger(L, c->number[k]);
    size_t pairs = c->blocks ? (size_t)c->number[1] * (size_t)c->number[2] : 0;
    lua_pushlstring(L, (const char *)c->blocks, 2 * pairs * sizeof(double));
  }
}

static int call_session(lua_State *L) {
  call *c = lua_touserdata(L, 1);
  push_session(L);
  lua_getfield(L, 2, c->function);
  push_arguments(L, c);
  lua_call(L, lua_gettop(L) - 3, 1);
  size_t length = 0;
  if (lua_type(L, -1) == LUA_TSTRING) c->answer = lua_tolstring(L, -1, &length);
  if (c->output && c->answer) memcpy(c->output, c->answer, length);
  c->state = lua_isinteger(L, -1) ? lua_tointeger(L, -1) : 0;
  return 1;
}

/* The answer or the error stays on the stack until the next call. */
static int perform(gridbid *h, call *c) {
  if (!h->is_ready) return 1;
  if (atomic_flag_test_and_set(&h->in_use)) {
    h->error = "another thread is using this market; give each thread its own";
    return 1;
  }
  locale_t callers = uselocale(h->c_locale);
  lua_settop(h->L, 0);
  lua_pushcfunction(h->L, call_session);
  lua_pushlightuserdata(h->L, c);
  int failed = lua_pcall(h->L, 1, 1, 0) != LUA_OK;
  h->error = "";
  if (failed)
    h->error =
        lua_type(h->L, -1) == LUA_TSTRING ? lua_tostring(h->L, -1) : "a plugin raised an error";
  uselocale(callers);
  atomic_flag_clear(&h->in_use);
  return failed;
}

int gridbid_open(gridbid *h, const char *description) {
  return perform(h, &(call){"open", .text = {description ? description : ""}});
}

int gridbid_reset(gridbid *h, int64_t seed, int64_t replication) {
  return perform(h, &(call){"reset", .number = {seed, replication}});
}

int gridbid_begin(gridbid *h, gridbid_observation *observations) {
  return perform(h, &(call){"begin", .output = observations});
}

int gridbid_offer(gridbid *h, int agent, const double *blocks, int units, int steps) {
  if (units < 0 || steps < 0) blocks = NULL;
  return perform(h, &(call){"offer", .number = {agent, units, steps}, .blocks = blocks});
}

int gridbid_evaluate(gridbid *h, const int64_t *actions, double *profits) {
  return perform(h, &(call){"evaluate", .actions = actions, .output = profits});
}

int gridbid_commit(gridbid *h, const int64_t *actions, gridbid_observation *observations) {
  return perform(h, &(call){"commit", .actions = actions, .output = observations});
}

const char *gridbid_read(gridbid *h, const char *question, const char *options) {
  call c = {"read", .text = {question ? question : "", options}};
  return perform(h, &c) ? NULL : c.answer;
}

int64_t gridbid_save(gridbid *h) {
  call c = {"save"};
  return perform(h, &c) ? 0 : c.state;
}

int gridbid_restore(gridbid *h, int64_t state) {
  return perform(h, &(call){"restore", .number = {state}});
}

int gridbid_forget(gridbid *h, int64_t state) {
  return perform(h, &(call){"forget", .number = {state}});
}
