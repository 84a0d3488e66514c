/* math.random on the core's streams, and the keys that name them. */
#include "context.h"
#include "engine/streams.h"
#include "parts.h"

static int draw(lua_State *L) {
  gb_random *random = context_of(L)->random;
  if (lua_gettop(L) == 0) {
    lua_pushnumber(L, gb_random_uniform(random));
    return 1;
  }
  lua_Integer low = lua_gettop(L) > 1 ? luaL_checkinteger(L, 1) : 1;
  lua_Integer high = luaL_checkinteger(L, lua_gettop(L) > 1 ? 2 : 1);
  uint64_t bits = gb_random_bits(random), span = (uint64_t)high - (uint64_t)low + 1;
  luaL_argcheck(L, low <= high || (lua_gettop(L) == 1 && high == 0), lua_gettop(L),
                "interval is empty");
  if (span != 0) { /* 0 stands for all 2^64 */
    while (bits - bits % span > UINT64_MAX - (span - 1))
      bits = gb_random_bits(random); /* no bias */
    bits %= span;
  }
  lua_pushinteger(L, (lua_Integer)((uint64_t)low + bits));
  return 1;
}

/* core.key(...): one whole number from any whole numbers and strings. */
static int key(lua_State *L) {
  uint64_t mixed = 0;
  for (int i = 1; i <= lua_gettop(L); i++)
    mixed = lua_isinteger(L, i) ? stream_branch(mixed, (uint64_t)lua_tointeger(L, i))
                                : stream_named(mixed, luaL_checkstring(L, i));
  lua_pushinteger(L, (lua_Integer)mixed);
  return 1;
}

/* core.stream([state]): returns where math.random stands, and moves it. */
static int stream(lua_State *L) {
  gb_random *random = context_of(L)->random;
  lua_Integer was = (lua_Integer)random->state;
  random->state = (uint64_t)luaL_optinteger(L, 1, was);
  lua_pushinteger(L, was);
  return 1;
}

void bind_random(lua_State *L) {
  static const luaL_Reg functions[] = {
      {"random", draw}, {"key", key}, {"stream", stream}, {NULL, NULL}};
  luaL_setfuncs(L, functions, 0);
}
