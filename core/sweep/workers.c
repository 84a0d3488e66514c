/* Forked workers. A worker answers each message with what a Lua function returns for it, and so
 * inherits the script's closures. scripts/gridbid/sweep/pool.lua hands out the work.
 *
 * A worker that isolates its tasks runs no Lua itself. It forks a child for each, so that every
 * task starts from the same memory, whatever the tasks before it did. */
#include "lua/context.h"
#include "sweep.h"

#include <errno.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

#define WORKER "gridbid.worker"

/* Tasks, answers and a task's questions pass on `socket`. The replies to those questions have a
 * socket of their own, since the next task may already be waiting on the first. */
typedef struct worker {
  pid_t pid, parent;
  int socket, replies;
} worker;

/* What comes before each message. In place of an answer, it may give a child's wait status. */
typedef struct header {
  size_t size;
  int died, status;
} header;

/* How far a child has got. It lies in memory that the child shares with its worker. */
enum phase { WORKING, TALKING, ANSWERED };

/* The worker's end of things. */
typedef struct service {
  int socket, replies;
  double time_limit;
  volatile int *phase;
} service;

static int send_all(int socket, const void *bytes, size_t size) {
  for (size_t done = 0; done < size;) {
    ssize_t count = send(socket, (const char *)bytes + done, size - done, MSG_NOSIGNAL);
    if (count < 0 && errno != EINTR) return 0;
    done += count > 0 ? (size_t)count : 0;
  }
  return 1;
}

static int receive_all(int socket, void *bytes, size_t size) {
  for (size_t done = 0; done < size;) {
    ssize_t count = read(socket, (char *)bytes + done, size - done);
    if (count == 0 || (count < 0 && errno != EINTR)) return 0;
    done += count > 0 ? (size_t)count : 0;
  }
  return 1;
}

static int send_message(lua_State *L, int socket, int index) {
  header h = {0};
  const char *text = luaL_checklstring(L, index, &h.size);
  return send_all(socket, &h, sizeof h) && send_all(socket, text, h.size);
}

/* Pushes the message that follows a header, unless the other end has gone. */
static int receive_body(lua_State *L, int socket, size_t size) {
  luaL_Buffer buffer;
  int whole = receive_all(socket, luaL_buffinitsize(L, &buffer, size), size);
  luaL_pushresultsize(&buffer, whole ? size : 0);
  if (!whole) lua_pop(L, 1);
  return whole;
}

static void set_alarm(double seconds) {
  struct itimerval timer = {
      .it_value = {(time_t)seconds, (suseconds_t)(1e6 * (seconds - (double)(time_t)seconds))}};
  setitimer(ITIMER_REAL, &timer, NULL);
}

/* ask(question), which a task may call: returns the parent's reply. */
static int ask(lua_State *L) {
  const service *s = lua_touserdata(L, lua_upvalueindex(1));
  header h;
  luaL_checkstring(L, 1);
  *s->phase = TALKING;
  if (!send_message(L, s->socket, 1) || !receive_all(s->replies, &h, sizeof h) ||
      !receive_body(L, s->replies, h.size))
    _exit(EXIT_FAILURE);
  *s->phase = WORKING;
  return 1;
}

/* Arguments: the function, the service, and the size of the task that is waiting. */
static int do_task(lua_State *L) {
  const service *s = lua_touserdata(L, 2);
  lua_pushvalue(L, 1);
  if (!receive_body(L, s->socket, (size_t)lua_tointeger(L, 3))) return 0;
  lua_pushvalue(L, 2);
  lua_pushcclosure(L, ask, 1);
  *s->phase = WORKING;
  set_alarm(s->time_limit);
  lua_call(L, 2, 1);
  set_alarm(0);
  fflush(NULL);
  *s->phase = TALKING;
  if (send_message(L, s->socket, -1)) *s->phase = ANSWERED;
  return 0;
}

static void answer_task(lua_State *L, service *s, size_t size) {
  lua_pushcfunction(L, do_task);
  lua_pushvalue(L, 1);
  lua_pushlightuserdata(L, s);
  lua_pushinteger(L, (lua_Integer)size);
  if (lua_pcall(L, 3, 0, 0) != LUA_OK) _exit(EXIT_FAILURE);
}

static void die_with(pid_t parent) {
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  if (getppid() != parent) _exit(EXIT_FAILURE);
}

static int wait_for(pid_t pid) {
  int status = 0;
  while (waitpid(pid, &status, 0) < 0 && errno == EINTR) {
  }
  return status;
}

/* A child that dies in the middle of a message spoils the socket, so its worker then ends too. */
static void answer_in_child(lua_State *L, service *s, size_t size, const open_inputs *inputs) {
  pid_t self = getpid(), child = fork();
  if (child < 0) _exit(EXIT_FAILURE);
  if (child == 0) {
    die_with(self);
    inputs_reopen(inputs);
    answer_task(L, s, size);
    _exit(EXIT_SUCCESS);
  }
  header h = {0, 1, wait_for(child)};
  if (*s->phase == TALKING) _exit(EXIT_FAILURE);
  if (*s->phase == WORKING) send_all(s->socket, &h, sizeof h);
}

/* A worker leaves Ctrl-C to its parent. It ends with _exit, since the database and the buffers that
 * it inherited are the parent's to close. */
static _Noreturn void serve(lua_State *L, service s, int isolates, const open_inputs *at_start) {
  static const int fatal[] = {SIGALRM, SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT, SIGTERM};
  signal(SIGINT, SIG_IGN);
  for (size_t i = 0; i < sizeof fatal / sizeof *fatal; i++) signal(fatal[i], SIG_DFL);
  s.phase = mmap(NULL, sizeof(int), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  if (s.phase == MAP_FAILED) _exit(EXIT_FAILURE);
  open_inputs inputs;
  inputs_list(&inputs, at_start);
  if (!isolates) inputs_reopen(&inputs);
  for (header h; receive_all(s.socket, &h, sizeof h);) {
    *s.phase = TALKING;
    if (isolates)
      answer_in_child(L, &s, h.size, &inputs);
    else
      answer_task(L, &s, h.size);
  }
  _exit(EXIT_SUCCESS);
}

/* core.worker(answer, time_limit, isolates, open_inputs) calls answer(task, ask). A limit of 0 is
 * none. The last two arguments are optional. */
static int worker_new(lua_State *L) {
  luaL_checktype(L, 1, LUA_TFUNCTION);
  double time_limit = luaL_checknumber(L, 2);
  int isolates = lua_toboolean(L, 3), ends[2], reply_ends[2];
  const open_inputs *at_start = luaL_testudata(L, 4, OPEN_INPUTS);
  worker *w = lua_newuserdatauv(L, sizeof *w, 0);
  *w = (worker){0, getpid(), -1, -1};
  luaL_setmetatable(L, WORKER);
  if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends)) return luaL_fileresult(L, 0, NULL);
  w->socket = ends[0];
  if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, reply_ends)) {
    close(ends[1]);
    return luaL_fileresult(L, 0, NULL);
  }
  w->replies = reply_ends[0];
  fflush(NULL);
  w->pid = fork();
  int cause = errno, unused = w->pid != 0;
  close(ends[unused]);
  close(reply_ends[unused]);
  if (w->pid == 0) {
    die_with(w->parent);
    serve(L, (service){ends[1], reply_ends[1], time_limit}, isolates, at_start);
  }
  errno = cause;
  return w->pid > 0 ? 1 : luaL_fileresult(L, 0, NULL);
}

/* Returns the wait status. */
static int end_worker(worker *w) {
  if (w->parent != getpid()) return 0;
  if (w->pid > 0) kill(w->pid, SIGKILL);
  int status = w->pid > 0 ? wait_for(w->pid) : 0;
  if (w->socket >= 0) close(w->socket);
  if (w->replies >= 0) close(w->replies);
  *w = (worker){0, w->parent, -1, -1};
  return status;
}

static int worker_close(lua_State *L) {
  end_worker(luaL_checkudata(L, 1, WORKER));
  return 0;
}

/* A worker that has died shows when its answer is due. */
static int worker_send(lua_State *L) {
  send_message(L, ((worker *)luaL_checkudata(L, 1, WORKER))->socket, 2);
  return 0;
}

static int worker_reply(lua_State *L) {
  send_message(L, ((worker *)luaL_checkudata(L, 1, WORKER))->replies, 2);
  return 0;
}

/* Returns an answer or a question. If the task died, returns nil; "timeout", "exit" or the name of
 * a signal; its number; and whether the worker has ended too. */
static int worker_receive(lua_State *L) {
  worker *w = luaL_checkudata(L, 1, WORKER);
  header h = {0};
  int has_header = receive_all(w->socket, &h, sizeof h), lives = has_header && h.died;
  if (has_header && !h.died && receive_body(L, w->socket, h.size)) return 1;
  int status = lives ? h.status : end_worker(w);
  int number = WIFSIGNALED(status) ? WTERMSIG(status) : WEXITSTATUS(status);
  luaL_pushfail(L);
  if (WIFSIGNALED(status))
    lua_pushstring(L, number == SIGALRM ? "timeout" : strsignal(number));
  else
    lua_pushliteral(L, "exit");
  lua_pushinteger(L, number);
  lua_pushboolean(L, !lives);
  return 4;
}

/* core.ready(workers, seconds): waits, then lists the positions of those with a message. */
static int ready(lua_State *L) {
  luaL_checktype(L, 1, LUA_TTABLE);
  int count = (int)luaL_len(L, 1), milliseconds = (int)(1000 * luaL_checknumber(L, 2));
  if (count < 0) return luaL_argerror(L, 1, "too many workers");
  struct pollfd *sockets = lua_newuserdatauv(L, (size_t)count * sizeof *sockets, 0);
  for (int i = 0; i < count; i++) {
    lua_geti(L, 1, i + 1);
    sockets[i] = (struct pollfd){((worker *)luaL_checkudata(L, -1, WORKER))->socket, POLLIN, 0};
    lua_pop(L, 1);
  }
  poll(sockets, (nfds_t)count, milliseconds);
  lua_newtable(L);
  for (int i = 0, found = 0; i < count; i++) {
    if (!sockets[i].revents) continue;
    lua_pushinteger(L, i + 1);
    lua_rawseti(L, -2, ++found);
  }
  return 1;
}

void bind_workers(lua_State *L) {
  static const luaL_Reg methods[] = {
      {"send", worker_send}, {"reply", worker_reply}, {"receive", worker_receive}, {NULL, NULL}};
  static const luaL_Reg functions[] = {{"worker", worker_new}, {"ready", ready}, {NULL, NULL}};
  bind_class(L, WORKER, methods, worker_close);
  luaL_setfuncs(L, functions, 0);
  bind_sharing(L);
}
