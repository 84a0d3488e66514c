/* What the Lua library needs of the operating system beyond Lua's own io and os. */
#include "context.h"
#include "parts.h"

#include <dirent.h>
#include <limits.h>
#include <poll.h>
#include <sched.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

/* Returns "file", "folder" or "other", and the size; or nil and the reason. */
static int file_kind(lua_State *L) {
  struct stat status;
  if (stat(luaL_checkstring(L, 1), &status)) return luaL_fileresult(L, 0, NULL);
  lua_pushstring(L, S_ISDIR(status.st_mode)   ? "folder"
                    : S_ISREG(status.st_mode) ? "file"
                                              : "other");
  lua_pushinteger(L, status.st_size);
  return 2;
}

static int make_folder(lua_State *L) {
  return luaL_fileresult(L, mkdir(luaL_checkstring(L, 1), 0777) == 0, NULL);
}

static int close_folder(lua_State *L) {
  DIR **folder = lua_touserdata(L, 1);
  if (*folder) closedir(*folder);
  *folder = NULL;
  return 0;
}

/* In no order; empty if the folder cannot be read. */
static int list_folder(lua_State *L) {
  const char *path = luaL_checkstring(L, 1);
  DIR **folder = lua_newuserdatauv(L, sizeof(DIR *), 0);
  *folder = NULL;
  luaL_setmetatable(L, "gridbid.folder");
  lua_toclose(L, -1);
  *folder = opendir(path);
  lua_newtable(L);
  for (const struct dirent *entry; *folder && (entry = readdir(*folder));) {
    if (entry->d_name[0] == '.') continue;
    lua_pushstring(L, entry->d_name);
    lua_rawseti(L, -2, luaL_len(L, -2) + 1);
  }
  return 1;
}

static int real_path(lua_State *L) {
  char path[PATH_MAX];
  lua_pushstring(L, realpath(luaL_checkstring(L, 1), path));
  return 1;
}

static int is_terminal(lua_State *L) {
  lua_pushboolean(L, isatty(STDERR_FILENO));
  return 1;
}

static int seconds(lua_State *L) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  lua_pushnumber(L, (double)now.tv_sec + 1e-9 * (double)now.tv_nsec);
  return 1;
}

static int cores(lua_State *L) {
  cpu_set_t allowed;
  lua_pushinteger(L, sched_getaffinity(0, sizeof allowed, &allowed) ? 1 : CPU_COUNT(&allowed));
  return 1;
}

/* 64-bit FNV-1a. It tells files apart, and is no defence against forgery. */
#define EMPTY_HASH UINT64_C(0xcbf29ce484222325)

static uint64_t hash_more(uint64_t value, const char *bytes, size_t length) {
  for (size_t i = 0; i < length; i++)
    value = (value ^ (unsigned char)bytes[i]) * UINT64_C(0x100000001b3);
  return value;
}

static int push_hash(lua_State *L, uint64_t value) {
  char digits[17];
  snprintf(digits, sizeof digits, "%016llx", (unsigned long long)value);
  lua_pushstring(L, digits);
  return 1;
}

static int hash(lua_State *L) {
  size_t length;
  const char *text = luaL_checklstring(L, 1, &length);
  return push_hash(L, hash_more(EMPTY_HASH, text, length));
}

/* Returns nothing if the file cannot be read. */
static int hash_file(lua_State *L) {
  fflush(NULL); /* so that what this process has written counts */
  FILE *file = fopen(luaL_checkstring(L, 1), "rb");
  if (!file) return 0;
  char bytes[BUFSIZ];
  uint64_t value = EMPTY_HASH;
  for (size_t count; (count = fread(bytes, 1, sizeof bytes, file)) > 0;)
    value = hash_more(value, bytes, count);
  fclose(file);
  return push_hash(L, value);
}

/* Makes an empty file in TMPDIR, or else in /tmp. Returns its path, or nil and the reason. */
static int temporary_file(lua_State *L) {
  const char *folder = getenv("TMPDIR");
  char path[PATH_MAX];
  if (!folder || !*folder) folder = "/tmp";
  snprintf(path, sizeof path, "%s/gridbid-XXXXXX", folder);
  int fd = mkstemp(path);
  if (fd < 0) return luaL_fileresult(L, 0, folder);
  close(fd);
  lua_pushstring(L, path);
  return 1;
}

/* Returns nothing if all that was printed has been written; "closed" if its reader has gone, as
 * `head` does; and otherwise "lost". Lua's `print` does not look for errors, so this does. */
static int output_fault(lua_State *L) {
  struct pollfd output = {STDOUT_FILENO, 0, 0};
  if (fflush(stdout) == 0 && !ferror(stdout)) return 0;
  lua_pushstring(L, poll(&output, 1, 0) > 0 && output.revents & (POLLERR | POLLHUP) ? "closed"
                                                                                    : "lost");
  return 1;
}

void bind_system(lua_State *L) {
  static const luaL_Reg functions[] = {{"file_kind", file_kind},
                                       {"make_folder", make_folder},
                                       {"list_folder", list_folder},
                                       {"real_path", real_path},
                                       {"is_terminal", is_terminal},
                                       {"seconds", seconds},
                                       {"cores", cores},
                                       {"hash", hash},
                                       {"hash_file", hash_file},
                                       {"temporary_file", temporary_file},
                                       {"output_fault", output_fault},
                                       {NULL, NULL}};
  bind_class(L, "gridbid.folder", NULL, close_folder);
  luaL_setfuncs(L, functions, 0);
}
