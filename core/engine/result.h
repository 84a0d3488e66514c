/* A result holds the evaluation of each stage of a round, and their joint settlement. */
#ifndef GRIDBID_RESULT_H
#define GRIDBID_RESULT_H

#include "evaluation.h"
#include "ledger.h"

typedef struct result {
  evaluation **stages; /* a trial shares the stages before its own with the real round */
  evaluation *own;     /* [stage] */
  settlement settled;
  int drew;            /* a rule or a policy drew a random number */
  int used_warm_start; /* see gb_host */

  /* With several stages, `combined` is the last stage's outcome with the payments of all stages,
   * and `whole` is the last stage's market with the first stage's stores and commitment. */
  gb_outcome combined;
  gb_market whole;
} result;

struct run;

void result_init(struct run *r, result *made);

/* Fills made->settled, once every stage is evaluated. */
int result_settle(struct run *r, result *made);

#endif
