/* An evaluation takes one stage's offers through mitigation, clearing and the audit. */
#ifndef GRIDBID_EVALUATION_H
#define GRIDBID_EVALUATION_H

#include "stage.h"

/* A flag records one policy's effect on one unit in one period. */
typedef struct flag {
  int policy, period, unit;
  double cut, restored; /* $/MWh off the price, and MW put back */
  int lowered;          /* it lowered the start or no-load offer */
} flag;

static inline int flag_has_effect(const flag *f) {
  return f->cut > 0 || f->restored > 0 || f->lowered;
}

/* In a run with several stages, a stage's dues are what it really pays, once the earlier stages
 * have been allowed for; see changes.h. */
typedef struct dues {
  double *payment, *uplift;      /* [t][u] */
  double *rent, *supply_payment; /* [t] */
  double *buyer_payment;         /* [t][buyer] */
} dues;

typedef struct evaluation {
  book spread;         /* one offer per period, cut to what is available, then mitigated */
  const book *cleared; /* what the rule saw: `spread`, or the offers as they were submitted */
  gb_outcome outcome;
  dues due;
  flag *flags;
  int flag_count;
  int drew;            /* the rule or a policy drew a random number */
  int used_warm_start; /* see gb_host */
} evaluation;

/* A hearing is the input to one evaluation. `earlier` is the outcome of the stage before, or
 * NULL. */
typedef struct hearing {
  const stage *stage;
  const book *submitted;
  const gb_outcome *earlier;
  int is_real; /* 0 in a trial */
} hearing;

struct run;

void outcome_init(gb_outcome *outcome, const gb_market *market, arena *memory);
void evaluation_init(evaluation *e, const stage *st, int has_dues, arena *memory);

/* Sets e->cleared to the submitted offers, cut to the capacity that is in service. */
void evaluation_receive(struct run *r, const hearing *h, evaluation *e);

/* Fills `e`. The rule and the policies keep whatever they remember of the call, so use the
 * functions of trial.h to ask "what if?". */
int evaluation_make(struct run *r, const hearing *h, evaluation *e);

#endif
