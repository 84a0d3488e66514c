/* core.load(path): a plugin's declaration as a table; and parameters, written into its state. */
#include "plugin.h"

#include <math.h>
#include <string.h>

#include "engine/loader.h"
#include "parts.h"
#include "values.h"

#define PLUGIN "gridbid.plugin"

static void set_text(lua_State *L, const char *name, const char *text) {
  lua_pushstring(L, text);
  lua_setfield(L, -2, name);
}

static void set_flag(lua_State *L, const char *name, int flag) {
  lua_pushboolean(L, flag);
  lua_setfield(L, -2, name);
}

static void push_parameters(lua_State *L, const gb_plugin *plugin) {
  static const char *const types[] = {"number",  "integer", "flag",    "choice",
                                      "numbers", "curves",  "variable"};
  gb_parameter p;
  lua_newtable(L);
  for (int i = 0; plugin_parameter(plugin, i, &p); i++) {
    lua_newtable(L);
    set_text(L, "name", p.name);
    set_text(L, "type", types[p.type]);
    set_text(L, "help", p.help);
    set_text(L, "choices", p.choices);
    if (!isnan(p.initial)) set_number(L, "initial", p.initial);
    set_number(L, "low", p.low);
    set_number(L, "high", p.high);
    lua_rawseti(L, -2, i + 1);
  }
}

static void push_features(lua_State *L, unsigned features) {
  lua_newtable(L);
  set_flag(L, "network", (features & GB_NETWORK) != 0);
  set_flag(L, "reserves", (features & GB_RESERVE_MARKETS) != 0);
  set_flag(L, "buyers", (features & GB_BUYERS) != 0);
  set_flag(L, "links", (features & GB_LINKS) != 0);
  set_flag(L, "flow_ranges", (features & GB_FLOW_RANGES) != 0);
  set_flag(L, "joined_buses", (features & GB_JOINED_BUSES) != 0);
  set_flag(L, "storage", (features & GB_STORAGE) != 0);
  set_flag(L, "commitment", (features & GB_COMMITMENT) != 0);
  set_flag(L, "hourly_costs", (features & GB_HOURLY_COSTS) != 0);
  set_flag(L, "firm_buyers", (features & GB_FIRM_BUYERS) != 0);
  set_flag(L, "zonal", (features & GB_ZONAL) != 0);
  set_flag(L, "pays_changes", (features & GB_PAYS_CHANGES) != 0);
  set_flag(L, "redispatch", (features & GB_REDISPATCH) != 0);
  set_flag(L, "locational", (features & GB_LOCATIONAL) != 0);
  set_flag(L, "per_period", (features & GB_PER_PERIOD) != 0);
  set_flag(L, "memoryless", (features & GB_MEMORYLESS) != 0);
  set_flag(L, "fixed_offers", (features & GB_FIXED_OFFERS) != 0);
}

/* Returns the table, or nil and the reason. */
static int load(lua_State *L) {
  static const char *const kinds[] = {
      [GB_CLEARING] = "clearing", [GB_LEARNER] = "learner", [GB_MITIGATION] = "mitigation"};
  const char *path = luaL_checkstring(L, 1);
  guard g = {0};
  lua_newtable(L);
  gb_plugin *plugin = lua_newuserdatauv(L, sizeof *plugin, 0);
  if (plugin_load(path, plugin, &g)) {
    luaL_pushfail(L);
    lua_pushstring(L, g.message);
    return 2;
  }
  luaL_setmetatable(L, PLUGIN);
  lua_setfield(L, -2, "handle");
  set_text(L, "kind", kinds[plugin->kind]);
  set_text(L, "name", plugin->name);
  set_text(L, "summary", plugin->summary ? plugin->summary : "");
  set_flag(L, "learns", plugin->learn != NULL);
  set_flag(L, "watches", plugin->watch != NULL);
  set_flag(L, "has_actions", plugin->action_count != NULL);
  push_features(L, plugin->features);
  lua_setfield(L, -2, "features");
  push_parameters(L, plugin);
  lua_setfield(L, -2, "parameters");
  return 1;
}

const gb_plugin *check_plugin(lua_State *L, int index) {
  return luaL_checkudata(L, index, PLUGIN);
}

/* The values are already checked, and choices and flags are numbers. */
void write_parameters(lua_State *L, int index, instance *in, arena *memory) {
  gb_parameter p;
  for (int i = 0; plugin_parameter(&in->plugin, i, &p); i++) {
    void *field = (char *)in->state + p.offset;
    if (p.type == GB_NUMBER) {
      *(double *)field = number_field(L, index, p.name, p.initial);
    } else if (p.type == GB_INTEGER || p.type == GB_FLAG || p.type == GB_CHOICE) {
      double value = number_field(L, index, p.name, p.initial);
      *(int *)field = fabs(value) < 2147483648.0 ? (int)value : 0;
    } else if (p.type != GB_VARIABLE) {
      int given = lua_getfield(L, index, p.name) != LUA_TNIL;
      if (given && p.type == GB_NUMBERS)
        *(gb_numbers *)field = read_numbers(L, lua_gettop(L), memory);
      if (given && p.type == GB_CURVES) *(gb_curves *)field = read_curves(L, lua_gettop(L), memory);
      lua_pop(L, 1);
    }
  }
}

void bind_plugin(lua_State *L) {
  bind_class(L, PLUGIN, NULL, NULL);
  lua_pushcfunction(L, load);
  lua_setfield(L, -2, "load");
}
