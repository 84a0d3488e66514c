/* One period on a network with no reserves, links or varying limits, by the active-set method. */
#ifndef GRIDBID_POWER_FLOW_H
#define GRIDBID_POWER_FLOW_H

#include "../solvers/flow_problem.h"
#include "period.h"
#include "setting.h"

typedef struct power_flow {
  const setting *setting;
  flow_problem *problem, *ties; /* NULL until needed */
  int status;                   /* of the last solve */
  const gb_curve *offers;       /* whose segments the first variables hold; reset in each round */
  int offer_variables, first_relief;
  int *relief;      /* [buses + units] the variable of each relief, if it has one */
  double *minimums; /* [b] the sum of their minimum outputs */
} power_flow;

enum {
  FLOW_DISPATCHED,
  /* The period holds an optimal answer, but its prices or its ties are not yet settled. */
  FLOW_UNDECIDED,
  FLOW_FAILED, /* no answer could be proved optimal */
};

int power_flow_dispatch(power_flow *pf, const period *p);

/* flow_ties.c: shares output among the offers that are tied at the period's prices. Returns 0 if it
 * could not. */
int share_flow_ties(power_flow *pf, const period *p);

#endif
