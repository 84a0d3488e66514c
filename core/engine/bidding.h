/* An agent's turn: it chooses an action, and then makes the offers that the action stands for. */
#ifndef GRIDBID_BIDDING_H
#define GRIDBID_BIDDING_H

#include "run.h"

/* Has the agent choose its action, and applies any override. `so_far` holds the earlier stages of
 * the round, which a later stage's agent is told about. */
int bidding_choose(run *r, agent *a, const result *so_far);

/* Has the agent make its offers, audits them, and writes them into its stage's book. */
int bidding_submit(run *r, agent *a);

/* Has `learner` make the agent's offers for turn->action, and audits them. If `learner` is NULL,
 * the offers are those of the agent's override. The offers go to turn->offers and their total MW to
 * `offered`. If the agent makes several rows, they lie `stride` entries apart. */
int bidding_offer(run *r, const agent *a, const instance *learner, gb_turn *turn, double *offered,
                  int stride);

/* Fills the book of a stage whose offers are true costs. */
void bidding_at_cost(stage *st);

/* Adds the learner, the firm and the round to the message of a failure, and returns GB_FAILED. */
int bidding_blame(run *r, const agent *a);

#endif
