/* A guard holds the message of a failure, and the place to jump to when memory runs out. */
#ifndef GRIDBID_GUARD_H
#define GRIDBID_GUARD_H

#include <setjmp.h>

typedef struct guard {
  jmp_buf *escape;
  char message[1024];
  int by_audit; /* the failure is an outcome that the audit refused */
} guard;

/* Records the message and returns GB_FAILED. */
int guard_fail(guard *g, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* Puts the place of the failure in front of its message, and returns GB_FAILED. */
int guard_locate(guard *g, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* Returns work(argument), or GB_FAILED if memory ran out inside it. Calls may nest. */
int guard_call(guard *g, int (*work)(void *), void *argument);

_Noreturn void guard_out_of_memory(guard *g);

#endif
