/* core.unzip(bytes, name, limit): one file of a zip archive, by libzip. Or nil if it has no such
 * file; or nil and the cause, which is "size" for an archive that unpacks to more than `limit`. */
#include "formats.h"

#include <lauxlib.h>
#include <zip.h>

#define ARCHIVE "gridbid.zip"

typedef struct archive {
  zip_t *zip;
  zip_file_t *file;
} archive;

static int close_archive(lua_State *L) {
  const archive *a = luaL_checkudata(L, 1, ARCHIVE);
  if (a->file) zip_fclose(a->file);
  if (a->zip) zip_discard(a->zip);
  return 0;
}

static int refuse(lua_State *L, const char *cause) {
  luaL_pushfail(L);
  lua_pushstring(L, cause);
  return 2;
}

static zip_t *open_bytes(const char *bytes, size_t length) {
  zip_source_t *source = zip_source_buffer_create(bytes, length, 0, NULL);
  zip_t *zip = source ? zip_open_from_source(source, ZIP_RDONLY, NULL) : NULL;
  if (!zip) zip_source_free(source);
  return zip;
}

static int unpacks_past(zip_t *zip, zip_uint64_t limit) {
  zip_stat_t entry;
  for (zip_uint64_t i = 0; zip_stat_index(zip, i, 0, &entry) == 0; i++) {
    if (entry.size > limit) return 1;
    limit -= entry.size;
  }
  return 0;
}

/* It asks for one byte more than the archive declares, so that a false size shows, and libzip
 * reaches the end and checks the checksum. */
static int unzip(lua_State *L) {
  size_t length;
  const char *bytes = luaL_checklstring(L, 1, &length), *name = luaL_checkstring(L, 2);
  zip_uint64_t limit = (zip_uint64_t)luaL_checkinteger(L, 3);
  archive *a = lua_newuserdatauv(L, sizeof *a, 0);
  *a = (archive){NULL, NULL};
  luaL_setmetatable(L, ARCHIVE);
  lua_toclose(L, -1);
  a->zip = open_bytes(bytes, length);
  if (!a->zip) return refuse(L, "it is no zip archive");
  if (unpacks_past(a->zip, limit)) return refuse(L, "size");
  zip_stat_t entry;
  if (zip_stat(a->zip, name, ZIP_FL_NOCASE, &entry) != 0) return refuse(L, NULL);
  a->file = zip_fopen_index(a->zip, entry.index, 0);
  if (!a->file) return refuse(L, zip_strerror(a->zip));
  luaL_Buffer text;
  char *room = luaL_buffinitsize(L, &text, entry.size + 1);
  if (zip_fread(a->file, room, entry.size + 1) != (zip_int64_t)entry.size ||
      zip_fread(a->file, room + entry.size, 1) != 0)
    return refuse(L, "a part of it cannot be unpacked");
  luaL_pushresultsize(&text, entry.size);
  return 1;
}

void bind_zip(lua_State *L) {
  luaL_newmetatable(L, ARCHIVE);
  lua_pushcfunction(L, close_archive);
  lua_setfield(L, -2, "__close");
  lua_pop(L, 1);
  lua_pushcfunction(L, unzip);
  lua_setfield(L, -2, "unzip");
}
