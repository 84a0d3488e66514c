/* Reading and writing Lua values. A field is one of the table at `index`. */
#ifndef GRIDBID_LUA_VALUES_H
#define GRIDBID_LUA_VALUES_H

#include "context.h"
#include "engine/arena.h"
#include <gridbid/plugin.h>

void *bind_alloc(lua_State *L, arena *a, size_t count, size_t size);
int check_index(lua_State *L, int argument, int count);
double number_field(lua_State *L, int index, const char *name, double absent);
int integer_field(lua_State *L, int index, const char *name);
void set_number(lua_State *L, const char *name, double value);
void set_integer(lua_State *L, const char *name, lua_Integer value);
void set_numbers(lua_State *L, const char *name, const double *values, int count);
void get_numbers(lua_State *L, int index, const char *name, double *values, int count);
gb_numbers read_numbers(lua_State *L, int index, arena *memory);
gb_curve read_curve(lua_State *L, int index, arena *memory);
gb_curves read_curves(lua_State *L, int index, arena *memory);
/* The fields start_markup, no_load_markup and down_discount of the offer at `index`. */
gb_markups read_markups(lua_State *L, int index);
void push_curve(lua_State *L, const gb_curve *curve);
void push_curves(lua_State *L, const gb_curve *curves, int count);
/* Lua code that C calls back. The run, at index 1, keeps the value at `index` alive. */
void keep_callbacks(lua_State *L, int index, const void *owner);
void push_callbacks(lua_State *L, const void *owner);
/* Makes the error that a protected call has left the guard's failure. */
int pop_failure(lua_State *L, guard *g);

#endif
