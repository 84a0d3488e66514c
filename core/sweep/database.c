/* Just enough SQLite for scripts/gridbid/sweep/store.lua. An error is raised as a table with
 * SQLite's `message` and the `cause` that its code stands for, for that file to put into words. */
#include "lua/context.h"
#include "sweep.h"

#include <errno.h>
#include <fcntl.h>
#include <sqlite3.h>
#include <string.h>
#include <unistd.h>

#define DATABASE "gridbid.database"

typedef struct database {
  sqlite3 *db;
  pid_t owner; /* a forked worker must leave the connection alone */
} database;

static sqlite3 *check_database(lua_State *L) {
  database *d = luaL_checkudata(L, 1, DATABASE);
  if (!d->db) luaL_error(L, "the store is closed");
  return d->db;
}

static const char *cause_of(sqlite3 *db) {
  static const char *const causes[] = {
      [SQLITE_BUSY] = "busy",       [SQLITE_PROTOCOL] = "busy",    [SQLITE_FULL] = "full",
      [SQLITE_IOERR] = "io",        [SQLITE_NOTADB] = "foreign",   [SQLITE_CORRUPT] = "damaged",
      [SQLITE_CANTOPEN] = "closed", [SQLITE_READONLY] = "readonly"};
  size_t code = (size_t)sqlite3_errcode(db);
  return code < sizeof causes / sizeof *causes ? causes[code] : NULL;
}

static int raise_error(lua_State *L, sqlite3 *db) {
  lua_createtable(L, 0, 2);
  lua_pushstring(L, sqlite3_errmsg(db));
  lua_setfield(L, -2, "message");
  lua_pushstring(L, cause_of(db));
  lua_setfield(L, -2, "cause");
  return lua_error(L);
}

/* core.database(path, mode, unlocked): the mode is "create", "existing" or "read". */
static int database_open(lua_State *L) {
  static const char *const names[] = {"create", "existing", "read", NULL};
  static const int modes[] = {SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE, SQLITE_OPEN_READWRITE,
                              SQLITE_OPEN_READONLY};
  const char *path = luaL_checkstring(L, 1), *system = lua_toboolean(L, 3) ? "unix-none" : NULL;
  int mode = modes[luaL_checkoption(L, 2, "existing", names)];
  database *d = lua_newuserdatauv(L, sizeof *d, 1);
  *d = (database){NULL, getpid()};
  luaL_setmetatable(L, DATABASE);
  lua_newtable(L);
  lua_setiuservalue(L, -2, 1);
  return sqlite3_open_v2(path, &d->db, mode, system) == SQLITE_OK ? 1 : raise_error(L, d->db);
}

/* core.lock_fault(path) returns why the file's file system grants no locks, or nothing if it does.
 * SQLite reports that as a busy file or a failed write. Closing the file drops this process's own
 * locks on it, so call this only when a connection has failed to get them. */
static int lock_fault(lua_State *L) {
  struct flock lock = {.l_type = F_RDLCK, .l_len = 1}; /* SQLite locks bytes far from the first */
  int fd = open(luaL_checkstring(L, 1), O_RDONLY | O_CLOEXEC);
  if (fd < 0) return 0;
  int cause = fcntl(fd, F_SETLK, &lock) == 0 ? 0 : errno;
  close(fd);
  if (cause == 0 || cause == EACCES || cause == EAGAIN) return 0;
  lua_pushstring(L, strerror(cause));
  return 1;
}

static int database_close(lua_State *L) {
  database *d = luaL_checkudata(L, 1, DATABASE);
  if (d->owner != getpid()) return 0;
  for (sqlite3_stmt *s; d->db && (s = sqlite3_next_stmt(d->db, NULL));) sqlite3_finalize(s);
  sqlite3_close(d->db);
  d->db = NULL;
  return 0;
}

static int execute(lua_State *L) {
  sqlite3 *db = check_database(L);
  return sqlite3_exec(db, luaL_checkstring(L, 2), NULL, NULL, NULL) == SQLITE_OK
             ? 0
             : raise_error(L, db);
}

/* Each statement is prepared once, and kept under its text in the user value. */
static sqlite3_stmt *prepare(lua_State *L, sqlite3 *db) {
  const char *sql = luaL_checkstring(L, 2);
  lua_getiuservalue(L, 1, 1);
  lua_pushvalue(L, 2);
  lua_rawget(L, -2);
  sqlite3_stmt *statement = lua_touserdata(L, -1);
  if (!statement) {
    if (sqlite3_prepare_v2(db, sql, -1, &statement, NULL) != SQLITE_OK) raise_error(L, db);
    if (!statement) luaL_error(L, "the query is empty");
    lua_pushvalue(L, 2);
    lua_pushlightuserdata(L, statement);
    lua_rawset(L, -4);
  }
  lua_pop(L, 2);
  sqlite3_reset(statement);
  sqlite3_clear_bindings(statement);
  return statement;
}

/* SQLite stores NaN as NULL. */
static int bind_value(lua_State *L, sqlite3_stmt *statement, int place, int index) {
  size_t length;
  if (lua_isinteger(L, index)) return sqlite3_bind_int64(statement, place, lua_tointeger(L, index));
  if (lua_type(L, index) == LUA_TNUMBER)
    return sqlite3_bind_double(statement, place, lua_tonumber(L, index));
  if (lua_isnil(L, index)) return sqlite3_bind_null(statement, place);
  const char *text = luaL_checklstring(L, index, &length);
  return sqlite3_bind_text64(statement, place, text, length, SQLITE_STATIC, SQLITE_UTF8);
}

static void push_row(lua_State *L, sqlite3_stmt *statement) {
  lua_createtable(L, 0, sqlite3_column_count(statement));
  for (int c = 0; c < sqlite3_column_count(statement); c++) {
    int type = sqlite3_column_type(statement, c);
    if (type == SQLITE_NULL) continue;
    if (type == SQLITE_INTEGER) {
      lua_pushinteger(L, sqlite3_column_int64(statement, c));
    } else if (type == SQLITE_FLOAT) {
      lua_pushnumber(L, sqlite3_column_double(statement, c));
    } else {
      const char *text = (const char *)sqlite3_column_text(statement, c);
      lua_pushlstring(L, text, (size_t)sqlite3_column_bytes(statement, c));
    }
    lua_setfield(L, -2, sqlite3_column_name(statement, c));
  }
}

/* database:query(sql, ...) returns the rows, keyed by column name, and the list of those names. */
static int query(lua_State *L) {
  sqlite3 *db = check_database(L);
  sqlite3_stmt *statement = prepare(L, db);
  for (int i = 3; i <= lua_gettop(L); i++)
    if (bind_value(L, statement, i - 2, i) != SQLITE_OK) return raise_error(L, db);
  int status, rows = 0, columns = sqlite3_column_count(statement);
  if (columns > 0) lua_newtable(L);
  while ((status = sqlite3_step(statement)) == SQLITE_ROW && columns > 0) {
    push_row(L, statement);
    lua_rawseti(L, -2, ++rows);
  }
  if (status != SQLITE_DONE && status != SQLITE_ROW) return raise_error(L, db);
  if (columns == 0) return 0;
  lua_createtable(L, columns, 0);
  for (int c = 0; c < columns; c++) {
    lua_pushstring(L, sqlite3_column_name(statement, c));
    lua_rawseti(L, -2, c + 1);
  }
  return 2;
}

void bind_database(lua_State *L) {
  static const luaL_Reg methods[] = {{"execute", execute}, {"query", query}, {NULL, NULL}};
  bind_class(L, DATABASE, methods, database_close);
  lua_pushcfunction(L, database_open);
  lua_setfield(L, -2, "database");
  lua_pushcfunction(L, lock_fault);
  lua_setfield(L, -2, "lock_fault");
}
