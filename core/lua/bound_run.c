#include "bound_run.h"

#include <string.h>

#include "parts.h"

#define RUN "gridbid.run"
#define RAISED "gridbid.raised"

bound_run *push_run(lua_State *L) {
  bound_run *b = memset(lua_newuserdatauv(L, sizeof *b, 1), 0, sizeof *b);
  luaL_setmetatable(L, RUN);
  lua_newtable(L);
  lua_setiuservalue(L, -2, 1);
  return b;
}

bound_run *check_run(lua_State *L) {
  bound_run *b = luaL_checkudata(L, 1, RUN);
  if (!b->run.now) luaL_error(L, "the run is closed");
  b->L = L;
  return b;
}

void run_or_raise(lua_State *L, bound_run *b, int (*work)(void *), void *argument) {
  if (guard_call(&b->run.guard, work, argument) == GB_OK) return;
  /* core.raised is where scripts/gridbid/base/errors.lua keeps the kind of the last error. */
  luaL_getsubtable(L, LUA_REGISTRYINDEX, RAISED);
  lua_pushstring(L, b->run.guard.by_audit ? "audit" : "run");
  lua_setfield(L, -2, "kind");
  lua_pushfstring(L, "run failed: %s", b->run.guard.message);
  lua_pushvalue(L, -1);
  lua_setfield(L, -3, "message");
  lua_error(L);
}

void bind_run_methods(lua_State *L, const luaL_Reg *methods) {
  bind_class(L, RUN, methods, NULL);
}

static int close_run(lua_State *L) {
  run_free(&((bound_run *)luaL_checkudata(L, 1, RUN))->run);
  return 0;
}

void bind_bound_run(lua_State *L) {
  bind_class(L, RUN, NULL, close_run);
  luaL_getsubtable(L, LUA_REGISTRYINDEX, RAISED);
  lua_setfield(L, -2, "raised");
}
