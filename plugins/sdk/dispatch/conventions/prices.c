#include "prices.h"

#include <math.h>

#include "../numeric/tolerances.h"
#include "../numeric/vector.h"
#include "../solvers/proximal.h"
#include "lower_load.h"
#include "ties.h"

/* Returns the linear program of a small move away from the answer. A column at a bound may only
 * move off that bound, and each column costs its marginal price. */
static program pose_move(const program *q) {
  program move = *q;
  move.lower = TAKE(q->memory, double, q->columns);
  move.upper = TAKE(q->memory, double, q->columns);
  move.cost = TAKE(q->memory, double, q->columns);
  move.slope = ZEROS(q->memory, double, q->columns);
  move.x = ZEROS(q->memory, double, q->columns);
  move.target = ZEROS(q->memory, double, q->rows);
  move.dual = program_copy(q, q->dual, q->rows);
  for (int j = 0; j < q->columns; j++) {
    move.lower[j] = q->x[j] - q->lower[j] > DUST_MW ? -INFINITY : 0;
    move.upper[j] = q->upper[j] - q->x[j] > DUST_MW ? INFINITY : 0;
    /* Rounding in a reduced cost must not look like a gain without end. */
    double reduced = program_reduced_cost(q, j);
    int is_rounding = reduced > 0 ? move.lower[j] < 0 : move.upper[j] > 0;
    move.cost[j] = q->cost[j] + q->slope[j] * q->x[j] - (is_rounding ? reduced : 0);
  }
  return move;
}

/* Returns whether the shared rows' duals are unique. The columns that may move both ways fix the
 * duals of the rows that they span. The shared rows come last, so their duals are fixed unless one
 * of them depends on the rows before it. */
static int are_unique(const program *q, const int *inside, int count) {
  cholesky_factorise(q->factors, inside, count, NULL, 0);
  for (int i = q->matrix->first_shared; i < q->rows; i++)
    if (q->factors->inverse[i] == 0) return 0;
  return 1;
}

static int list_inside(const program *q, int *inside) {
  int count = 0;
  for (int j = 0; j < q->columns; j++)
    if (q->x[j] - q->lower[j] > DUST_MW && q->upper[j] - q->x[j] > DUST_MW) inside[count++] = j;
  return count;
}

/* Islands that a transfer joins are one pool, which has the number of the first. */
static int *find_pools(const problem *p, workspace *memory) {
  const network *n = p->network;
  int *pool_of = TAKE(memory, int, n->buses);
  for (int b = 0; b < n->buses; b++) pool_of[b] = n->island[b];
  for (const column *c = p->columns; c < p->columns + p->column_count; c++)
    if (c->tier == TRANSFER) network_join_pools(n, pool_of, c->bus, c->source);
  return pool_of;
}

/* With the commitment fixed, shedding is often the only way to follow a rise in load. In truth a
 * unit could start, so shedding that is not in use must not set the price. */
static int is_unused_shedding(const column *c) {
  return c->tier == RELIEF && c->rank == RANK_OF_SHEDDING && c->x <= DUST_MW;
}

static int sheds_to_follow(const program *move, const problem *p) {
  for (int j = 0; j < move->first_slack; j++)
    if (move->x[j] > DUST_MW && is_unused_shedding(&p->columns[move->column_origin[j]])) return 1;
  return 0;
}

/* Returns the pools of each period. */
static pool *survey_pools(const problem *p, const int *pool_of, workspace *memory) {
  pool *pools = ZEROS(memory, pool, p->periods * p->network->islands);
  if (p->stands_for) p = p->stands_for;
  for (const column *c = p->columns; c < p->columns + p->column_count; c++) {
    if (c->bus == NO_BUS || c->tier == TRANSFER) continue;
    if (p->has_lumps && is_unused_shedding(c)) continue;
    pool *own = &pools[c->period * p->network->islands + pool_of[c->bus]];
    if (c->rank == RANK_OF_MINIMUM) {
      own->must_run += c->x - c->lower;
      own->curtailed += c->upper - c->x;
    } else if (c->rank != RANK_OF_CHARGE) {
      own->running += (c->x - c->lower) * (1 - c->idle_share);
    }
    own->idle += c->upper - c->x;
  }
  return pools;
}

static void aim_at_lower_load(const program *move, const problem *p, const double *drop) {
  int buses = p->network->buses;
  for (int i = 0; i < move->rows; i++) {
    const constraint *row = &p->rows[move->row_origin[i]];
    if (move->row_origin[i] < p->first_network_row)
      move->target[i] = row->easing;
    else
      move->target[i] = -dot(problem_row_factors(p, row), &drop[row->period * buses], buses);
  }
  for (int j = move->first_slack; j < move->columns; j++) {
    int i = move->column_origin[j];
    if (move->row_origin[i] < p->first_network_row) continue;
    if (move->upper[j] == 0) move->target[i] += WIDER_LIMIT;
    if (move->lower[j] == 0) move->target[i] -= WIDER_LIMIT;
  }
}

static solve_report follow_load(program *move, const program *q, const problem *p,
                                const double *drop) {
  *move = pose_move(q);
  aim_at_lower_load(move, p, drop);
  solve_report report = proximal_solve(move);
  if (report.status == OPTIMAL && p->has_lumps && sheds_to_follow(move, p))
    report.status = INFEASIBLE;
  return report;
}

/* A unit on its ramp limit may keep one period's load from falling. That period takes the prices of
 * a higher load, if it can have one, and the others keep their own. */
static void turn_stuck_periods(const program *q, const problem *p, double *drop) {
  int buses = p->network->buses;
  double *alone = ZEROS(q->memory, double, p->periods *buses);
  program move;
  for (int t = 0; t < p->periods; t++) {
    double *own = &drop[t * buses], *tried = &alone[t * buses];
    for (int sign = 1; sign >= -1; sign -= 2) {
      for (int b = 0; b < buses; b++) tried[b] = sign * own[b];
      if (follow_load(&move, q, p, alone).status != INFEASIBLE) break;
      for (int b = 0; b < buses; b++) tried[b] = 0;
    }
    for (int b = 0; b < buses; b++) {
      own[b] = tried[b];
      tried[b] = 0;
    }
  }
}

/* Narrows the choice to the prices that also support the move, by making marginal each column that
 * took part in it. */
static void free_moved_columns(const program *move) {
  for (int j = 0; j < move->columns; j++) {
    if (fabs(move->x[j]) <= DUST_MW) continue;
    move->lower[j] = -INFINITY;
    move->upper[j] = INFINITY;
    move->cost[j] = program_price(move, j, move->dual);
  }
}

static solve_report take_least_squares(program *move) {
  move->softness = 1;
  move->x = ZEROS(move->memory, double, move->columns);
  move->target = ZEROS(move->memory, double, move->rows);
  return proximal_solve(move);
}

static void price_rigid_pools(problem *p, const pool *pools, const int *pool_of) {
  const network *n = p->network;
  for (int t = 0; t < p->periods; t++) {
    for (int b = 0; b < n->buses; b++) {
      const pool *own = &pools[t * n->islands + pool_of[b]];
      if (own->running + own->idle == 0)
        p->rows[p->first_network_row + t * n->islands + n->island[b]].dual = p->rigid_price;
    }
  }
}

static solve_report choose_among(const program *q, problem *p, int *inside) {
  const network *n = p->network;
  const int *pool_of = find_pools(p, q->memory);
  pool *pools = survey_pools(p, pool_of, q->memory);
  double *drop = TAKE(q->memory, double, p->periods * n->buses);
  for (int t = 0; t < p->periods; t++)
    plan_lower_load(&pools[t * n->islands], pool_of, &p->demand[t * n->buses], n->buses,
                    &drop[t * n->buses]);
  program move;
  solve_report report = follow_load(&move, q, p, drop);
  if (report.status == INFEASIBLE && (p->has_lumps || p->has_stores)) {
    turn_stuck_periods(q, p, drop);
    report = follow_load(&move, q, p, drop);
  }
  if (report.status == STUCK) return report;
  if (report.status == OPTIMAL) {
    program_return_duals(&move, p);
    free_moved_columns(&move);
  } else {
    move = pose_move(q); /* the load cannot fall */
  }
  report.status = OPTIMAL;
  if (!are_unique(&move, inside, list_inside(&move, inside))) {
    solve_report second = take_least_squares(&move);
    report.status = second.status;
    report.iterations += second.iterations;
    if (second.status == OPTIMAL) program_return_duals(&move, p);
  }
  price_rigid_pools(p, pools, pool_of);
  return report;
}

solve_report choose_prices(const program *q, problem *p) {
  solve_report report = {OPTIMAL};
  int *inside = TAKE(q->memory, int, q->columns);
  program_return_duals(q, p);
  if (!are_unique(q, inside, list_inside(q, inside))) report = choose_among(q, p, inside);
  for (constraint *row = p->rows; row < p->rows + p->row_count; row++)
    if (fabs(row->dual) < 10 * SETTLED_PRICE) row->dual = 0;
  return report;
}
