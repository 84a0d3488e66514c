/* Bindings for sweeps: worker processes, and the SQLite database under the result store. */
#ifndef GRIDBID_SWEEP_H
#define GRIDBID_SWEEP_H

#include <lua.h>
#include <sys/types.h>

/* Each adds its functions to the table on top of the stack. */
void bind_workers(lua_State *L);
void bind_database(lua_State *L);
void bind_sharing(lua_State *L);

/* sharing.c: the files that are open for reading, so that a fork can have its own place in each. */
enum { MOST_OPEN_INPUTS = 1024 };

typedef struct open_input {
  int fd, flags;
  int is_log;     /* open for writing too, and at its end, so that every run adds to it */
  off_t position; /* -1 for a pipe or a terminal */
  ino_t inode;
} open_input;

typedef struct open_inputs {
  int count;
  open_input of[MOST_OPEN_INPUTS];
} open_inputs;

/* The name of the Lua type that holds an open_inputs. */
#define OPEN_INPUTS "gridbid.open_inputs"

/* Once runs are adding to a log, the script's position is no longer at its end. So a worker takes
 * which files are logs from `at_start`, a list made before the first run. That may be NULL. */
void inputs_list(open_inputs *inputs, const open_inputs *at_start);
void inputs_reopen(const open_inputs *inputs);

#endif
