/* The two ways in which forked runs could still reach one another through files: a position in an
 * open file, which a fork shares, and a file that several of them write. */
#include "lua/context.h"
#include "sweep.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/time.h>
#include <unistd.h>

static int was_log(const open_inputs *at_start, int fd, ino_t inode) {
  for (const open_input *input = at_start->of; input < at_start->of + at_start->count; input++)
    if (input->fd == fd && input->inode == inode) return input->is_log;
  return 0;
}

void inputs_list(open_inputs *inputs, const open_inputs *at_start) {
  DIR *folder = opendir("/proc/self/fd");
  inputs->count = 0;
  for (const struct dirent *entry; folder && (entry = readdir(folder));) {
    int fd = (int)strtol(entry->d_name, NULL, 10), flags = fcntl(fd, F_GETFL);
    struct stat status;
    if (entry->d_name[0] == '.' || fd == dirfd(folder) || fstat(fd, &status)) continue;
    int is_read = (flags & O_ACCMODE) == O_RDONLY, is_file = S_ISREG(status.st_mode);
    /* Lua's files stay open across exec, and those of libraries such as SQLite do not. */
    if (fcntl(fd, F_GETFD) & FD_CLOEXEC && !S_ISFIFO(status.st_mode)) continue;
    if (!is_read && !(is_file && (flags & O_ACCMODE) == O_RDWR && !(flags & O_APPEND) && fd > 2))
      continue;
    if (inputs->count == MOST_OPEN_INPUTS) break;
    off_t position = is_file ? lseek(fd, 0, SEEK_CUR) : -1;
    int is_log = !is_read && position == status.st_size;
    if (at_start) is_log = was_log(at_start, fd, status.st_ino);
    inputs->of[inputs->count++] = (open_input){fd, flags, is_log, position, status.st_ino};
  }
  if (folder) closedir(folder);
}

/* A pipe or a terminal cannot be read twice, so a run finds it at its end. */
void inputs_reopen(const open_inputs *inputs) {
  for (const open_input *input = inputs->of; input < inputs->of + inputs->count; input++) {
    char path[32];
    snprintf(path, sizeof path, "/proc/self/fd/%d", input->fd);
    int flags = (input->flags & O_ACCMODE) | (input->is_log ? O_APPEND : 0);
    int own = open(input->position < 0 ? "/dev/null" : path, flags);
    if (own < 0) continue;
    if (input->position > 0) lseek(own, input->position, SEEK_SET);
    dup2(own, input->fd);
    close(own);
  }
}

/* core.open_inputs() lists the open files, for core.worker. Close it when the workers have ended.
 */
static int list_open_inputs(lua_State *L) {
  fflush(NULL);
  inputs_list(lua_newuserdatauv(L, sizeof(open_inputs), 0), NULL);
  luaL_setmetatable(L, OPEN_INPUTS);
  return 1;
}

/* Moves the script's own position in each log past what the runs have added. */
static int close_open_inputs(lua_State *L) {
  open_inputs *inputs = luaL_checkudata(L, 1, OPEN_INPUTS);
  for (const open_input *input = inputs->of; input < inputs->of + inputs->count; input++) {
    struct stat status;
    if (input->is_log && fstat(input->fd, &status) == 0 && status.st_ino == input->inode)
      lseek(input->fd, 0, SEEK_END);
  }
  inputs->count = 0;
  return 0;
}

/* core.turns() returns the number of a nameless file, whose bytes serve as locks. */
static int turns(lua_State *L) {
  lua_pushinteger(L, memfd_create("gridbid-turns", MFD_CLOEXEC));
  return 1;
}

/* core.take_turn(turns, key) waits until no other process holds the key, and then holds it until
 * this one ends. Returns false where two processes would wait for each other. */
static int take_turn(lua_State *L) {
  int fd = (int)luaL_checkinteger(L, 1), status;
  struct flock lock = {
      .l_type = F_WRLCK, .l_start = luaL_checkinteger(L, 2) & INT32_MAX, .l_len = 1};
  struct itimerval time_left; /* waiting does not count against the run's time limit */
  setitimer(ITIMER_REAL, &(struct itimerval){0}, &time_left);
  while ((status = fcntl(fd, F_SETLKW, &lock)) != 0 && errno == EINTR) {
  }
  setitimer(ITIMER_REAL, &time_left, NULL);
  lua_pushboolean(L, status == 0);
  return 1;
}

void bind_sharing(lua_State *L) {
  static const luaL_Reg methods[] = {{"close", close_open_inputs}, {NULL, NULL}};
  static const luaL_Reg functions[] = {
      {"open_inputs", list_open_inputs}, {"turns", turns}, {"take_turn", take_turn}, {NULL, NULL}};
  bind_class(L, OPEN_INPUTS, methods, NULL);
  luaL_setfuncs(L, functions, 0);
}
