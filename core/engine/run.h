/* A run is one simulation. It has a market, the rules and policies of each stage, and agents. */
#ifndef GRIDBID_RUN_H
#define GRIDBID_RUN_H

#include "payoffs.h"
#include "result.h"
#include "reuse.h"
#include "stopping.h"
#include "survey.h"
#include "tally.h"

/* The progress is all that changes as a run goes on. It lives in run.memory, and so is saved and
 * restored. */
typedef struct progress {
  int round; /* the last one played */
  stage *stages;
  agent *agents; /* of all stages, in order */
  result played; /* of the last round */
  result trial;  /* of the last "what if?" */
  int drew;      /* a rule or a policy has drawn a random number */
  tally tally;
  stopping stopping;
  survey survey;
} progress;

/* A script may make its own payments to firms. `pay` adds them to made->settled.side. */
typedef struct side_payer {
  int (*pay)(void *context, const result *made);
  void *context;
} side_payer;

typedef struct run {
  guard guard;
  /* `fixed` is left out of a saved state, `memory` is saved, and `scratch` is emptied every
   * round. */
  arena fixed, memory, scratch;
  uint64_t key, topologies;
  int rounds, first_measured;
  const gb_market *market; /* the first stage's */
  instance **instances;
  int instance_count, stage_count, agent_count;
  struct lasting_grid *grids;
  gb_numbers *load_samples; /* [stage][periods + 1] for each period, then for the whole round */
  side_payer side_payer;
  int memoryless; /* every rule and policy says so */
  unsigned needs; /* of all the learners together */
  const gb_counterfactual *shortcut;
  effort effort;
  uint64_t effort_stream;
  pricing pricing;
  int may_reuse;
  reuse reuse;
  double *actions; /* [stage][t][f] for the learners that ask for a gb_profile */
  progress *now;
} run;

typedef struct stage_plan {
  const model *model;
  enum offer_source source;
  int agents, policies; /* how many of each will be added */
} stage_plan;

typedef struct run_plan {
  const stage_plan *stages;
  int stage_count;
  uint64_t key; /* the root of its random streams */
  int rounds, first_round, first_measured;
  effort effort;
  int may_reuse;
} run_plan;

/* Everything here but run_free must be called under guard_call(&r->guard, ...). */

/* To set a run up, call run_init on a zeroed run, add each plugin and write its parameters, and
 * then call run_start. */
void run_init(run *r, const run_plan *plan);
instance *run_add_rule(run *r, stage *st, const gb_plugin *plugin);
instance *run_add_helper(run *r, stage *st, const gb_plugin *plugin);
instance *run_add_policy(run *r, stage *st, const gb_plugin *plugin);
/* A period of -1 means all. Add the agents of a firm together, and firms and stages in order. */
instance *run_add_agent(run *r, stage *st, const gb_plugin *plugin, int firm, int period);
int run_start(run *r);
void run_free(run *r);

/* Adds a learner that only supplies the offers for a survey to try. It is freed with the run, but
 * not saved with it. */
instance *run_add_grid(run *r, const gb_plugin *plugin);

static inline double *run_actions(const run *r, int stage_index, int period) {
  return &r->actions[(stage_index * r->market->periods + period) * r->market->firms];
}

/* Each of these events holds from the next round until it is changed again. */
void run_scale_demand(run *r, double scale);
void run_set_unit(run *r, int unit, int out);
void run_set_line(run *r, int line, int out);

/* Copies one offer per unit of the agent's firm into `o`. */
void run_override_offers(run *r, const agent *a, override *o, const fixed_offer *offers);

/* An image holds the progress and every plugin's state, and fits only the run that made it. */
size_t run_image_size(const run *r);
void run_save(const run *r, char *image);
void run_restore(run *r, const char *image);

#endif
