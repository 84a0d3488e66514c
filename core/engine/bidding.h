/* An agent's turn: it chooses an action, and then makes the offers that the action stands for. */
#ifndef GRIDBID_BIDDING_H
#define GRIDBID_BIDDING_H

#include "run.h"

/* `so_far` holds the earlier stages of the round, which a later stage's agent is told about. */
int bidding_choose(run *r, agent *a, const result *so_far);

/* Writes its audited offers into its stage's book. */
int bidding_submit(run *r, agent *a);

/* Has `learner` make the agent's offers for turn->action, and audits them. They go where the turn
 * points, with their top MW in `offered`; and any further rows `stride` entries apart. */
int bidding_offer(run *r, const agent *a, const instance *learner, gb_turn *turn, double *offered,
                  int stride);

/* Fills the book of a stage whose offers are true costs. */
void bidding_at_cost(stage *st);

/* Adds the agent to the message of a failure. */
int bidding_blame(run *r, const agent *a);

#endif
