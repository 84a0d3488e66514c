/* The main loop of the active-set method, and the check on its answer. See active_set.h. */
#include "active_set.h"

#include <math.h>
#include <string.h>

enum { PIVOTS_BETWEEN_REBUILDS = 500, ATTEMPTS = 3 };

/* A row whose slack is basic has a dual of 0, so any rounding left in that dual is cleared. */
static void find_site_prices(active_set *s) {
  int count = 0;
  for (int r = 0; r < s->rows; r++) {
    if (binds(s, r))
      s->terms[count++] = (term){factors_of_row(s, r), s->row[r].dual};
    else
      s->row[r].dual = 0;
    s->site_price[-1 - r] = -s->row[r].dual;
  }
  sum_terms(s->site_price, s->terms, count, padded_sites(s));
}

static void find_supplied(active_set *s) {
  for (int site = 0; site < s->sites; site++) s->injected[site] = 0;
  for (const variable *v = s->v; v < s->v + s->count; v++) s->injected[v->site] += v->x;
  for (int r = 0; r < s->rows; r++)
    s->row[r].supplied = dot(factors_of_row(s, r), s->injected, s->sites) - slack_of(s, r)->x;
}

static void price_basic_variables(active_set *s) {
  double *dual = s->work;
  for (int r = 0; r < s->rows; r++) dual[r] = s->row[r].dual;
  for (int i = 0; i < s->rows; i++) {
    int j = s->basic[i];
    if (j < 0) continue;
    double gap = s->v[j].price;
    for (int r = 0; r < s->rows; r++) gap -= s->row[r].dual * coefficient(s, r, j);
    add_multiple(dual, direction_of(s, i), gap, s->rows);
  }
  for (int r = 0; r < s->rows; r++) s->row[r].dual = dual[r];
}

/* Gives every variable that is not basic the output that its price calls for. */
static void set_outputs(active_set *s) {
  price_basic_variables(s);
  find_site_prices(s);
  s->has_slopes = 0;
  for (variable *v = s->v - s->rows; v < s->v + s->count; v++) {
    double gap = s->site_price[v->site] - v->price;
    double x = gap > 0 ? v->mw : 0;
    if (v->slope > 0) {
      x = clamp(gap * v->response, 0, v->mw);
      s->is_factored &= is_between_bounds(x, v->mw) == is_between_bounds(v->x, v->mw);
      s->has_slopes = 1;
    } else if (v->place != NONBASIC) {
      x = lesser(v->x, v->mw);
    } else if (fabs(gap) <= SAME_PRICE) {
      x = v->x > 0 ? v->mw : 0;
    }
    put_output(v, x);
  }
  find_supplied(s);
  s->has_outputs = 1;
}

static double *curvature_row(const active_set *s, int a) {
  return &s->curvature[(size_t)a * (size_t)s->free_count];
}

/* Each sloped variable between its bounds adds (price move)^2 / slope to the curvature of the dual
 * function. A free direction is 0 in the rows that do not bind, so those are skipped. */
static void add_curvature(active_set *s, double margin) {
  int count = 0, *binding = s->listed;
  for (int r = 0; r < s->rows; r++)
    if (binds(s, r)) binding[count++] = r;
  double *move = s->work, *noise = move + s->rows, *column = noise + s->rows;
  for (int a = 0; a < s->free_count; a++) {
    const double *direction = direction_of(s, s->free[a]);
    double largest = 0;
    for (int k = 0; k < count; k++) largest = greater(largest, fabs(direction[binding[k]]));
    noise[a] = MOVE_NOISE * largest;
  }
  for (const variable *v = s->v; v < s->v + s->count; v++) {
    if (v->slope == 0 || v->x <= margin || v->x >= v->mw - margin) continue;
    for (int k = 0; k < count; k++) column[k] = factors_of_row(s, binding[k])[v->site];
    for (int a = 0; a < s->free_count; a++) {
      double sum = gathered_dot(direction_of(s, s->free[a]), binding, column, count);
      move[a] = fabs(sum) > noise[a] ? sum : 0;
      double *to = curvature_row(s, a), weight = move[a] * v->response;
      for (int b = 0; b <= a; b++) to[b] += weight * move[b];
    }
  }
}

/* Factorises the curvature as L D L'. L is stored below the diagonal and 1 / D on it, with 0 for a
 * direction that has no curvature. A sloped variable within `margin` MW of a bound counts as being
 * at that bound. */
static void factor_curvature(active_set *s, double margin) {
  s->free_count = s->is_singular = 0;
  for (int i = 0; i < s->rows; i++)
    if (s->basic[i] == FREE) s->free[s->free_count++] = i;
  memset(s->curvature, 0, (size_t)s->free_count * (size_t)s->free_count * sizeof(double));
  if (s->free_count > 0 && s->has_slopes) add_curvature(s, margin);
  for (int a = 0; a < s->free_count; a++) {
    double *lower = curvature_row(s, a), *scaled = s->work, pivot = lower[a];
    for (int b = 0; b < a; b++) {
      const double *above = curvature_row(s, b);
      scaled[b] = lower[b];
      for (int c = 0; c < b; c++) scaled[b] -= scaled[c] * above[c];
      lower[b] = scaled[b] * above[b];
      pivot -= lower[b] * scaled[b];
    }
    lower[a] = pivot > LOST_PIVOT * lower[a] ? 1 / pivot : 0;
    s->is_singular |= lower[a] == 0;
  }
  s->is_factored = 1;
}

/* The gradient is the rows' imbalance along each direction. For a basic variable's direction, that
 * is the output which the variable lacks. */
static inline void find_gradient(active_set *s) {
  double *imbalance = s->work;
  int rows = padded(s->rows);
  zero_padding(imbalance, s->rows);
  for (int r = 0; r < s->rows; r++) imbalance[r] = s->row[r].target - s->row[r].supplied;
  for (int i = 0; i < s->rows; i++)
    s->gradient[i] = dot_padded(direction_of(s, i), imbalance, rows);
}

/* Finds the search direction, as weights on the free directions. It is a ray along which the dual
 * function rises with no curvature if there is one, and otherwise Newton's step. Returns 0 if the
 * function is already at its maximum along the free directions. */
static int find_weights(const active_set *s, double *weight) {
  int ray = 0, newton = 0;
  for (int a = 0; a < s->free_count; a++) {
    const double *lower = curvature_row(s, a);
    weight[a] = s->gradient[s->free[a]];
    for (int b = 0; b < a; b++) weight[a] -= lower[b] * weight[b];
    ray |= lower[a] == 0 && fabs(weight[a]) > DUST_MW;
    newton |= lower[a] != 0 && fabs(weight[a]) > SETTLED_MW;
  }
  if (!ray && !newton) return 0;
  for (int a = s->free_count - 1; a >= 0; a--) {
    double inverse = curvature_row(s, a)[a];
    if (!ray)
      weight[a] *= inverse;
    else if (inverse != 0 || fabs(weight[a]) <= DUST_MW)
      weight[a] = 0;
    for (int b = a + 1; b < s->free_count; b++) weight[a] -= curvature_row(s, b)[a] * weight[b];
  }
  return 1;
}

static void set_steps(active_set *s, const double *weight) {
  for (int r = 0; r < s->rows; r++) {
    double step = 0;
    for (int a = 0; a < s->free_count; a++) step += weight[a] * direction_of(s, s->free[a])[r];
    s->row[r].step = step;
  }
}

static int climb(active_set *s, const double *weight) {
  double rise = 0, largest = 0;
  set_steps(s, weight);
  for (int a = 0; a < s->free_count; a++) {
    rise += weight[a] * s->gradient[s->free[a]];
    largest = greater(largest, fabs(weight[a]));
  }
  return line_search(s, rise, DUST_MW * largest);
}

/* Lists the places of the basic variables that are past a bound, and by how much. */
static int list_infeasible(const active_set *s, int *listed, double *past) {
  int count = 0;
  for (int i = 0; i < s->rows; i++) {
    if (s->basic[i] == FREE) continue;
    const variable *v = &s->v[s->basic[i]];
    double x = v->x + s->gradient[i];
    listed[count] = i;
    past[count] = greater(-x, x - v->mw);
    if (past[count] > DUST_MW) count++;
  }
  return count;
}

static int steepest_edge(const active_set *s, const int *listed, const double *past, int count) {
  int best = listed[0];
  double steepest = 0;
  for (int k = 0; k < count; k++) {
    const double *direction = direction_of(s, listed[k]);
    double steepness = past[k] * past[k] / dot_padded(direction, direction, padded(s->rows));
    if (steepness > steepest) {
      best = listed[k];
      steepest = steepness;
    }
  }
  return best;
}

/* Of the basic variables that are past a bound, the one with the steepest edge is put at that bound
 * and leaves the basis. Returns 0 if none is past a bound. */
static int choose_leaving_variable(active_set *s) {
  double *past = s->work;
  int count = list_infeasible(s, s->listed, past);
  if (count == 0) return 0;
  int worst = count == 1 ? s->listed[0] : steepest_edge(s, s->listed, past, count);
  int j = s->basic[worst];
  double bound = s->v[j].x + s->gradient[worst] < 0 ? 0 : s->v[j].mw;
  s->gradient[worst] -= bound - s->v[j].x; /* no other direction feels a basic variable */
  set_output(s, j, bound);
  active_set_leave_basis(s, j);
  return 1;
}

static void settle_basic_variables(active_set *s) {
  for (int i = 0; i < s->rows; i++) {
    if (s->basic[i] == FREE) continue;
    variable *v = &s->v[s->basic[i]];
    v->x = clamp(v->x + s->gradient[i], 0, v->mw);
  }
}

static int ascend(active_set *s) {
  /* A solve takes a few iterations for each row, so one that takes this many is cycling. */
  int last = s->iterations + 100 + 40 * s->rows + s->count / 4;
  double *weight = s->work;
  find_gradient(s);
  for (; s->iterations < last; s->iterations++) {
    if (!s->is_factored) factor_curvature(s, 0);
    if (find_weights(s, weight)) {
      if (!climb(s, weight)) return INFEASIBLE;
      find_gradient(s);
    } else if (!choose_leaving_variable(s)) {
      settle_basic_variables(s);
      return OPTIMAL;
    }
  }
  return STUCK;
}

static double reduced_cost(const active_set *s, const variable *v) {
  return (v->price + v->slope * v->x) - s->site_price[v->site];
}

/* Checks the Karush-Kuhn-Tucker conditions. Call it after find_site_prices and find_supplied. A
 * variable that is at a bound with a reduced cost of 0 makes the answer degenerate, so that other
 * prices or outputs may be optimal too; that is recorded in s->ambiguity. */
static int is_optimal(active_set *s) {
  s->ambiguity = s->is_singular ? OTHER_PRICES : 0;
  for (const row *r = s->row; r < s->row + s->rows; r++)
    if (!(fabs(r->target - r->supplied) <= BALANCE_MW)) return 0;
  for (const variable *v = s->v - s->rows, *end = s->v + s->count; v < end; v++) {
    if (v->mw == 0) continue;
    double cost = reduced_cost(s, v);
    if (!(fabs(cost) <= PRICE_ERROR)) {
      double due = cost < 0 ? v->mw : 0;
      if (v->x != due || isnan(cost)) return 0;
    } else if (v->place != NONBASIC || (v->slope > 0 && is_between_bounds(v->x, v->mw))) {
      if (lesser(v->x, v->mw - v->x) <= DUST_MW) s->ambiguity |= OTHER_PRICES;
    } else if (v->slope == 0 && fabs(cost) <= SAME_PRICE) {
      s->ambiguity |= OTHER_OUTPUTS;
    }
  }
  return 1;
}

/* By Farkas's lemma the problem is infeasible if the rows, weighted by the last steps, ask for more
 * than any outputs could give. */
static int is_infeasible(const active_set *s) {
  double lack = 0, size = 0;
  for (const row *r = s->row; r < s->row + s->rows; r++) {
    lack += r->step * r->target;
    size = greater(size, fabs(r->step));
  }
  for (const variable *v = s->v - s->rows; v < s->v + s->count; v++)
    lack -= greater(s->move[v->site], 0) * v->mw;
  return lack > 0.5 * DUST_MW * size;
}

/* When only the targets have moved, as from one hour to the next, the same slopes are usually still
 * marginal. One whole Newton step is then the answer, with no search. */
static int try_full_newton_step(active_set *s) {
  if (!s->has_outputs || !s->is_factored || !s->has_slopes || s->is_singular) return 0;
  for (int i = 0; i < s->rows; i++)
    if (s->basic[i] >= 0) return 0;
  find_gradient(s);
  if (!find_weights(s, s->work)) return 0;
  set_steps(s, s->work);
  for (int r = 0; r < s->rows; r++) s->row[r].dual += s->row[r].step;
  find_site_prices(s);
  s->has_outputs = 0;
  for (variable *v = s->v, *end = v + s->count; v < end; v++) {
    if (v->slope == 0 || !is_between_bounds(v->x, v->mw)) continue;
    double x = (s->site_price[v->site] - v->price) * v->response;
    if (!is_between_bounds(x, v->mw)) return 0;
    v->x = x;
  }
  find_supplied(s);
  for (int r = 0; r < s->rows; r++) {
    const variable *slack = slack_of(s, r);
    if (slack->place != NONBASIC)
      set_output(s, -1 - r, clamp(slack->x + s->row[r].supplied - s->row[r].target, 0, slack->mw));
  }
  s->iterations++;
  s->has_outputs = is_optimal(s);
  return s->has_outputs;
}

int active_set_solve(active_set *s) {
  if (s->copied_sites < s->sites) active_set_copy_factors(s);
  if (try_full_newton_step(s)) return OPTIMAL;
  for (int attempt = 0; attempt < ATTEMPTS; attempt++) {
    if (attempt > 0 || s->pivots > PIVOTS_BETWEEN_REBUILDS) active_set_rebuild(s);
    if (!s->has_outputs) set_outputs(s);
    int result = ascend(s);
    if (result == INFEASIBLE && is_infeasible(s)) return INFEASIBLE;
    find_site_prices(s);
    find_supplied(s);
    if (result == OPTIMAL && is_optimal(s)) return OPTIMAL;
  }
  return STUCK;
}

int active_set_slopes_fix_prices(active_set *s) {
  factor_curvature(s, DUST_MW);
  s->is_factored = 0;
  return !s->is_singular;
}

solve_report active_set_report(const active_set *s, int status) {
  solve_report report = {status, s->iterations, 0, 0};
  for (const row *r = s->row; r < s->row + s->rows; r++)
    report.mw_error = greater(report.mw_error, fabs(r->target - r->supplied));
  for (int j = -s->rows; j < s->count; j++) {
    const variable *v = &s->v[j];
    if (v->x > 0) report.price_error = greater(report.price_error, reduced_cost(s, v));
    if (v->x < v->mw) report.price_error = greater(report.price_error, -reduced_cost(s, v));
  }
  return report;
}
