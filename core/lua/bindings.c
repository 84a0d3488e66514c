#include "bindings.h"

#include "formats/formats.h"
#include "parts.h"
#include "sweep/sweep.h"
#include "values.h"

static int open_core(lua_State *L) {
  lua_newtable(L);
  bind_model(L);
  bind_plugin(L);
  bind_bound_run(L);
  bind_run(L);
  bind_agent(L);
  bind_play(L);
  bind_survey(L);
  bind_results(L);
  bind_script_plugin(L);
  bind_random(L);
  bind_system(L);
  bind_statistics(L);
  bind_json(L);
  bind_xml(L);
  bind_zip(L);
  bind_database(L);
  lua_pushliteral(L, GRIDBID_VERSION);
  lua_setfield(L, -2, "version");
  set_integer(L, "abi_version", GB_ABI_VERSION);
  return 1;
}

void bindings_open(lua_State *L, context *c) {
  *(context **)lua_getextraspace(L) = c;
  c->random = &c->own;
  luaL_requiref(L, "gridbid.core", open_core, 0);
  lua_pop(L, 1);
}
