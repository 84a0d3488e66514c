/* Plugins that are written in Lua. */
#ifndef GRIDBID_LUA_SCRIPT_PLUGIN_H
#define GRIDBID_LUA_SCRIPT_PLUGIN_H

#include "bound_run.h"

/* Returns a descriptor whose callbacks run the Lua functions in the table at `index`. */
gb_plugin script_plugin(lua_State *L, int index, int kind, arena *memory);

/* Ties an instance of that descriptor to those functions. */
void script_plugin_attach(lua_State *L, int index, bound_run *b, instance *in);

#endif
