/* The module gridbid.core: thin bindings under the Lua library in scripts/gridbid.
 *
 * The library checks what users give it, and words the errors. The bindings check only what could
 * corrupt memory. Lua's indices count from 1, and are converted here.
 *
 * Calls run one way: bindings.c, then run.c, then the files of a run's other methods, then
 * bound_run.c, model.c and plugin.c, and last values.c.
 *
 * A Lua error and the engine's out-of-memory escape are both long jumps, and neither may cross the
 * other: code under guard_call enters Lua only through lua_pcall, and allocates with bind_alloc. */
#ifndef GRIDBID_BINDINGS_H
#define GRIDBID_BINDINGS_H

#include "context.h"

/* Makes require "gridbid.core" work, and puts math.random on the core's streams. */
void bindings_open(lua_State *L, context *c);

#endif
