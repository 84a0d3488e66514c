/* core.xml(text, open, close): walks an XML document, by Expat. It calls open(name, attributes) and
 * close(name, text), with names that have no prefix. It returns nothing, or why it had to stop. */
#include "formats.h"

#include <expat.h>
#include <lauxlib.h>
#include <limits.h>
#include <string.h>

enum { OPEN = 2, CLOSE = 3, LONGEST_TEXT = 1 << 17, DEEPEST = 100 };

typedef struct walk {
  lua_State *L;
  XML_Parser parser;
  const char *name, **attributes; /* of the element in hand; an end has no attributes */
  const char *cause;
  int has_error; /* a Lua error waits on the stack */
  int depth;
  size_t length;
  char text[LONGEST_TEXT]; /* since the last start or end */
} walk;

static const char *without_prefix(const char *name) {
  const char *colon = strchr(name, ':');
  return colon ? colon + 1 : name;
}

/* Its arguments are the script's function and the walk. */
static int tell_script(lua_State *L) {
  const walk *w = lua_touserdata(L, 2);
  lua_settop(L, 1);
  lua_pushstring(L, without_prefix(w->name));
  if (w->attributes)
    lua_newtable(L);
  else
    lua_pushlstring(L, w->text, w->length);
  for (const char **pair = w->attributes; pair && *pair; pair += 2) {
    lua_pushstring(L, pair[1]);
    lua_setfield(L, -2, without_prefix(pair[0]));
  }
  lua_call(L, 2, 0);
  return 0;
}

static void stop(walk *w, const char *cause) {
  w->cause = cause;
  XML_StopParser(w->parser, XML_FALSE);
}

/* The call is protected, since an error must not unwind through Expat. */
static void report(walk *w, const char *name, const char **attributes) {
  if (w->cause) return;
  w->name = name;
  w->attributes = attributes;
  lua_pushcfunction(w->L, tell_script);
  lua_pushvalue(w->L, attributes ? OPEN : CLOSE);
  lua_pushlightuserdata(w->L, w);
  w->has_error = lua_pcall(w->L, 2, 0, 0) != LUA_OK;
  if (w->has_error) stop(w, "");
  w->length = 0;
}

static void on_start(void *data, const char *name, const char **attributes) {
  walk *w = data;
  if (++w->depth > DEEPEST) stop(w, "it is nested too deeply");
  report(w, name, attributes);
}

static void on_end(void *data, const char *name) {
  walk *w = data;
  w->depth--;
  report(w, name, NULL);
}

static void on_text(void *data, const char *text, int length) {
  walk *w = data;
  if (w->length + (size_t)length > LONGEST_TEXT) {
    stop(w, "a text is too long");
    return;
  }
  memcpy(w->text + w->length, text, (size_t)length);
  w->length += (size_t)length;
}

/* A document type could declare entities, which expand without limit. */
static void on_doctype(void *data, const char *name, const char *system, const char *public,
                       int has_subset) {
  (void)name, (void)system, (void)public, (void)has_subset;
  stop(data, "it declares a document type");
}

static int walk_document(lua_State *L) {
  size_t length;
  const char *text = luaL_checklstring(L, 1, &length);
  luaL_argcheck(L, length < INT_MAX, 1, "too long");
  luaL_checktype(L, CLOSE, LUA_TFUNCTION);
  walk *w = memset(lua_newuserdatauv(L, sizeof *w, 0), 0, sizeof *w);
  w->L = L;
  w->parser = XML_ParserCreate(NULL);
  if (!w->parser) return luaL_error(L, "not enough memory");
  XML_SetUserData(w->parser, w);
  XML_SetElementHandler(w->parser, on_start, on_end);
  XML_SetCharacterDataHandler(w->parser, on_text);
  XML_SetStartDoctypeDeclHandler(w->parser, on_doctype);
  if (XML_Parse(w->parser, text, (int)length, XML_TRUE) != XML_STATUS_OK && !w->cause)
    w->cause = XML_ErrorString(XML_GetErrorCode(w->parser));
  XML_ParserFree(w->parser);
  if (w->has_error) return lua_error(L);
  lua_pushstring(L, w->cause);
  return 1;
}

void bind_xml(lua_State *L) {
  lua_pushcfunction(L, walk_document);
  lua_setfield(L, -2, "xml");
}
