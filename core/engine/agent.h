/* An agent: a learner that bids for one firm, in one stage, and in one period or all of them. */
#ifndef GRIDBID_AGENT_H
#define GRIDBID_AGENT_H

#include "book.h"
#include "instance.h"
#include "scenario.h"

/* A script's offer for one unit. */
typedef struct fixed_offer {
  gb_curve energy;
  gb_markups markups;
  int is_cost; /* it is the unit's true cost in each period, and `energy` is not used */
} fixed_offer;

/* What a script puts in place of a learner's choice. */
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
  /* Where costs vary by hour, it makes a row of offers for each of its periods. */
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

/* Whether its learner learns from this round, and does not just watch it. */
static inline int agent_learns(const agent *a) {
  return !a->turn.frozen && !a->bypassed && !a->at_random;
}

#endif
