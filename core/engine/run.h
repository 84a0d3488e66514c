/* One simulation: a market, a clearing rule, mitigation policies, and a learner for each firm. */
#ifndef GRIDBID_RUN_H
#define GRIDBID_RUN_H

#include "agent.h"
#include "evaluation.h"
#include "payoffs.h"
#include "stopping.h"
#include "survey.h"

/* All that changes as a run goes on. It lives in run.memory, and so is saved and restored. */
typedef struct progress {
  int round; /* the last one played */
  scenario scenario;
  agent *agents;
  book submitted;    /* as the agents made them */
  evaluation played; /* of the last round */
  evaluation trial;  /* of the last "what if?" */
  int drew;          /* a rule or a policy has drawn a random number */
  tally tally;
  stopping stopping;
  survey survey;
} progress;

typedef struct run {
  guard guard;
  arena fixed, memory, scratch; /* never changed after the start; saved; emptied every round */
  uint64_t key, topologies;
  int rounds, first_measured;
  instance **instances, *rule, **policies;
  int instance_count, policy_count, agent_count;
  gb_numbers *load_samples; /* [periods + 1] for each period, then for the whole round */
  double *balance;
  loop_law loop_law;
  int memoryless; /* the rule and every policy say so */
  unsigned needs; /* of all the learners together */
  const gb_counterfactual *shortcut;
  effort effort;
  uint64_t effort_stream;
  pricing pricing;
  double *actions; /* [t][f] for the learners that ask for a gb_profile */
  progress *now;
} run;

typedef struct run_plan {
  const model *model;
  uint64_t key; /* the root of its random streams */
  int rounds, first_round, first_measured;
  int agents, policies, helpers; /* how many of each will be added */
  effort effort;
} run_plan;

/* Everything here but run_free must be called under guard_call(&r->guard, ...). */

/* Set-up goes: run_init on a zeroed run; add each plugin and write its parameters; run_start. */
void run_init(run *r, const run_plan *plan);
instance *run_add_rule(run *r, const gb_plugin *plugin);
instance *run_add_policy(run *r, const gb_plugin *plugin);
/* A period of -1 means all. Add the agents of a firm together, and firms in order. */
instance *run_add_agent(run *r, const gb_plugin *plugin, int firm, int period);
/* A further clearing rule, which takes part only when a script calls it. */
instance *run_add_helper(run *r, const gb_plugin *plugin);
int run_start(run *r);
void run_free(run *r);

void run_set_line(run *r, int line, int out);
/* Copies one offer per unit of the agent's firm into `o`. */
void run_override_offers(run *r, const agent *a, override *o, const gb_curve *offers,
                         const gb_markups *markups);

/* An image holds the progress and every plugin's state, and fits only the run that made it. */
size_t run_image_size(const run *r);
void run_save(const run *r, char *image);
void run_restore(run *r, const char *image);

#endif
