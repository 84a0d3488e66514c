/* An exact dual active-set method for the dispatch of one period on a network:
 *
 *   minimise the sum of  price x + slope x^2 / 2  over variables 0 <= x <= mw,
 *   such that for each row  (sum of factor[bus] x) - slack = target,  0 <= slack <= its mw.
 *
 * It climbs the dual function, which is concave and piecewise quadratic in the rows' duals. A
 * sloped variable follows its bus price. A flat one is at a bound, or else basic: its reduced cost
 * is held at 0, and it takes whatever output balances the rows. With only flat variables this is
 * the dual simplex method with bound flipping (Fourer 1994) and steepest-edge pricing (Forrest and
 * Goldfarb 1992). With only sloped ones it is Newton's method with an exact line search.
 *
 * Variables at one bus share their shift factors (PTDF) and their price, so those are kept by
 * "site": the buses that have a variable, numbered from 0. The slack of row r is variable -1 - r,
 * and has site -1 - r to itself. A row binds when its slack is not basic.
 *
 * The solver keeps one direction in the space of duals for each row. That of a basic variable is
 * its row of the basis inverse: it moves that variable's price by a dollar, and no other basic
 * variable's. The rest are free, and span the null space. basis.c maintains them; ascent.c climbs.
 */
#ifndef GRIDBID_ACTIVE_SET_H
#define GRIDBID_ACTIVE_SET_H

#include <limits.h>

#include "../numeric/bounds.h"
#include "../numeric/memory.h"
#include "../numeric/tolerances.h"
#include "../numeric/vector.h"
#include "report.h"

enum { NONBASIC = -1, FREE = INT_MIN };
enum { OTHER_PRICES = 1, OTHER_OUTPUTS = 2 };

typedef struct variable {
  double mw, price, slope, response; /* response is 1 / slope, or 0 if flat */
  double x;                          /* its output */
  double side;     /* 1 or -1 at its lower or upper bound; 0 if between, or basic */
  double start;    /* in a line search: when a sloped x begins to move */
  int site, place; /* place: its direction if it is basic, or NONBASIC */
} variable;

typedef struct row {
  const double *factor; /* [b] */
  double target, supplied, dual, step;
  int label, idle; /* for the caller */
} row;

typedef struct active_set {
  struct gb_host *host;
  int count, room, rows, row_room;
  variable *v;       /* [count]; the slack of row r is v[-1 - r] */
  row *row;          /* [rows] */
  double *direction; /* [rows][row_room], with zeros past the last row */
  int *basic;        /* [rows] the variable of each direction, or FREE */
  int pivots;        /* since the directions were last rebuilt */
  int iterations;    /* since the caller last set it to 0 */
  int ambiguity;     /* after OPTIMAL: whether other prices, or other outputs, may be optimal too */

  int buses, sites, site_room;
  int *site_of, *bus_of; /* [b], and [sites] */
  double *factors;       /* [rows][site_room] */
  double *site_price;    /* [sites] */
  double *move;          /* [sites] how fast that price moves along the rows' steps */
  double *injected;      /* [sites] MW */

  /* These fields say what is cached. Code that changes the inputs of a cache must clear its
   * flag. */
  int copied_sites; /* the first so many sites have their `factors` */
  int has_outputs;  /* each nonbasic x suits the duals, and `supplied` and `injected` suit each x */
  int has_slopes;   /* some variable is sloped; valid with has_outputs */
  int is_factored;  /* `curvature` holds for this basis, and for the slopes now between bounds */
  int is_singular;  /* some free direction has no curvature; valid with is_factored */

  int free_count, *free; /* the free directions */
  double *curvature;     /* the dual function's, along them, as L D L' */
  double *gradient;      /* [rows] the dual function's, along each direction */

  /* These arrays are scratch space, and hold nothing from one function to the next. */
  double *work; /* [3 rows] */
  term *terms;  /* [rows] */
  struct event *events;
  int *listed; /* [count + rows] */
} active_set;

struct event {
  double at;
  int variable, kind;
};

static inline variable *slack_of(const active_set *s, int r) {
  return &s->v[-1 - r];
}

static inline int binds(const active_set *s, int r) {
  return slack_of(s, r)->place == NONBASIC;
}

static inline double *direction_of(const active_set *s, int i) {
  return &s->direction[(size_t)i * (size_t)s->row_room];
}

static inline double *factors_of_row(const active_set *s, int r) {
  return &s->factors[(size_t)r * (size_t)s->site_room];
}

/* Returns the coefficient of variable j in row r. */
static inline double coefficient(const active_set *s, int r, int j) {
  if (j >= 0) return factors_of_row(s, r)[s->v[j].site];
  return j == -1 - r ? -1 : 0;
}

/* The sites' arrays have room for this many, so that a sum over rows leaves none over. */
static inline int padded_sites(const active_set *s) {
  return (s->sites + 2 * LANES - 1) & -(2 * LANES);
}

static inline int is_between_bounds(double x, double mw) {
  return (x > 0) & (x < mw);
}

/* basis.c */

void active_set_init(active_set *s, struct gb_host *host, int buses);
/* Drops every row, and with them all memory of the last answer. */
void active_set_clear(active_set *s);
/* Sets variable j, which may be the one past the last. */
void active_set_put(active_set *s, int j, int bus, double mw, double price, double end_price);
void active_set_truncate(active_set *s, int count);
/* Copies the rows' factors for sites that are new. */
void active_set_copy_factors(active_set *s);
/* Call it before the first solve, or straight after one. */
row *active_set_add_row(active_set *s, const double *factor, double slack_mw);
/* The row's slack must be basic. The last row takes its index. */
void active_set_drop_row(active_set *s, int r);
int active_set_enter_basis(active_set *s, int j);
void active_set_leave_basis(active_set *s, int j);
/* Builds the directions afresh, to shed the rounding that pivots gather. */
void active_set_rebuild(active_set *s);

/* ascent.c */

/* OPTIMAL and INFEASIBLE are each proved from scratch before they are returned. */
int active_set_solve(active_set *s);
/* Returns whether the sloped variables that are more than dust from their bounds fix the duals
 * along every free direction. */
int active_set_slopes_fix_prices(active_set *s);
/* Call it straight after a solve. */
solve_report active_set_report(const active_set *s, int status);

/* line_search.c: moves the duals along the rows' steps to the maximum of the dual function. `rise`
 * is the directional derivative at the start, and a derivative of `enough` or less counts as 0.
 * Returns 0 if the function rises without bound. */
int line_search(active_set *s, double rise, double enough);

static inline void put_output(variable *v, double x) {
  v->x = x;
  v->side = v->place == NONBASIC ? (x < v->mw) - (x > 0) : 0;
}

/* Sets a variable's output, and keeps the rows' sums in step. */
static inline void set_output(active_set *s, int j, double x) {
  variable *v = &s->v[j];
  double change = x - v->x;
  if (v->slope > 0 && is_between_bounds(x, v->mw) != is_between_bounds(v->x, v->mw))
    s->is_factored = 0;
  put_output(v, x);
  if (j < 0) {
    s->row[-1 - j].supplied -= change;
    return;
  }
  for (int r = 0; r < s->rows; r++) s->row[r].supplied += change * coefficient(s, r, j);
}

#endif
