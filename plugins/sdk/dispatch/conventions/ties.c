#include "ties.h"

#include <math.h>

#include "../numeric/bounds.h"
#include "../numeric/tolerances.h"
#include "../solvers/proximal.h"

static int is_tied(const program *q, int j) {
  return q->slope[j] * (q->upper[j] - q->lower[j]) <= PRICE_ERROR &&
         fabs(program_reduced_cost(q, j)) <= PRICE_ERROR;
}

/* A slack gets a tier after all the others, so that it is always free to make way. */
static int tier_of(const program *q, const problem *p, int j) {
  return j < q->first_slack ? p->columns[q->column_origin[j]].tier : TIERS;
}

static int is_drawn(const problem *p, const column *c) {
  return p->random_ties && c->tier < TRANSFER;
}

static double tie_cost(const problem *p, const column *c) {
  if (!is_drawn(p, c)) return c->rank;
  return c->rank < 0 ? c->rank - c->lot : c->rank + c->lot; /* a lot never changes the sign */
}

static double tie_slope(const problem *p, const column *c) {
  return is_drawn(p, c) || c->upper == c->lower ? 0 : 1 / (c->upper - c->lower);
}

/* A relief or a transfer at 0 needs no settling. A state follows from the earlier tiers,
 * unless it has a rank. */
static int may_be_unsettled(const program *q, const problem *p, int j) {
  const column *c = &p->columns[q->column_origin[j]];
  return c->tier == TRADE || (q->x[j] != 0 && (c->tier != STATE || c->rank != 0));
}

/* Sets up the program of one tier. That tier's tied columns have the objective, those of
 * later tiers are free to make way, and all others stay where they are. Returns 0 if there is
 * nothing to settle. */
static int pose_tier(program *s, const program *q, const problem *p, const int *tied, int count,
                     int tier) {
  int is_open = 0;
  for (int k = 0; k < count; k++)
    if (tier_of(q, p, tied[k]) == tier && may_be_unsettled(q, p, tied[k])) is_open = 1;
  if (!is_open) return 0;
  *s = *q;
  s->lower = program_copy(q, q->x, q->columns);
  s->upper = program_copy(q, q->x, q->columns);
  s->x = program_copy(q, q->x, q->columns);
  s->cost = ZEROS(q->memory, double, q->columns);
  s->slope = ZEROS(q->memory, double, q->columns);
  s->dual = ZEROS(q->memory, double, q->rows);
  s->target = ZEROS(q->memory, double, q->rows); /* from x, so that x is exactly feasible */
  for (int j = 0; j < q->columns; j++)
    if (q->x[j] != 0) program_add_column(q, j, q->x[j], s->target);
  for (int k = 0; k < count; k++) {
    int j = tied[k];
    if (tier_of(q, p, j) < tier) continue;
    s->lower[j] = q->lower[j];
    s->upper[j] = q->upper[j];
    if (tier_of(q, p, j) > tier) continue;
    s->cost[j] = tie_cost(p, &p->columns[q->column_origin[j]]);
    s->slope[j] = tie_slope(p, &p->columns[q->column_origin[j]]);
  }
  return 1;
}

static void snap_to_bounds(const program *q, const double *x) {
  for (int j = 0; j < q->columns; j++) {
    q->x[j] = x[j];
    if (x[j] - q->lower[j] < SETTLED_MW) q->x[j] = q->lower[j];
    if (q->upper[j] - x[j] < SETTLED_MW) q->x[j] = q->upper[j];
  }
}

solve_report share_ties(const program *q, const problem *p, int *moved) {
  solve_report total = {OPTIMAL};
  int count = 0, *tied = TAKE(q->memory, int, q->columns);
  snap_to_bounds(q, q->x);
  for (int j = 0; j < q->columns; j++)
    if (is_tied(q, j)) tied[count++] = j;
  /* Independent columns can meet the rows in only one way. */
  *moved = count > q->rows || cholesky_factorise(q->factors, tied, count, NULL, 0) < count;
  if (!*moved) return total;
  for (int tier = 0; tier < TIERS; tier++) {
    program s;
    if (!pose_tier(&s, q, p, tied, count, tier)) continue;
    s.is_near = p->has_stores && !p->random_ties;
    solve_report report = proximal_solve(&s);
    if (report.status != OPTIMAL && s.is_near && pose_tier(&s, q, p, tied, count, tier))
      report = proximal_solve(&s);
    total.iterations += report.iterations;
    total.status = report.status;
    if (report.status != OPTIMAL) break;
    snap_to_bounds(q, s.x);
  }
  return total;
}

void tie_merits(const problem *p, double *merits) {
  for (const column *c = p->columns; c < p->columns + p->column_count; c++)
    merits[c->tier] += c->x * (tie_cost(p, c) + 0.5 * tie_slope(p, c) * c->x);
}
