/* A menu holds the audited offers that an agent's actions stand for, and what each would earn. */
#ifndef GRIDBID_MENU_H
#define GRIDBID_MENU_H

#include "agent.h"

typedef struct menu {
  gb_menu shown; /* to the rule; first, so that its `alloc` can find the menu */
  arena *memory; /* where the offers are kept */
  agent *agent;
  instance *source;      /* the learner that makes its offers */
  int width;             /* the offers in one action: the agent's rows of its firm's units */
  int lasting;           /* the offers are the same in every round */
  double *offered;       /* [action][width] the total MW of each offer */
  double *reserve_price; /* [action][width][GB_RESERVES]; NULL in a market without reserves */
  gb_markups *markups;   /* [action][width]; NULL if the market has no use for them */
  int *same_as;          /* [action] the first of the adjacent actions with the same offers */
  int played;            /* the action, from 0, that the agent plays from this menu; or -1 */
  double *payoff;        /* [action] this round's counterfactual profit; NAN if it was skipped */
  unsigned char *wanted; /* [action] */
} menu;

struct run;

/* Returns a menu with room for the learner's actions, and as yet no offers. */
menu *menu_new(struct run *r, agent *a, instance *learner);

/* Asks the learner for each action's offers, unless they never change and the menu already has
 * them. The learner's random stream is left where it was. */
int menu_fill(struct run *r, menu *m);

/* Call this when the learner's offers may have changed. It is then asked for them in each round. */
void menu_expire(struct run *r, menu *m);

/* Returns the menu as the rule must see it in one period, cut to the capacity in service. */
gb_menu *menu_in_period(struct run *r, menu *m, int period);

#endif
