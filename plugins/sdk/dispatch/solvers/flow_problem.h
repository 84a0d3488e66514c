/* The active-set method on a network. Each island's balance is a row; a line or an interface
 * becomes one only when its limit is reached, and stops being one after it has long been slack. */
#ifndef GRIDBID_FLOW_PROBLEM_H
#define GRIDBID_FLOW_PROBLEM_H

#include "../network/network.h"
#include "active_set.h"

typedef struct flow_problem {
  active_set set;
  network *network;
  const double *limit; /* [l] MW in either direction */
  uint64_t topology, network_version;
  double *fixed;      /* [b] what is injected besides the variables; the caller sets it */
  double *targeted;   /* [b] `fixed` as it was when the rows got their targets */
  double *injection;  /* [b] with them */
  double *held;       /* [l] for a row with no slack, the flow to keep */
  double *fixed_flow; /* [l] the flows of `targeted` alone */
  int has_targets, has_fixed_flow;
  char *has_row;   /* [l] */
  double widening; /* MW added to every limit */
  struct overload *overloads;
} flow_problem;

flow_problem *flow_problem_new(struct gb_host *host, network *n, const double *limit);

/* Readies the rows for a new problem; `cold` forgets the last answer. These two return 0 if memory
 * runs out. */
int flow_problem_begin(flow_problem *f, int cold);
/* Adds a row that keeps one flow where it is. */
int flow_problem_hold(flow_problem *f, int limit, double flow);

void flow_problem_widen(flow_problem *f, double mw);

/* Returns OPTIMAL with every limit respected, or else the reason why not. */
int flow_problem_solve(flow_problem *f, double *flow);

/* Call this after an answer with OTHER_PRICES. It returns whether the optimal prices may differ at
 * a bus where anything is traded. */
int flow_problem_pay_is_open(flow_problem *f);

void flow_problem_prices(const flow_problem *f, double *price, double *shadow_price);

#endif
