/* core.json(text): a JSON document as Lua values, by Jansson. Or nil, the cause, and its line. */
#include "formats.h"

#include <jansson.h>
#include <lauxlib.h>

#define DOCUMENT "gridbid.json"

/* A null becomes false, so that it leaves no hole in a list. Jansson limits the depth. */
static void push_value(lua_State *L, json_t *value) {
  luaL_checkstack(L, 3, "the document is nested too deeply");
  if (json_is_object(value)) {
    lua_createtable(L, 0, (int)json_object_size(value));
    for (void *at = json_object_iter(value); at; at = json_object_iter_next(value, at)) {
      push_value(L, json_object_iter_value(at));
      lua_setfield(L, -2, json_object_iter_key(at));
    }
  } else if (json_is_array(value)) {
    lua_createtable(L, (int)json_array_size(value), 0);
    for (size_t i = 0; i < json_array_size(value); i++) {
      push_value(L, json_array_get(value, i));
      lua_rawseti(L, -2, (lua_Integer)i + 1);
    }
  } else if (json_is_string(value)) {
    lua_pushlstring(L, json_string_value(value), json_string_length(value));
  } else if (json_is_number(value)) {
    lua_pushnumber(L, json_number_value(value));
  } else {
    lua_pushboolean(L, json_is_true(value));
  }
}

static int close_document(lua_State *L) {
  json_decref(*(json_t **)luaL_checkudata(L, 1, DOCUMENT));
  return 0;
}

/* The document is held by a value that closes itself, in case Lua raises an error. */
static int decode(lua_State *L) {
  size_t length;
  const char *text = luaL_checklstring(L, 1, &length);
  json_t **document = lua_newuserdatauv(L, sizeof(json_t *), 0);
  *document = NULL;
  luaL_setmetatable(L, DOCUMENT);
  lua_toclose(L, -1);
  json_error_t error;
  *document = json_loadb(text, length, JSON_REJECT_DUPLICATES | JSON_DECODE_INT_AS_REAL, &error);
  if (*document) {
    push_value(L, *document);
    return 1;
  }
  luaL_pushfail(L);
  lua_pushstring(L, error.text);
  lua_pushinteger(L, error.line);
  return 3;
}

void bind_json(lua_State *L) {
  luaL_newmetatable(L, DOCUMENT);
  lua_pushcfunction(L, close_document);
  lua_setfield(L, -2, "__close");
  lua_pop(L, 1);
  lua_pushcfunction(L, decode);
  lua_setfield(L, -2, "json");
}
