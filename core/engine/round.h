/* One round goes: round_begin, round_clear, round_commit. After round_begin, trial.h may evaluate
 * any other offers. A round that has only begun may be begun again. */
#ifndef GRIDBID_ROUND_H
#define GRIDBID_ROUND_H

#include "run.h"

/* Draws the next round's demand, and has the first stage's agents choose and offer. */
int round_begin(run *r);

/* Stage by stage: takes the offers, finds the payoffs that are wanted, and clears for good. */
int round_clear(run *r);

/* Adds the round to the statistics if it is measured, and lets the learners learn from it. */
int round_commit(run *r);

/* All three steps, for a round of which nothing will be read but the purchases; see reuse.h.
 * `bought` may be NULL. */
int round_can_be_reused(const run *r);
int round_play_or_reuse(run *r, purchases *bought);

purchases round_purchases(const settlement *s);

/* What an agent's firm earns in the agent's periods, over all stages. */
double round_profit(const settlement *s, const agent *a);

#endif
