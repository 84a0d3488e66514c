/* Making a handle: it finds the library's files, and starts Lua. */
#include "handle.h"

#include <dlfcn.h>
#include <limits.h>
#include <lualib.h>
#include <stdlib.h>
#include <string.h>

#include "lua/bindings.h"

/* The build writes where each folder lies, relative to this library: one table for a checkout,
 * whose build folder has the file gridbid-layout.lua, and one for an installed copy. */
static const char launch[] =
    "local home, installed = ...\n"
    "local layout = (loadfile(home .. '/gridbid-layout.lua') or load('return ' .. installed))()\n"
    "for name, path in next, layout do\n"
    "  if path:sub(1, 1) ~= '/' then layout[name] = home .. '/' .. path end\n"
    "end\n"
    "local core = require 'gridbid.core'\n"
    "for name, path in next, layout do layout[name] = core.real_path(path) or path end\n"
    "core.layout = layout\n"
    "package.path = layout.scripts .. '/?.lua;' .. layout.scripts .. '/?/init.lua'\n"
    "package.cpath = ''\n";

static int start(lua_State *L) {
  Dl_info library;
  char path[PATH_MAX];
  luaL_openlibs(L);
  bindings_open(L, lua_touserdata(L, 1));
  if (!dladdr(launch, &library) || !realpath(library.dli_fname, path))
    return luaL_error(L, "cannot find the folder of libgridbid");
  if (luaL_loadbuffer(L, launch, sizeof launch - 1, "=launch")) return lua_error(L);
  lua_pushlstring(L, path, (size_t)(strrchr(path, '/') - path));
  lua_pushliteral(L, GRIDBID_INSTALLED_LAYOUT);
  lua_call(L, 2, 0);
  return 0;
}

gridbid *gridbid_new(void) {
  gridbid *h = malloc(sizeof *h);
  if (!h) return NULL;
  *h = (gridbid){luaL_newstate(), .shared.interrupted = &h->interrupted, .error = "",
                 .c_locale = newlocale(LC_ALL_MASK, "C", (locale_t)0), .in_use = ATOMIC_FLAG_INIT};
  if (!h->L || !h->c_locale) {
    gridbid_close(h);
    return NULL;
  }
  lua_pushcfunction(h->L, start);
  lua_pushlightuserdata(h->L, &h->shared);
  h->is_ready = lua_pcall(h->L, 1, 0, 0) == LUA_OK;
  if (!h->is_ready) h->error = lua_tostring(h->L, -1);
  return h;
}

void gridbid_close(gridbid *h) {
  if (!h) return;
  if (h->L) lua_close(h->L);
  if (h->c_locale) freelocale(h->c_locale);
  free(h);
}

const char *gridbid_error(const gridbid *h) {
  return h->error;
}

lua_State *gridbid_lua(gridbid *h) {
  return h->is_ready ? h->L : NULL;
}

static void stop_script(lua_State *L, lua_Debug *where) {
  (void)where;
  lua_sethook(L, NULL, 0, 0);
  luaL_error(L, "interrupted");
}

/* Lua's manual allows lua_sethook in a signal handler. */
void gridbid_interrupt(gridbid *h) {
  h->interrupted = 1;
  lua_sethook(h->L, stop_script, LUA_MASKCALL | LUA_MASKRET | LUA_MASKCOUNT, 1);
}
