/* What every solver says of its last problem. */
#ifndef GRIDBID_REPORT_H
#define GRIDBID_REPORT_H

enum { OPTIMAL, INFEASIBLE, STUCK, OUT_OF_MEMORY, OUT_OF_NODES, NO_CBC, CBC_FAILED, NO_FOLDER };

typedef struct solve_report {
  int status, iterations;
  double mw_error;     /* the primal residual: the largest imbalance in a row */
  double price_error;  /* the dual residual: the largest reduced cost of the wrong sign */
  double gap;          /* after a search: the share of the cost that a better answer might save */
  int exclusions_cost; /* an exclusion has made the answer dearer */
} solve_report;

#endif
