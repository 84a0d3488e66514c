/* A script's side payments. Its function gets a round's result as push_result gives it, and returns
 * a flat list of dollars by period and firm. */
#include "side_payments.h"

#include "results.h"
#include "values.h"

typedef struct request {
  bound_run *run;
  const result *made;
} request;

static int call_script(lua_State *L) {
  const request *q = lua_touserdata(L, 1);
  const gb_market *m = q->run->run.market;
  push_callbacks(L, q->run);
  push_result(L, &q->run->run, q->made);
  lua_call(L, 1, 1);
  for (int i = 0; i < m->periods * m->firms; i++) {
    lua_geti(L, -1, i + 1);
    q->made->settled.side[i] += lua_tonumber(L, -1) / m->period_hours;
    lua_pop(L, 1);
  }
  return 0;
}

static int pay(void *context, const result *made) {
  request q = {context, made};
  lua_State *L = q.run->L;
  lua_pushcfunction(L, call_script);
  lua_pushlightuserdata(L, &q);
  if (lua_pcall(L, 1, 0, 0) == LUA_OK) return GB_OK;
  return pop_failure(L, &q.run->run.guard);
}

void attach_side_payments(lua_State *L, int index, bound_run *b) {
  b->run.side_payer = (side_payer){pay, b};
  keep_callbacks(L, index, b);
}
