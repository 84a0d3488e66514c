/* An agent is one copy of a learner. It bids for one firm in one stage, in one period or in all. */
#ifndef GRIDBID_AGENT_H
#define GRIDBID_AGENT_H

#include "book.h"
#include "instance.h"
#include "scenario.h"

/* A script may fix one unit's offer with this. */
typedef struct fixed_offer {
  gb_curve energy;
  gb_markups markups;
  int is_cost; /* offer the unit's true cost in each period, and ignore `energy` */
} fixed_offer;

/* An override is an action or a set of offers that a script puts in place of a learner's choice. */
typedef struct override {
  int has_action, has_offers;
  double action;
  fixed_offer *offers; /* [units of the firm] */
  gb_segment *segments;
  int room;
} override;

typedef struct agent {
  instance *learner;
  int stage, firm, first_unit, first_period;
  /* A row is one offer for each of the firm's units. Where costs vary by hour, the agent makes a
   * row for each of its periods; otherwise it makes one. */
  int rows;
  gb_curve *cost_now;       /* [units] of the row in hand, for knows.cost; else NULL */
  double *earlier_dispatch; /* [units] for its turn */
  gb_firm knows;
  gb_turn turn;
  override held;   /* by a punishment rule, until it lets go */
  override forced; /* by an event, for one round; it wins over `held` */
  override tried;  /* in a trial; it wins over both */
  int at_random;   /* a control: it plays any of its learner's actions, and learns nothing */
  int bypassed;    /* this round's offers are not the learner's */
  unsigned needs;  /* what its learner asks to be told; see GB_INFORMED */
  void (*narrow)(const void *state, unsigned char *wanted);
  struct menu *menu;   /* of its own actions; NULL until that is needed */
  double period_hours; /* turns what its learner is told into dollars and MWh, for a script */
} agent;

/* Returns whether the agent learns from this round, and does not just watch it. */
static inline int agent_learns(const agent *a) {
  return !a->turn.frozen && !a->bypassed && !a->at_random;
}

#endif
