/* An instance is one plugin at work in one run, with its state and the host services that it
 * calls. */
#ifndef GRIDBID_INSTANCE_H
#define GRIDBID_INSTANCE_H

#include "arena.h"
#include "streams.h"
#include <gridbid/extensions.h>

enum trial_step { TRIALS_BEGIN, TRIAL_NEXT, TRIALS_END };

typedef struct instance {
  gb_host host; /* first, so that a service can find the instance */
  gb_plugin plugin;
  void *state;
  uint64_t stream;
  arena memory, *scratch;
  struct release *releases;
  /* A plugin in Lua has state outside its arena. This callback gives each trial a copy of that
   * state. */
  int (*outside_state)(void *state, enum trial_step step);
} instance;

/* Leaves zeroed state, for the caller to write parameters into before instance_start. */
void instance_init(instance *in, const gb_plugin *plugin, uint64_t stream, arena *scratch);
int instance_start(instance *in, const gb_market *market, const gb_firm *firm);
void instance_free(instance *in);

static inline const void *instance_extension(const instance *in, const char *name) {
  return in->plugin.extension ? in->plugin.extension(name) : NULL;
}

static inline int instance_action_count(const instance *in) {
  return in->plugin.action_count ? in->plugin.action_count(in->state) : 0;
}

/* Returns the learner's action at `index`, which counts from 0. */
static inline double instance_action(const instance *in, int index) {
  return in->plugin.action_at ? in->plugin.action_at(in->state, index) : index + 1;
}

#endif
