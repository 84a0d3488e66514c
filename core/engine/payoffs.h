/* Counterfactual profits: what each action on a menu would have earned in this round, had every
 * other agent played as it did. The rule's shortcut gives them where it applies, and the rest come
 * from trials. They go to the learners that ask for them, and to the survey of gains. */
#ifndef GRIDBID_PAYOFFS_H
#define GRIDBID_PAYOFFS_H

#include "menu.h"
#include "stage.h"

/* How often learners are given payoffs that cost a trial each. */
typedef struct effort {
  double complete; /* the share of rounds in which every action is tried */
  double partial;  /* the share of the others in which those that a learner wants are tried */
  int no_shortcut; /* clear again even where the rule knows a faster way, so as to check it */
} effort;

/* The menus to be priced in the round in hand. */
typedef struct pricing {
  menu **menus;
  int count, found;      /* those before `found` belong to earlier stages, and have their payoffs */
  int complete, partial; /* whether this round is one of those */
} pricing;

struct run;

/* Asks the plugins what they need and what they offer. Call it once they have started. */
int payoffs_start(struct run *r);

/* In order: before any agent chooses; after each has chosen; before each stage is cleared; after
 * the last. */
void payoffs_begin(struct run *r);
int payoffs_order(struct run *r, agent *a);
int payoffs_find(struct run *r, const stage *st);
int payoffs_finish(struct run *r);

#endif
