#include "glpk_guard.h"

#include <glpk.h>
#include <setjmp.h>

static int stay_silent(void *context, const char *text) {
  (void)context;
  (void)text;
  return 1;
}

static void escape(void *way_out) {
  longjmp(*(jmp_buf *)way_out, 1);
}

/* GLPK aborts on an error unless its hook jumps out; its manual then asks for glp_free_env. */
int guard_glpk(void (*work)(void *), void *argument) {
  jmp_buf way_out;
  if (setjmp(way_out)) {
    glp_free_env();
    return 0;
  }
  glp_term_hook(stay_silent, NULL);
  glp_error_hook(escape, &way_out);
  work(argument);
  glp_error_hook(NULL, NULL);
  glp_term_hook(NULL, NULL);
  return 1;
}
