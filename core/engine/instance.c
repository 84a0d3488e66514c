#include "instance.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

/* The list of releases lies outside the arena, so that restoring an earlier state loses none. */
struct release {
  struct release *next;
  void (*release)(void *);
  void *resource;
};

static void *host_alloc(gb_host *host, size_t count, size_t size) {
  return arena_alloc(&((instance *)host)->memory, count, size);
}

static void *host_scratch(gb_host *host, size_t count, size_t size) {
  return arena_take(((instance *)host)->scratch, count, size);
}

static int host_fail(gb_host *host, const char *format, ...) {
  guard *g = ((instance *)host)->memory.guard;
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(g->message, sizeof g->message, format, arguments);
  va_end(arguments);
  return GB_FAILED;
}

static void host_on_release(gb_host *host, void (*release)(void *), void *resource) {
  instance *in = (instance *)host;
  struct release *entry = malloc(sizeof *entry);
  if (!entry) {
    release(resource);
    guard_out_of_memory(in->memory.guard);
  }
  *entry = (struct release){in->releases, release, resource};
  in->releases = entry;
}

void instance_init(instance *in, const gb_plugin *plugin, uint64_t stream, arena *scratch) {
  *in = (instance){.host = {sizeof(gb_host), stream_at(stream, 0), host_alloc, host_scratch,
                            host_fail, host_on_release},
                   .plugin = *plugin,
                   .stream = stream,
                   .memory = {.guard = scratch->guard},
                   .scratch = scratch};
  in->state = arena_alloc(&in->memory, 1, plugin->state_size);
}

int instance_start(instance *in, const gb_market *market, const gb_firm *firm) {
  gb_setup setup = {sizeof setup, &in->host, market, firm};
  if (!in->plugin.start || in->plugin.start(in->state, &setup) == GB_OK) return GB_OK;
  if (firm) return guard_locate(in->memory.guard, "%s, for firm %s", in->plugin.name, firm->name);
  return guard_locate(in->memory.guard, "%s", in->plugin.name);
}

void instance_free(instance *in) {
  while (in->releases) {
    struct release *entry = in->releases;
    in->releases = entry->next;
    entry->release(entry->resource);
    free(entry);
  }
  arena_free(&in->memory);
}
