/* Optional abilities of a plugin. The core asks for each by its name, through the `extension`
 * callback of gb_plugin, and does without it if the answer is NULL. The layout that a name stands
 * for never changes, except that a struct that starts with `size` may grow at its end. */
#ifndef GRIDBID_EXTENSIONS_H
#define GRIDBID_EXTENSIONS_H

#include "plugin.h"

/* A menu lists all the offers that one firm could make in one period, with what each would earn. */
typedef struct gb_menu gb_menu;
struct gb_menu {
  size_t size;
  int firm, actions;
  const gb_curve *offers; /* [action][the firm's units] */
  double *profit;         /* [action] payment less true cost, for the rule to fill */
  /* The rule may keep here whatever it has worked out from the offers. The core sets `notes` to
   * NULL whenever the offers are new. Take the memory from `alloc`, which zeroes it and keeps it
   * for as long as the offers last. */
  void *notes;
  void *(*alloc)(gb_menu *menu, size_t count, size_t size);
};

/* A clearing rule may have a shortcut to counterfactual profits, which spares the core from
 * clearing again for each action. Only a rule that settles each period by itself can have one, and
 * the shortcut must change no state. In every round the core checks the shortcut against what the
 * action that was played really earned. */
#define GB_COUNTERFACTUAL "counterfactual/1"
typedef struct gb_counterfactual {
  /* Returns whether the shortcut holds in this market. The core asks once. */
  int (*applies)(const void *self, const gb_market *market);
  /* Fills each menu's profits for one period, as if that firm alone had changed its offers. Where a
   * profit is NAN, the core clears again for that action. `auction` has no outcome. */
  int (*profits)(const void *self, const gb_auction *auction, int period, gb_menu *const *menus,
                 int count);
} gb_counterfactual;

enum {
  GB_NEEDS_PAYOFFS = 1 << 0, /* gb_turn.payoffs */
  GB_NEEDS_PROFILE = 1 << 1, /* gb_turn.profile */
};

/* A learner has this extension if it needs to be told more about each round than its own profit. */
#define GB_INFORMED "informed/1"
typedef struct gb_informed {
  /* Returns the GB_NEEDS_ flags above, combined with |. The core asks once, after `start`. */
  unsigned (*needs)(const void *self);
  /* Optional. Where each payoff costs another clearing, the core calls this after `choose` in most
   * rounds, with every entry of wanted[action - 1] at 1. Set to 0 those that can be skipped. */
  void (*narrow)(const void *self, unsigned char *wanted);
} gb_informed;

/* A lesson describes what a learner has learned about one of its states. */
typedef struct gb_lesson {
  size_t size;
  char state[128]; /* the state in words, such as "load 50 to 70" */
  double visits;   /* the rounds that it has learned from in this state */
  double *values;  /* [action] Q-values, regrets or the like */
  double *chances; /* [action] of playing each */
} gb_lesson;

/* A learner with this extension lets scripts see what it has learned, through run:learned. */
#define GB_LESSONS "lessons/1"
typedef struct gb_lessons {
  int (*state_count)(const void *self);
  /* Fills `lesson` for a state, counted from 0. Returns 0, and fills nothing, if the learner has
   * never visited that state. */
  int (*lesson)(const void *self, int state, gb_lesson *lesson);
} gb_lessons;

#endif
