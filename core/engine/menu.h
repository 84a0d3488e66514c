/* A menu: the offers that an agent's actions stand for, audited, and what each would earn. */
#ifndef GRIDBID_MENU_H
#define GRIDBID_MENU_H

#include "instance.h"
#include "scenario.h"

typedef struct menu {
  gb_menu shown; /* to the rule; first, so that its `alloc` can find the menu */
  arena *memory; /* where the offers are kept */
  struct agent *agent;
  int lasting;           /* the offers are the same in every round */
  double *offered;       /* [action][unit] the top MW of each offer */
  double *reserve_price; /* [action][unit][GB_RESERVES]; NULL in a market without reserves */
  gb_markups *markups;   /* [action][unit]; NULL in a market without commitment */
  int *twin;             /* [action] the first in its row of actions with the same offers */
  int played;            /* the action, from 0, that the agent plays from this menu; or -1 */
  double *payoff;        /* [action] this round's counterfactual profit; NAN if it was skipped */
  unsigned char *wanted; /* [action] */
} menu;

struct run;

/* A menu with room for the learner's actions, and as yet no offers. */
menu *menu_new(struct run *r, struct agent *a, const instance *learner);

/* Asks the learner for each action's offers, unless the menu has them for good. The learner's
 * random stream is left where it was. */
int menu_fill(struct run *r, menu *m, instance *learner);

/* The menu as the rule must see it in one period: cut to the capacity in service. */
gb_menu *menu_in_period(struct run *r, menu *m, int period);

#endif
