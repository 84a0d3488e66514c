/* A plugin that core.load has opened. */
#ifndef GRIDBID_LUA_PLUGIN_H
#define GRIDBID_LUA_PLUGIN_H

#include "context.h"
#include "engine/instance.h"

const gb_plugin *check_plugin(lua_State *L, int index);

/* Stores the values of the table at `index` in the instance's state. */
void write_parameters(lua_State *L, int index, instance *in, arena *memory);

#endif
