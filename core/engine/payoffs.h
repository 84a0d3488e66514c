/* Counterfactual profits: what each action on a menu would have earned in this round, had every
 * other agent played as it did. The rule's shortcut gives them where it applies, and the rest come
 * from trials. They go to the learners that ask for them, and to the survey of gains. */
#ifndef GRIDBID_PAYOFFS_H
#define GRIDBID_PAYOFFS_H

#include "menu.h"
#include "stage.h"

/* The effort says how often learners are given payoffs, where each payoff costs a trial. */
typedef struct effort {
  double complete; /* the share of rounds in which every action is tried */
  double partial;  /* the share of the others in which those that a learner wants are tried */
  int no_shortcut; /* clear again even where the rule knows a faster way, so as to check it */
} effort;

/* These are the menus whose payoffs must be found in the current round. */
typedef struct pricing {
  menu **menus;
  int count, found;      /* those before `found` belong to earlier stages, and have their payoffs */
  int complete, partial; /* whether this round is of each kind; see `effort` */
} pricing;

struct run;

/* Asks the plugins what they need and what they offer. Call it once they have started. */
int payoffs_start(struct run *r);

/* Call these in order: payoffs_begin before any agent chooses, payoffs_order after each agent has
 * chosen, payoffs_find before each stage is cleared, and payoffs_finish after the last stage. */
void payoffs_begin(struct run *r);
int payoffs_order(struct run *r, agent *a);
int payoffs_find(struct run *r, const stage *st);
int payoffs_finish(struct run *r);

#endif
