#include "dual_simplex.h"

#include <math.h>

#include "../numeric/bounds.h"
#include "../numeric/tolerances.h"
#include "../numeric/vector.h"

enum { MOST_ROWS = 400 }; /* the inverse is dense */
enum { ARTIFICIAL = -1 }; /* a unit column that is held at 0, and stands in the first basis */

typedef struct simplex {
  const program *q;
  int stride;
  double *inverse; /* [rows][stride] by column: how each basic variable follows that row's target */
  int *basic;      /* [rows] a column, or ARTIFICIAL */
  char *is_basic;  /* [columns] */
  double *level;   /* [stride] each basic variable's value */
  double *effect;  /* [stride] the inverse times the entering column */
  double *row;     /* [rows] the leaving variable's row of the inverse */
  double *reduced, *move; /* [columns] reduced costs, and how fast each falls along `row` */
  int *candidates;        /* [columns] */
  int *touched;           /* [rows] where `effect` is not 0 */
  /* This is the matrix stored by rows. With stores, a row of the inverse and an effect are mostly
   * zeros, and skipping those halves the time of a pivot. */
  int *row_start;
  entry *by_row;
} simplex;

static double *inverse_column(const simplex *s, int i) {
  return &s->inverse[i * s->stride];
}

static void add_through_inverse(const simplex *s, int j, double times, double *to) {
  const sparse_matrix *a = s->q->matrix;
  for (int e = a->start[j]; e < a->start[j + 1]; e++)
    add_padded(to, inverse_column(s, a->row[e]), times * a->value[e], s->stride);
}

static void find_effect(const simplex *s, int j) {
  memset(s->effect, 0, (size_t)s->stride * sizeof *s->effect);
  add_through_inverse(s, j, 1, s->effect);
}

/* Puts column j at place r in the basis. find_effect must have been called for it. */
static void pivot(const simplex *s, int r, int j) {
  double scale = 1 / s->effect[r];
  int count = 0;
  for (int i = 0; i < s->q->rows; i++)
    if (s->effect[i] != 0) s->touched[count++] = i;
  for (int i = 0; i < s->q->rows; i++) {
    double *to = inverse_column(s, i), times = to[r] * scale;
    if (times == 0) continue;
    if (4 * count > s->stride)
      add_padded(to, s->effect, -times, s->stride);
    else
      for (int k = 0; k < count; k++) to[s->touched[k]] -= times * s->effect[s->touched[k]];
    to[r] = times;
  }
  if (s->basic[r] != ARTIFICIAL) s->is_basic[s->basic[r]] = 0;
  s->basic[r] = j;
  s->is_basic[j] = 1;
}

/* Returns 0 if column j depends on those that have entered already. */
static int replace_artificial(const simplex *s, int j) {
  int best = -1;
  double largest = SAFE_PIVOT;
  find_effect(s, j);
  for (int r = 0; r < s->q->rows; r++) {
    if (fabs(s->effect[r]) <= largest || s->basic[r] != ARTIFICIAL) continue;
    best = r;
    largest = fabs(s->effect[r]);
  }
  if (best >= 0) pivot(s, best, j);
  return best >= 0;
}

static int is_inside(const program *q, int j) {
  return q->x[j] > q->lower[j] + DUST_MW && q->x[j] < q->upper[j] - DUST_MW;
}

/* Guesses the basis of the starting point. It takes the columns that are between their bounds, and
 * then others whose reduced cost is 0. */
static void guess_basis(const simplex *s) {
  const program *q = s->q;
  int missing = q->rows;
  for (int i = 0; i < q->rows; i++) {
    s->basic[i] = ARTIFICIAL;
    inverse_column(s, i)[i] = 1;
  }
  for (int j = q->first_slack; j < q->columns; j++) {
    if (!is_inside(q, j)) continue;
    int i = q->column_origin[j];
    s->basic[i] = j;
    s->is_basic[j] = 1;
    inverse_column(s, i)[i] = -1;
    missing--;
  }
  for (int j = 0; j < q->first_slack && missing > 0; j++)
    if (is_inside(q, j)) missing -= replace_artificial(s, j);
  for (int j = q->columns - 1; j >= 0 && missing > 0; j--)
    if (!s->is_basic[j] && fabs(program_reduced_cost(q, j)) <= PRICE_ERROR)
      missing -= replace_artificial(s, j);
}

/* Every column has two bounds, so any basis is dual feasible once each nonbasic column is put at
 * the bound that the sign of its reduced cost calls for. */
static void price_basis(const simplex *s) {
  const program *q = s->q;
  double *cost = s->effect, *lack = s->row;
  for (int r = 0; r < q->rows; r++) cost[r] = s->basic[r] == ARTIFICIAL ? 0 : q->cost[s->basic[r]];
  for (int i = 0; i < q->rows; i++) {
    q->dual[i] = dot_padded(cost, inverse_column(s, i), s->stride);
    lack[i] = q->target[i];
  }
  for (int j = 0; j < q->columns; j++) {
    s->reduced[j] = 0;
    if (s->is_basic[j]) continue;
    s->reduced[j] = program_reduced_cost(q, j);
    int is_tied = fabs(s->reduced[j]) <= SETTLED_PRICE;
    int is_full = is_tied ? q->x[j] >= q->upper[j] - DUST_MW : s->reduced[j] < 0;
    q->x[j] = is_full ? q->upper[j] : q->lower[j];
    if (q->x[j] != 0) program_add_column(q, j, -q->x[j], lack);
  }
  for (int i = 0; i < q->rows; i++)
    if (lack[i] != 0) add_padded(s->level, inverse_column(s, i), lack[i], s->stride);
}

/* Returns how far the variable at place r is above its upper bound, or minus how far it is below
 * its lower bound. */
static double excess_at(const simplex *s, int r) {
  int j = s->basic[r];
  if (j == ARTIFICIAL) return s->level[r];
  return s->level[r] - clamp(s->level[r], s->q->lower[j], s->q->upper[j]);
}

static int choose_leaving(const simplex *s) {
  int worst = -1;
  double most = SETTLED_MW / 100;
  for (int r = 0; r < s->q->rows; r++) {
    double excess = fabs(excess_at(s, r));
    if (excess <= most) continue;
    worst = r;
    most = excess;
  }
  return worst;
}

/* Lists the columns that would bring the leaving variable towards its bound by leaving theirs. */
static int list_candidates(const simplex *s, int r, double sign) {
  const program *q = s->q;
  int count = 0;
  memset(s->move, 0, (size_t)q->columns * sizeof *s->move);
  for (int i = 0; i < q->rows; i++) {
    s->row[i] = sign * inverse_column(s, i)[r];
    if (s->row[i] == 0) continue;
    for (const entry *e = &s->by_row[s->row_start[i]]; e < &s->by_row[s->row_start[i + 1]]; e++)
      if (!s->is_basic[e->column]) s->move[e->column] += e->factor * s->row[i];
  }
  for (int j = 0; j < q->columns; j++) {
    if (s->move[j] == 0) continue;
    double towards = q->x[j] == q->lower[j] ? s->move[j] : -s->move[j];
    if (towards > SAFE_PIVOT) s->candidates[count++] = j;
  }
  return count;
}

/* This is the ratio test with bound flipping. It takes the candidates in the order in which their
 * reduced costs reach 0, and flips to its other bound each that cannot absorb all the excess that
 * is `left`. Returns the first that can, or -1. */
static int choose_entering(const simplex *s, int count, double left) {
  const program *q = s->q;
  for (; count > 0; count--) {
    int first = 0;
    double earliest = INFINITY;
    for (int k = 0; k < count; k++) {
      double time = s->reduced[s->candidates[k]] / s->move[s->candidates[k]];
      if (time >= earliest) continue;
      first = k;
      earliest = time;
    }
    int j = s->candidates[first];
    left -= fabs(s->move[j]) * (q->upper[j] - q->lower[j]);
    if (left <= SETTLED_MW) return j;
    double other = q->x[j] == q->lower[j] ? q->upper[j] : q->lower[j];
    add_through_inverse(s, j, q->x[j] - other, s->level);
    q->x[j] = other;
    s->candidates[first] = s->candidates[count - 1];
  }
  return -1;
}

/* Returns 0 if the program seems infeasible. */
static int iterate(const simplex *s, int r) {
  const program *q = s->q;
  double excess = excess_at(s, r), sign = excess > 0 ? 1 : -1;
  int leaving = s->basic[r], j = choose_entering(s, list_candidates(s, r, sign), fabs(excess));
  if (j < 0) return 0;
  double time = s->reduced[j] / s->move[j], bound = 0;
  add_multiple(q->dual, s->row, time, q->rows);
  add_multiple(s->reduced, s->move, -time, q->columns);
  if (leaving != ARTIFICIAL) {
    s->reduced[leaving] = -sign * time;
    bound = q->x[leaving] = excess > 0 ? q->upper[leaving] : q->lower[leaving];
  }
  find_effect(s, j);
  double change = (s->level[r] - bound) / s->effect[r];
  add_padded(s->level, s->effect, -change, s->stride);
  s->level[r] = q->x[j] + change;
  pivot(s, r, j);
  return 1;
}

static void transpose(simplex *s) {
  const sparse_matrix *a = s->q->matrix;
  int entries = a->start[a->columns], *next = ZEROS(s->q->memory, int, a->rows + 2);
  s->by_row = TAKE(s->q->memory, entry, entries);
  for (int e = 0; e < entries; e++) next[a->row[e] + 2]++;
  for (int i = 0; i < a->rows; i++) next[i + 2] += next[i + 1];
  for (int j = 0; j < a->columns; j++)
    for (int e = a->start[j]; e < a->start[j + 1]; e++)
      s->by_row[next[a->row[e] + 1]++] = (entry){j, a->value[e]};
  s->row_start = next;
}

static int suits(const program *q) {
  for (int j = 0; j < q->first_slack; j++)
    if (q->slope[j] != 0) return 0;
  return q->rows <= MOST_ROWS;
}

int dual_simplex_start(const program *q) {
  if (!suits(q)) return 0;
  workspace *w = q->memory;
  int stride = padded(q->rows), pivots = 0;
  simplex s = {q,
               stride,
               ZEROS(w, double, q->rows *stride),
               TAKE(w, int, q->rows),
               ZEROS(w, char, q->columns),
               ZEROS(w, double, stride),
               ZEROS(w, double, stride),
               TAKE(w, double, q->rows),
               TAKE(w, double, q->columns),
               TAKE(w, double, q->columns),
               TAKE(w, int, q->columns),
               TAKE(w, int, q->rows)};
  transpose(&s);
  guess_basis(&s);
  price_basis(&s);
  for (; pivots < 20 + 5 * q->rows; pivots++) { /* or else it is cycling */
    int r = choose_leaving(&s);
    if (r < 0 || !iterate(&s, r)) break;
  }
  for (int r = 0; r < q->rows; r++)
    if (s.basic[r] != ARTIFICIAL) q->x[s.basic[r]] = s.level[r];
  return pivots;
}
