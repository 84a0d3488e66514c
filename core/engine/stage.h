/* A stage is one auction of a round, with its own view of the market, its rule and its policies.
 * Most runs have one. A later stage clears the whole market again, and pays for what has
 * changed. */
#ifndef GRIDBID_STAGE_H
#define GRIDBID_STAGE_H

#include "agent.h"
#include "loop_law.h"

/* A stage's offers come from agents of its own, from the stage before, or from true costs. */
enum offer_source { OWN_OFFERS, SAME_OFFERS, COST_OFFERS };

typedef struct stage {
  int index;
  scenario scenario;
  instance *rule, **policies;
  instance *helper; /* a further rule, which takes part only when a script calls it */
  int policy_count;
  enum offer_source source;
  agent *agents;
  int agent_count;
  book submitted;      /* unused with SAME_OFFERS */
  char *fills_periods; /* [u] the unit has an offer in every period of the book, not just one */
  int is_mixed;        /* fills_periods holds for some units, but not all */
  loop_law *loop_law;
  double *balance; /* [b] room for the audit */
} stage;

/* Returns the stage whose book this one clears. */
static inline const stage *stage_of_offers(const stage *st) {
  while (st->source == SAME_OFFERS) st--;
  return st;
}

#endif
