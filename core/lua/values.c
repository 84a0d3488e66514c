/* Numbers, lists and curves, between Lua and C. */
#include "values.h"

#include <limits.h>

typedef struct request {
  arena *arena;
  size_t count, size;
  void *block;
} request;

static int allocate(void *argument) {
  request *r = argument;
  r->block = arena_alloc(r->arena, r->count, r->size);
  return GB_OK;
}

void *bind_alloc(lua_State *L, arena *a, size_t count, size_t size) {
  request r = {a, count, size, NULL};
  if (guard_call(a->guard, allocate, &r)) luaL_error(L, "%s", a->guard->message);
  return r.block;
}

int check_index(lua_State *L, int argument, int count) {
  lua_Integer index = luaL_checkinteger(L, argument);
  luaL_argcheck(L, index >= 1 && index <= count, argument, "out of range");
  return (int)index - 1;
}

static double pop_number(lua_State *L, const char *what) {
  if (lua_type(L, -1) != LUA_TNUMBER)
    luaL_error(L, "%s must be a number, not %s", what, luaL_typename(L, -1));
  double value = lua_tonumber(L, -1);
  lua_pop(L, 1);
  return value;
}

double number_field(lua_State *L, int index, const char *name, double absent) {
  if (lua_getfield(L, index, name) != LUA_TNIL) return pop_number(L, name);
  lua_pop(L, 1);
  return absent;
}

int integer_field(lua_State *L, int index, const char *name) {
  double value = number_field(L, index, name, 0);
  if (!(value >= 0 && value <= INT_MAX)) luaL_error(L, "%s is out of range", name);
  return (int)value;
}

void set_number(lua_State *L, const char *name, double value) {
  lua_pushnumber(L, value + 0.0); /* adding 0 turns -0 into 0 */
  lua_setfield(L, -2, name);
}

void set_integer(lua_State *L, const char *name, lua_Integer value) {
  lua_pushinteger(L, value);
  lua_setfield(L, -2, name);
}

void set_numbers(lua_State *L, const char *name, const double *values, int count) {
  lua_createtable(L, count, 0);
  for (int i = 0; i < count; i++) {
    lua_pushnumber(L, values[i] + 0.0);
    lua_rawseti(L, -2, i + 1);
  }
  lua_setfield(L, -2, name);
}

/* A missing list, or a missing entry, reads as 0. */
void get_numbers(lua_State *L, int index, const char *name, double *values, int count) {
  int type = lua_getfield(L, index, name);
  if (type != LUA_TNIL && type != LUA_TTABLE) luaL_error(L, "%s must be a list of numbers", name);
  for (int i = 0; type == LUA_TTABLE && i < count; i++) {
    if (lua_geti(L, -1, i + 1) == LUA_TNIL)
      lua_pop(L, 1);
    else
      values[i] = pop_number(L, name);
  }
  lua_pop(L, 1);
}

static int length_of(lua_State *L, int index) {
  if (!lua_istable(L, index)) luaL_error(L, "a list was expected, not %s", luaL_typename(L, index));
  lua_Integer length = luaL_len(L, index);
  if (length < 0 || length > INT_MAX / 8) luaL_error(L, "a list is too long");
  return (int)length;
}

gb_numbers read_numbers(lua_State *L, int index, arena *memory) {
  int count = length_of(L, index);
  double *values = bind_alloc(L, memory, (size_t)count, sizeof *values);
  for (int i = 0; i < count; i++) {
    lua_geti(L, index, i + 1);
    values[i] = pop_number(L, "an entry of the list");
  }
  return (gb_numbers){count, values};
}

/* In Lua a curve is { minimum = MW, minimum_cost = $, { MW, price, end_price }, ... }. */
gb_curve read_curve(lua_State *L, int index, arena *memory) {
  index = lua_absindex(L, index);
  int count = length_of(L, index);
  gb_segment *segments = bind_alloc(L, memory, (size_t)count, sizeof *segments);
  for (int k = 0; k < count; k++) {
    double part[3];
    if (lua_geti(L, index, k + 1) != LUA_TTABLE)
      luaL_error(L, "a segment must be { MW, price, end_price }");
    for (int i = 0; i < 3; i++) {
      lua_geti(L, -1, i + 1);
      part[i] = pop_number(L, "each part of a segment");
    }
    segments[k] = (gb_segment){part[0], part[1], part[2]};
    lua_pop(L, 1);
  }
  return (gb_curve){segments, count, number_field(L, index, "minimum", 0),
                    number_field(L, index, "minimum_cost", 0)};
}

gb_curves read_curves(lua_State *L, int index, arena *memory) {
  int count = length_of(L, index);
  gb_curve *curves = bind_alloc(L, memory, (size_t)count, sizeof *curves);
  for (int i = 0; i < count; i++) {
    lua_geti(L, index, i + 1);
    curves[i] = read_curve(L, -1, memory);
    lua_pop(L, 1);
  }
  return (gb_curves){count, curves};
}

gb_markups read_markups(lua_State *L, int index) {
  return (gb_markups){number_field(L, index, "start_markup", 0),
                      number_field(L, index, "no_load_markup", 0),
                      number_field(L, index, "down_discount", 0)};
}

void push_curve(lua_State *L, const gb_curve *curve) {
  lua_createtable(L, curve->count, 3);
  set_number(L, "minimum", curve->minimum);
  set_number(L, "minimum_cost", curve->minimum_cost);
  for (int k = 0; k < curve->count; k++) {
    const double part[] = {curve->segments[k].mw, curve->segments[k].price,
                           curve->segments[k].end_price};
    lua_createtable(L, 3, 0);
    for (int i = 0; i < 3; i++) {
      lua_pushnumber(L, part[i]);
      lua_rawseti(L, -2, i + 1);
    }
    lua_rawseti(L, -2, k + 1);
  }
  luaL_setmetatable(L, "gridbid.curve"); /* curve.lua gives it its methods */
}

void push_curves(lua_State *L, const gb_curve *curves, int count) {
  lua_createtable(L, count, 0);
  for (int i = 0; i < count; i++) {
    push_curve(L, &curves[i]);
    lua_rawseti(L, -2, i + 1);
  }
}

/* The registry maps each live owner to its callbacks, without keeping them alive. */
static void push_owners(lua_State *L) {
  if (luaL_getsubtable(L, LUA_REGISTRYINDEX, "gridbid.callbacks")) return;
  lua_newtable(L);
  lua_pushliteral(L, "v");
  lua_setfield(L, -2, "__mode");
  lua_setmetatable(L, -2);
}

void keep_callbacks(lua_State *L, int index, const void *owner) {
  lua_getiuservalue(L, 1, 1);
  push_owners(L);
  for (int i = 0; i < 2; i++) {
    lua_pushvalue(L, index);
    lua_rawsetp(L, -2, owner);
    lua_pop(L, 1);
  }
}

void push_callbacks(lua_State *L, const void *owner) {
  push_owners(L);
  lua_rawgetp(L, -1, owner);
}

int pop_failure(lua_State *L, guard *g) {
  guard_fail(g, "%s",
             lua_type(L, -1) == LUA_TSTRING ? lua_tostring(L, -1) : "an error with no message");
  lua_pop(L, 1);
  return GB_FAILED;
}
