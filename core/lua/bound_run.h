/* A run as Lua holds it, and what all its methods need. */
#ifndef GRIDBID_LUA_BOUND_RUN_H
#define GRIDBID_LUA_BOUND_RUN_H

#include "context.h"
#include "engine/run.h"

/* The run's user value is a table of all that must outlive it. */
typedef struct bound_run {
  run run;
  lua_State *L; /* the thread that is calling into it */
} bound_run;

/* Pushes a zeroed run. */
bound_run *push_run(lua_State *L);

/* Returns the run at index 1, and raises an error if that has been closed. */
bound_run *check_run(lua_State *L);

/* Calls work(argument) under the run's guard, and raises its failure as a Lua error. */
void run_or_raise(lua_State *L, bound_run *b, int (*work)(void *), void *argument);

void bind_run_methods(lua_State *L, const luaL_Reg *methods);

#endif
