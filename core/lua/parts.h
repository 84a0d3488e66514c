/* The parts of gridbid.core. Each is in the file of its name, and adds its functions to the table
 * on top of the stack, or its methods to the class of runs. */
#ifndef GRIDBID_LUA_PARTS_H
#define GRIDBID_LUA_PARTS_H

#include <lua.h>

void bind_model(lua_State *L);
void bind_plugin(lua_State *L);
void bind_random(lua_State *L);
void bind_system(lua_State *L);
void bind_statistics(lua_State *L);
void bind_bound_run(lua_State *L);
void bind_run(lua_State *L);
void bind_agent(lua_State *L);
void bind_play(lua_State *L);
void bind_survey(lua_State *L);
void bind_results(lua_State *L);
void bind_script_plugin(lua_State *L);

#endif
