/* Each proximal step charges for moving from the last answer: primal_weight / 2 for each squared
 * MW, and dual_weight / 2 for each squared dollar of a dual. That gives every column a slope, so
 * that its output follows its price, and makes the dual function smooth and strictly concave.
 * Newton's method finds the maximum. The charges vanish as the answer stops moving, so they leave
 * no error in it. */
#include "proximal.h"

#include <math.h>
#include <string.h>

#include "../numeric/bounds.h"
#include "../numeric/tolerances.h"
#include "../numeric/vector.h"

/* These set the speed and not the answer. They suit days of the PGLib cases. */
#define FIRST_PRIMAL_WEIGHT 1e-3 /* $/MWh for each MW */
#define FIRST_DUAL_WEIGHT 1e-5   /* MW for each $/MWh */
#define NEAR_PRIMAL_WEIGHT 1e-6  /* these two settle five stores' ties in a third of the steps */
#define NEAR_DUAL_WEIGHT 1e-7
#define LIGHTER 30  /* the factor by which `lighten` divides a weight */
#define ENOUGH 0.25 /* the square of a step's error over its length */
#define LEAST_WEIGHT 1e-11
#define LEAST_PRODUCT 1e-14 /* of the two weights; below it the factorisation is all rounding */
#define SAFE_PRODUCT 1e-11
enum { MOST_STEPS = 200 };

/* A bend is a column whose output moves during part of a line search, from step length `begins` to
 * `ends`. */
typedef struct bend {
  double begins, ends, curvature;
} bend;

typedef struct solver {
  const program *q;
  double primal_weight, dual_weight;
  int count, *movable;
  double *response; /* [columns] MW for each dollar of its price */
  double *wish;     /* [columns] the output that its price calls for, before its bounds */
  double *move;     /* [columns] how fast its price moves along `step` */
  double *last_x;   /* [columns] */
  double *fixed_target, *imbalance, *gradient, *step, *dual_change; /* [rows] */
  int inside_count, *inside; /* the columns between their bounds, as last factorised */
  int is_factored;
  bend *bends;
  double mw_tolerance, least_product;
  solve_report report;
} solver;

static double largest(const double *vector, int count) {
  double size = 0;
  for (int i = 0; i < count; i++) size = greater(size, fabs(vector[i]));
  return size;
}

static solver solver_for(const program *q) {
  workspace *w = q->memory;
  solver s = {q, FIRST_PRIMAL_WEIGHT, FIRST_DUAL_WEIGHT, 0, TAKE(w, int, q->columns)};
  if (q->is_near) {
    s.primal_weight = NEAR_PRIMAL_WEIGHT;
    s.dual_weight = NEAR_DUAL_WEIGHT;
  }
  s.least_product = LEAST_PRODUCT;
  s.response = TAKE(w, double, q->columns);
  s.wish = TAKE(w, double, q->columns);
  s.move = TAKE(w, double, q->columns);
  s.last_x = TAKE(w, double, q->columns);
  s.inside = TAKE(w, int, q->columns);
  s.bends = TAKE(w, bend, q->columns);
  s.fixed_target = program_copy(q, q->target, q->rows);
  s.imbalance = TAKE(w, double, q->rows);
  s.gradient = TAKE(w, double, q->rows);
  s.step = TAKE(w, double, q->rows);
  s.dual_change = TAKE(w, double, q->rows);
  for (int j = 0; j < q->columns; j++) {
    q->x[j] = clamp(q->x[j], q->lower[j], q->upper[j]);
    if (q->lower[j] < q->upper[j])
      s.movable[s.count++] = j;
    else if (q->x[j] != 0)
      program_add_column(q, j, -q->x[j], s.fixed_target);
  }
  s.mw_tolerance = SETTLED_MW / 10 + 10 * ROUNDING * largest(q->target, q->rows);
  return s;
}

static void find_imbalance(solver *s) {
  const program *q = s->q;
  for (int i = 0; i < q->rows; i++) s->imbalance[i] = s->fixed_target[i] - q->softness * q->dual[i];
  for (int k = 0; k < s->count; k++) {
    int j = s->movable[k];
    if (q->x[j] != 0) program_add_column(q, j, -q->x[j], s->imbalance);
  }
}

/* Sets output j to s->wish[j], held within its bounds, and updates the imbalance. */
static void follow_wish(solver *s, int j) {
  const program *q = s->q;
  double x = clamp(s->wish[j], q->lower[j], q->upper[j]);
  if (x == q->x[j]) return;
  program_add_column(q, j, q->x[j] - x, s->imbalance);
  q->x[j] = x;
}

/* Takes the present answer as the one to move from, and finds its errors from scratch. */
static void recentre(solver *s) {
  const program *q = s->q;
  find_imbalance(s);
  s->report.mw_error = largest(s->imbalance, q->rows);
  s->report.price_error = 0;
  for (int k = 0; k < s->count; k++) {
    int j = s->movable[k];
    double cost = program_reduced_cost(q, j);
    if (cost > 0 ? q->x[j] > q->lower[j] : q->x[j] < q->upper[j])
      s->report.price_error = greater(s->report.price_error, fabs(cost));
    s->last_x[j] = q->x[j];
    s->move[j] = -cost;
  }
}

static void begin_step(solver *s) {
  const program *q = s->q;
  memset(s->dual_change, 0, (size_t)q->rows * sizeof *s->dual_change);
  for (int k = 0; k < s->count; k++) {
    int j = s->movable[k];
    s->response[j] = 1 / (q->slope[j] + s->primal_weight);
    s->wish[j] = q->x[j] + s->response[j] * s->move[j];
    follow_wish(s, j);
  }
}

/* Returns 0 if the same columns are between their bounds as at the last factorisation. */
static int list_inside(solver *s) {
  const program *q = s->q;
  int count = 0, changed = !s->is_factored;
  for (int k = 0; k < s->count; k++) {
    int j = s->movable[k];
    if (s->wish[j] < q->lower[j] || s->wish[j] > q->upper[j]) continue;
    if (count >= s->inside_count || s->inside[count] != j) changed = 1;
    s->inside[count++] = j;
  }
  if (count != s->inside_count) changed = 1;
  s->inside_count = count;
  return changed;
}

/* Lists the columns that the step moves, sooner or later. */
static int list_bends(solver *s) {
  const program *q = s->q;
  int count = 0;
  for (int k = 0; k < s->count; k++) {
    int j = s->movable[k];
    double move = s->move[j] = program_price(q, j, s->step), speed = move * s->response[j];
    double near = speed > 0 ? q->lower[j] : q->upper[j],
           far = speed > 0 ? q->upper[j] : q->lower[j];
    if (!((far - s->wish[j]) * speed > 0)) continue;
    double time = 1 / speed;
    s->bends[count++] =
        (bend){greater((near - s->wish[j]) * time, 0), (far - s->wish[j]) * time, move * speed};
  }
  return count;
}

/* Returns the step length at which the dual function's derivative, which starts at `rise`, reaches
 * 0. As in merit.c, the search narrows a bracket, and folds in the columns that have no corner
 * inside it. */
static double exact_line_search(solver *s, double rise, double curvature) {
  int count = list_bends(s);
  double low = 0, high = INFINITY, trial = 1; /* Newton's own step */
  for (;;) {
    double left = rise - curvature * (trial - low);
    for (const bend *b = s->bends; b < s->bends + count; b++)
      left -= b->curvature * (clamp(trial, b->begins, b->ends) - b->begins);
    if (left > 0) {
      rise -= curvature * (trial - low);
      low = trial;
    } else {
      high = trial;
    }
    int kept = 0;
    for (int k = 0; k < count; k++) {
      bend b = s->bends[k];
      if (b.begins >= high) continue;
      if (b.ends <= low || (b.begins <= low && b.ends >= high)) {
        rise -= b.curvature * (lesser(b.ends, low) - b.begins);
        if (b.ends > low) curvature += b.curvature;
      } else {
        s->bends[kept++] = b;
      }
    }
    count = kept;
    if (count == 0) return clamp(low + rise / curvature, low, high);
    const bend *pivot = &s->bends[count / 2];
    trial = pivot->begins > low ? pivot->begins : pivot->ends;
  }
}

/* The dual function is piecewise quadratic. This returns 0 if the step started on the same piece as
 * the step before. */
static int take_newton_step(solver *s) {
  const program *q = s->q;
  double damping = s->dual_weight + q->softness;
  int is_new_piece = list_inside(s);
  if (is_new_piece)
    cholesky_factorise(q->factors, s->inside, s->inside_count, s->response, damping);
  s->is_factored = 1;
  memcpy(s->step, s->gradient, (size_t)q->rows * sizeof *s->step);
  cholesky_solve(q->factors, s->step);
  double time = exact_line_search(s, dot(s->step, s->gradient, q->rows),
                                  damping * dot(s->step, s->step, q->rows));
  add_multiple(s->dual_change, s->step, time, q->rows);
  for (int k = 0; k < s->count; k++) {
    int j = s->movable[k];
    s->wish[j] += time * s->move[j] * s->response[j];
    follow_wish(s, j);
  }
  s->report.iterations++;
  return is_new_piece;
}

/* A step need only be solved until its error is a small share of how far it has moved (Solodov and
 * Svaiter 1999). */
static int step_is_solved(solver *s) {
  const program *q = s->q;
  for (int i = 0; i < q->rows; i++)
    s->gradient[i] = s->imbalance[i] - (s->dual_weight + q->softness) * s->dual_change[i];
  if (largest(s->gradient, q->rows) <= s->mw_tolerance / 100) return 1;
  double primal_move = 0;
  for (int k = 0; k < s->count; k++) {
    int j = s->movable[k];
    primal_move += (q->x[j] - s->last_x[j]) * (q->x[j] - s->last_x[j]);
  }
  double moved = s->primal_weight * primal_move +
                 s->dual_weight * dot(s->dual_change, s->dual_change, q->rows);
  return dot(s->gradient, s->gradient, q->rows) <= ENOUGH * (s->dual_weight + q->softness) * moved;
}

/* Newton's method is exact on one quadratic piece, so any error that is left after a few steps on
 * the same piece is rounding. */
static void take_proximal_step(solver *s, int most_iterations) {
  enum { MOST_ON_ONE_PIECE = 3 };
  begin_step(s);
  for (int repeats = 0; repeats < MOST_ON_ONE_PIECE && !step_is_solved(s);) {
    repeats = take_newton_step(s) ? 0 : repeats + 1;
    if (s->report.iterations >= most_iterations) break;
  }
  add_multiple(s->q->dual, s->dual_change, 1, s->q->rows);
}

/* By Farkas's lemma the program is infeasible if the rows, weighted by the change in the duals, ask
 * for more than any outputs could give. This returns the MW by which they do. */
static double proven_lack(const solver *s) {
  const program *q = s->q;
  double size = largest(s->dual_change, q->rows),
         lack = dot(s->dual_change, s->fixed_target, q->rows);
  if (q->softness > 0 || size == 0) return 0;
  for (int k = 0; k < s->count; k++) {
    int j = s->movable[k];
    double move = program_price(q, j, s->dual_change), bound = move > 0 ? q->upper[j] : q->lower[j];
    if (isinf(bound) && fabs(move) <= MOVE_NOISE * size) continue;
    lack -= move * bound;
  }
  return lack / size;
}

/* Lighter weights let the next step go further, but make it harder to solve. */
static void lighten(solver *s, int primal, int dual) {
  double primal_weight = s->primal_weight, dual_weight = s->dual_weight;
  if (primal) primal_weight = greater(primal_weight / LIGHTER, LEAST_WEIGHT);
  if (dual) dual_weight = greater(dual_weight / LIGHTER, LEAST_WEIGHT);
  double excess = s->least_product / (primal_weight * dual_weight);
  if (excess > 1 && primal && dual) return;
  if (excess > 1 && primal) dual_weight *= excess;
  if (excess > 1 && dual) primal_weight *= excess;
  s->primal_weight = primal_weight;
  s->dual_weight = dual_weight;
  s->is_factored = 0;
}

/* A solve that has used half of its iterations is being held back by rounding in the factorisation,
 * which heavier weights reduce. */
static void weigh_down(solver *s) {
  s->primal_weight = FIRST_PRIMAL_WEIGHT;
  s->dual_weight = FIRST_DUAL_WEIGHT;
  s->least_product = SAFE_PRODUCT;
  s->is_factored = 0;
}

static int find_status(solver *s) {
  const program *q = s->q;
  int most_iterations = 1000 + 20 * q->rows; /* far more than any but a cycling solve takes */
  int is_polished = 0;
  solve_report last = {.mw_error = INFINITY, .price_error = INFINITY};
  for (int steps = 0; steps < MOST_STEPS; steps++) {
    recentre(s);
    const solve_report *now = &s->report;
    int prices_hold = now->price_error <= SETTLED_PRICE + 10 * ROUNDING * largest(q->dual, q->rows);
    int balances = now->mw_error <= s->mw_tolerance;
    if (prices_hold && balances) {
      if (steps == 0 || is_polished) return OPTIMAL;
      is_polished = 1; /* one more step brings the errors down to rounding */
    }
    if (!balances && now->mw_error > last.mw_error / 2) {
      if (proven_lack(s) > DUST_MW) return INFEASIBLE;
      if (now->mw_error <= BALANCE_MW && steps > 3) { /* only dust is lacking, so do without it */
        add_multiple(s->fixed_target, s->imbalance, -1, q->rows);
        s->mw_tolerance = now->mw_error;
        continue;
      }
    }
    if (s->report.iterations >= most_iterations) break;
    if (2 * now->iterations > most_iterations && s->least_product < SAFE_PRODUCT) weigh_down(s);
    if (steps > 0 && !(prices_hold && balances)) lighten(s, !prices_hold, !balances);
    last = *now;
    take_proximal_step(s, most_iterations);
  }
  return STUCK;
}

solve_report proximal_solve(const program *q) {
  solver s = solver_for(q);
  s.report.status = find_status(&s);
  return s.report;
}
