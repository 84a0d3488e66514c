/* An arena is memory that is freed all at once, and can be saved and restored in place. Addresses
 * never move, so the pointers inside a restored arena are still valid. */
#ifndef GRIDBID_ARENA_H
#define GRIDBID_ARENA_H

#include "guard.h"
#include <stddef.h>

typedef struct arena {
  guard *guard;
  struct chunk *first, *current;
} arena;

/* Both must run under guard_call. Only arena_alloc zeroes. */
void *arena_alloc(arena *a, size_t count, size_t size);
void *arena_take(arena *a, size_t count, size_t size);
#define ARENA_NEW(a, type, count) ((type *)arena_alloc(a, (size_t)(count), sizeof(type)))

/* A mark is a place in an arena. Rewinding to it gives back all that was taken since. */
typedef struct arena_mark {
  struct chunk *chunk;
  size_t used;
} arena_mark;

/* Call arena_mark_now only if some memory has been taken since the last reset. */
arena_mark arena_mark_now(const arena *a);
void arena_rewind(arena *a, arena_mark mark);

/* Forgets the contents and keeps the memory. */
void arena_reset(arena *a);
void arena_free(arena *a);

/* An image is a saved copy of an arena, and takes arena_image_size bytes. arena_save and
 * arena_restore each return the address just past the image. */
size_t arena_image_size(const arena *a);
char *arena_save(const arena *a, char *image);
const char *arena_restore(arena *a, const char *image);

#endif
