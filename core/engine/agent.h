/* An agent: a learner that bids for one firm, in one period or in all of them. */
#ifndef GRIDBID_AGENT_H
#define GRIDBID_AGENT_H

#include <string.h>

#include "audit.h"
#include "instance.h"
#include "tally.h"

/* What a script puts in place of a learner's choice. */
typedef struct override {
  int has_action, has_offers;
  double action;
  gb_curve *offers;    /* [units of the firm] */
  gb_markups *markups; /* likewise */
  gb_segment *segments;
  int room;
} override;

typedef struct agent {
  instance *learner;
  int firm, first_unit, first_period;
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

/* Has `learner` make the offers for turn->action. */
static inline int agent_offer(const agent *a, const instance *learner, gb_turn *turn,
                              const scenario *s) {
  for (int i = 0; s->market.reserve_need && i < a->knows.units * GB_RESERVES; i++)
    turn->reserve_price[i] = a->knows.reserve_benchmark[i];
  if (turn->markups) memset(turn->markups, 0, (size_t)a->knows.units * sizeof *turn->markups);
  /* An impossible count, so that the audit sees an offer that the learner forgot. */
  for (int u = 0; u < a->knows.units; u++) turn->offers[u].count = -1;
  return learner->plugin.offer(learner->state, turn);
}

/* Audits the offers of a turn, and stores the top MW of each in `offered`. */
static inline int agent_audit(const agent *a, const gb_turn *turn, const scenario *s,
                              double *offered, guard *g) {
  const gb_market *m = &s->market;
  for (int i = 0, u = a->first_unit; i < a->knows.units; i++, u++) {
    if (audit_offer(m, u, &turn->offers[i], s->capacity[u], &offered[i], g)) return GB_FAILED;
    if (m->reserve_need && audit_reserve_offer(m, u, &turn->reserve_price[i * GB_RESERVES], g))
      return GB_FAILED;
    if (turn->markups && audit_markups(m, u, turn->markups[i], g)) return GB_FAILED;
  }
  return GB_OK;
}

#endif
