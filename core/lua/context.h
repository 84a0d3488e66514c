/* What one Lua state shares among its bindings, and what every binding needs. */
#ifndef GRIDBID_CONTEXT_H
#define GRIDBID_CONTEXT_H

#include <gridbid/random.h>
#include <lauxlib.h>
#include <lua.h>
#include <signal.h>

typedef struct context {
  gb_random own, *random; /* math.random draws from *random */
  const volatile sig_atomic_t *interrupted;
} context;

static inline context *context_of(lua_State *L) {
  return *(context **)lua_getextraspace(L);
}

static inline void bind_class(lua_State *L, const char *name, const luaL_Reg *methods,
                              lua_CFunction collect) {
  if (luaL_newmetatable(L, name)) {
    lua_newtable(L);
    lua_setfield(L, -2, "__index");
  }
  lua_getfield(L, -1, "__index");
  if (methods) luaL_setfuncs(L, methods, 0);
  if (collect) {
    lua_pushcfunction(L, collect);
    lua_pushvalue(L, -1);
    lua_pushvalue(L, -1);
    lua_setfield(L, -4, "close");
    lua_setfield(L, -4, "__gc");
    lua_setfield(L, -3, "__close");
  }
  lua_pop(L, 2);
}

#endif
