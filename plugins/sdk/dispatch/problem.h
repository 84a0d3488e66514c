/* The dispatch of one or more periods as plain data; docs/dispatch.md gives it as equations.
 *
 *   minimise the sum of  cost x + slope x^2 / 2  over columns  lower <= x <= upper,
 *   such that each row's sum lies within its bounds.
 *
 * A column with a bus injects there. The network's rows follow from that, and no formulation writes
 * them: each island's balance is added at once, and a limit only when a flow reaches it. */
#ifndef GRIDBID_PROBLEM_H
#define GRIDBID_PROBLEM_H

#include "network/network.h"
#include "numeric/workspace.h"

enum { NO_BUS = -1 };

/* Ties are settled in this order of tiers.
 * Reliefs are the last resorts: shedding, curtailment and missing reserve. Trades are offers and
 * bids, and transfers are flows on links. States, such as a store's level, follow from the rest. */
enum { RELIEF, TRADE, TRANSFER, STATE, TIERS };

/* A column is a variable. A lumpy column, or lump, stands for a yes-or-no choice. */
typedef struct column {
  double lower, upper, cost, slope;
  int period, bus;
  int tier;         /* at which its ties are settled */
  double rank;      /* within that tier, a tied column of lower rank fills first */
  double lot;       /* under random ties, what decides within a rank: from 0 to 1 */
  int source;       /* for a transfer, the bus that it draws from */
  const char *name; /* with `owner`, for a problem that is written out */
  int owner;
  double x; /* the answer; before that, a guess */

  int is_own;        /* `owner` is a unit, and this is a part of its schedule */
  int is_lumpy;      /* it must be at one of its bounds */
  int gate;          /* 1 + a lumpy column without which this one is 0; or 0 for none */
  double idle_share; /* the share of x that is not injected: a unit that is on gives its minimum */
} column;

typedef struct entry {
  int column;
  double factor;
} entry;

enum { SHARED = -1 };

/* A lazy row is hidden from the solvers until an answer meets its bound (UNTIL_MET). If the row
 * need not bear on prices, it stays hidden until an answer breaks it (UNTIL_BROKEN). */
enum { UNTIL_MET = 1, UNTIL_BROKEN };

typedef struct constraint {
  double lower, upper;
  int period;
  int owner; /* the unit whose own row this is, or SHARED for one whose dual is published */
  const char *name;
  int is_lazy;   /* 0, UNTIL_MET or UNTIL_BROKEN */
  double easing; /* how its bounds move as the load falls by a MW */
  double dual;   /* the answer; before that, a guess */
  int count;
  entry *entries;
  int limit; /* for the network's rows: the limit, or -1 - island */
} constraint;

/* An exclusion is a pair of columns of which only one may differ from 0. */
typedef struct exclusion {
  int column[2];
} exclusion;

typedef struct problem {
  workspace *memory;
  network *network;
  int periods, owners;
  int random_ties;
  double rigid_price; /* that of an island in which nothing can move */
  double constant;    /* the cost of what is fixed, such as minimum outputs */
  int has_lumps, has_stores;
  const struct problem *stands_for; /* the problem whose outputs this one's mixes give, or NULL */

  column *columns;
  constraint *rows; /* the side rows, and from first_network_row the network's */
  exclusion *exclusions;
  int column_count, row_count, exclusion_count, first_network_row;
  int column_room, row_room, exclusion_room;

  const double *demand;               /* [t][b] whose positive part is what a lower load lowers */
  double *fixed;                      /* [t][b] MW injected when every column is 0 */
  const double *flow_low, *flow_high; /* [t][l] */
  double *flow;                       /* [t][l] of the answer */

  /* Private to problem.c. */
  int *injectors, *first_injector; /* the columns with a bus, by period */
  char *is_watched;                /* [t][l] */
  double *by_bus, *by_island;
} problem;

/* Each returns the index of what it added. The entries are copied. */
int problem_add_column(problem *p, column c);
int problem_add_row(problem *p, constraint row, const entry *entries, int count);
void problem_add_exclusion(problem *p, int first, int second);

/* Call it once, after the columns and side rows. Period t's balance of island i is then row
 * first_network_row + t * islands + i. This and the next two return -1 if memory runs out. */
int problem_add_balances(problem *p);
/* Adds a limit's row for one period, and returns its index. */
int problem_watch_limit(problem *p, int period, int limit);
/* Works out the flows, and shows solvers the rows that the answer breaks or just meets. Returns how
 * many those are. */
int problem_watch(problem *p);
void problem_find_flows(problem *p);

/* Returns what a MW at each bus adds to one of the network's rows. The array is valid until the
 * next call. */
const double *problem_row_factors(const problem *p, const constraint *row);

/* Works out price[t][b] and shadow_price[t][l] from the duals. */
void problem_prices(const problem *p, double *price, double *shadow_price);

/* Works out from the duals what the shared rows pay for a MW of each column j, as paid[j]. */
void problem_find_pay(const problem *p, double *paid);

/* Returns the cost of the columns alone, without the constant. */
double problem_cost(const problem *p);

/* Returns a copy of the columns, in the problem's memory. */
column *problem_copy_columns(const problem *p);

/* problem_file.c: writes the problem in CPLEX's LP format, with the limits watched so far. Returns
 * 0 if it could not. */
int problem_write(const problem *p, const char *path);

#endif
