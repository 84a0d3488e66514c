#include "arena.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

/* AddressSanitizer sees only whole chunks, so under it each block gets a poisoned margin. */
#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/asan_interface.h>
enum { MARGIN = 16 };
#else
#define ASAN_POISON_MEMORY_REGION(start, size) ((void)0)
#define ASAN_UNPOISON_MEMORY_REGION(start, size) ((void)0)
enum { MARGIN = 0 };
#endif

enum { ALIGNMENT = 16, FIRST_CHUNK = 1024, LARGEST_CHUNK = 1 << 20 };

/* Chunks are only ever appended, so every chunk in a saved image still exists when it is
 * restored. */
struct chunk {
  struct chunk *next;
  size_t room, used;
  _Alignas(ALIGNMENT) char bytes[];
};

static struct chunk *find_room(arena *a, size_t bytes) {
  struct chunk **link = a->current ? &a->current : &a->first;
  size_t room = FIRST_CHUNK;
  for (; *link; link = &(*link)->next) {
    if ((*link)->room - (*link)->used >= bytes) return *link;
    room = (*link)->room < LARGEST_CHUNK / 2 ? 2 * (*link)->room : LARGEST_CHUNK;
  }
  if (room < bytes) room = bytes;
  struct chunk *fresh = malloc(sizeof *fresh + room);
  if (!fresh) guard_out_of_memory(a->guard);
  *fresh = (struct chunk){.room = room};
  return *link = fresh;
}

void *arena_take(arena *a, size_t count, size_t size) {
  size_t asked;
  if (__builtin_mul_overflow(count, size, &asked) || asked > SIZE_MAX / 4)
    guard_out_of_memory(a->guard);
  size_t bytes = (asked + MARGIN + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
  struct chunk *chunk = a->current = find_room(a, bytes);
  char *block = chunk->bytes + chunk->used;
  chunk->used += bytes;
  ASAN_POISON_MEMORY_REGION(block, bytes);
  ASAN_UNPOISON_MEMORY_REGION(block, asked);
  return block;
}

void *arena_alloc(arena *a, size_t count, size_t size) {
  return memset(arena_take(a, count, size), 0, count * size);
}

arena_mark arena_mark_now(const arena *a) {
  return (arena_mark){a->current, a->current->used};
}

void arena_rewind(arena *a, arena_mark mark) {
  a->current = mark.chunk;
  mark.chunk->used = mark.used;
  for (struct chunk *c = mark.chunk->next; c; c = c->next) c->used = 0;
}

void arena_reset(arena *a) {
  for (struct chunk *c = a->first; c; c = c->next) c->used = 0;
  a->current = NULL;
}

void arena_free(arena *a) {
  while (a->first) {
    struct chunk *next = a->first->next;
    free(a->first);
    a->first = next;
  }
  a->current = NULL;
}

/* An image is the number of chunks, then for each the bytes in use and their contents. */
size_t arena_image_size(const arena *a) {
  size_t size = sizeof size;
  for (const struct chunk *c = a->first; c; c = c->next) size += sizeof size + c->used;
  return size;
}

static char *put(char *image, const void *bytes, size_t size) {
  ASAN_UNPOISON_MEMORY_REGION(bytes, size);
  return (char *)memcpy(image, bytes, size) + size;
}

static const char *get(const char *image, void *bytes, size_t size) {
  ASAN_UNPOISON_MEMORY_REGION(bytes, size);
  memcpy(bytes, image, size);
  return image + size;
}

char *arena_save(const arena *a, char *image) {
  size_t chunks = 0;
  for (const struct chunk *c = a->first; c; c = c->next) chunks++;
  image = put(image, &chunks, sizeof chunks);
  for (const struct chunk *c = a->first; c; c = c->next)
    image = put(put(image, &c->used, sizeof c->used), c->bytes, c->used);
  return image;
}

const char *arena_restore(arena *a, const char *image) {
  size_t chunks;
  image = get(image, &chunks, sizeof chunks);
  arena_reset(a);
  for (struct chunk *c = a->first; chunks > 0; c = c->next, chunks--) {
    image = get(image, &c->used, sizeof c->used);
    image = get(image, c->bytes, c->used);
  }
  return image;
}
