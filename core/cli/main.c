/* The gridbid program, a client of the library. It adds what a library must not do: it takes
 * signals, forks workers and prints. The commands are in scripts/gridbid/cli. */
#include <gridbid/library.h>
#include <lauxlib.h>
#include <signal.h>

#include "sweep/sweep.h"

/* A signal handler can reach nothing but globals. */
static volatile sig_atomic_t interrupted;
static gridbid *running;

/* A second signal ends the program at once. */
static void interrupt(int number) {
  (void)number;
  interrupted = 1;
  gridbid_interrupt(running); // NOLINT(bugprone-signal-handler): it is made for this
}

/* Unlike an ignored signal, a handled one is back to its default in the programs that we start. */
static void carry_on(int number) {
  (void)number;
}

static int was_interrupted(lua_State *L) {
  lua_pushboolean(L, interrupted);
  return 1;
}

static void require(lua_State *L, const char *module) {
  lua_getglobal(L, "require");
  lua_pushstring(L, module);
  lua_call(L, 1, 1);
}

static int start(lua_State *L) {
  char **argv = lua_touserdata(L, 1);
  require(L, "gridbid.core");
  bind_workers(L);
  require(L, "gridbid.cli");
  lua_getfield(L, -1, "main");
  lua_newtable(L);
  for (int i = 0; argv[i]; i++) {
    lua_pushstring(L, argv[i]);
    lua_rawseti(L, -2, i);
  }
  lua_pushcfunction(L, was_interrupted);
  lua_call(L, 2, 1);
  return 1;
}

static void take_signals(void) {
  struct sigaction action = {.sa_handler = interrupt, .sa_flags = (int)SA_RESETHAND};
  sigaction(SIGINT, &action, NULL);
  sigaction(SIGTERM, &action, NULL);
  sigaction(SIGPIPE, &(struct sigaction){.sa_handler = carry_on, .sa_flags = SA_RESTART}, NULL);
  signal(SIGXFSZ, SIG_IGN); /* a file past its size limit is then an error that can be explained */
}

int main(int argc, char **argv) {
  (void)argc;
  running = gridbid_new();
  lua_State *L = running ? gridbid_lua(running) : NULL;
  if (!L) {
    fprintf(stderr, "gridbid: %s\n", running ? gridbid_error(running) : "out of memory");
    gridbid_close(running);
    return 1;
  }
  take_signals();
  lua_pushcfunction(L, start);
  lua_pushlightuserdata(L, argv);
  int failed = lua_pcall(L, 1, 1, 0), status = interrupted ? 130 : 1;
  if (failed)
    fprintf(stderr, "gridbid: %s\n", lua_tostring(L, -1));
  else
    status = (int)lua_tointeger(L, -1);
  signal(SIGINT, SIG_DFL);
  signal(SIGTERM, SIG_DFL);
  gridbid_close(running);
  return status;
}
