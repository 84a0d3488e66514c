/* What comes of a round's offers: an evaluation of each stage, and their settlement. */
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

  /* With several stages: the last one's outcome with the payments of all, and its market with the
   * first one's stores and commitment. */
  gb_outcome combined;
  gb_market whole;
} result;

struct run;

void result_init(struct run *r, result *made);

/* Fills made->settled, once every stage is evaluated. */
int result_settle(struct run *r, result *made);

#endif
