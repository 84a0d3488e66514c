/* What comes of one set of offers: mitigation, clearing, the audit, and each agent's profit. */
#ifndef GRIDBID_EVALUATION_H
#define GRIDBID_EVALUATION_H

#include "scenario.h"

/* Offers, and the top MW of each. */
typedef struct book {
  gb_offers offers;
  double *offered;
} book;

/* One policy's effect on one unit in one period. */
typedef struct flag {
  int policy, period, unit;
  double cut, restored; /* $/MWh off the price, and MW put back */
  int lowered;          /* it lowered the start or no-load offer */
} flag;

static inline int flag_has_effect(const flag *f) {
  return f->cut > 0 || f->restored > 0 || f->lowered;
}

typedef struct evaluation {
  book spread;         /* one offer per period, cut to what is available, then mitigated */
  const book *cleared; /* what the rule saw: `spread`, or the offers as they were submitted */
  gb_outcome outcome;
  flag *flags;
  int flag_count;
  int drew; /* the rule or a policy drew a random number */
} evaluation;

struct run;

/* The same curve, with segments of its own. */
gb_curve curve_copy(const gb_curve *curve, arena *memory);

/* An offer of `offered` MW, cut to those `available`. Any new segments come from `memory`. */
gb_curve curve_within(gb_curve offer, double offered, double available, arena *memory);

void book_init(book *b, const gb_market *market, int by_period, arena *memory);
void outcome_init(gb_outcome *outcome, const gb_market *market, arena *memory);
void evaluation_init(evaluation *e, const gb_market *market, int policies, arena *memory);

/* Sets e->cleared to the submitted offers, as far as units are in service to honour them. */
void evaluation_receive(struct run *r, const book *submitted, evaluation *e);

/* Fills `e`. The rule and the policies keep whatever they remember of the call, so use the
 * functions of trial.h to ask "what if?". */
int evaluation_make(struct run *r, const book *submitted, evaluation *e);

#endif
