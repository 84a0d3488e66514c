/* A handle of the library: a Lua state of its own, with gridbid's Lua library at hand. */
#ifndef GRIDBID_HANDLE_H
#define GRIDBID_HANDLE_H

#include <gridbid/library.h>
#include <locale.h>
#include <stdatomic.h>

#include "lua/context.h"

struct gridbid {
  lua_State *L;
  context shared;
  volatile sig_atomic_t interrupted;
  int is_ready;
  const char *error;  /* a constant, or a string on the stack */
  locale_t c_locale;  /* Lua reads numbers and orders names by the locale */
  atomic_flag in_use; /* a second thread is refused, since it would corrupt the state */
};

#endif
