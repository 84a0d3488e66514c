/* Newton's method on the dual function. Once it is known which variables lie between their bounds
 * and which limits bind, outputs and prices are linear in the load, and one step reaches the
 * answer. A step stops short where a variable comes off a bound or a shadow price falls to 0, so
 * the dual function always rises. As in Goldfarb and Idnani (1983), a broken limit starts to bind
 * only when the others are met.
 *
 * Row 0 is the balance, and each other row is one direction of one limit. No loop over hours has a
 * branch or a sum across hours, so each lane gets the same bits whatever the width of the vectors.
 */
#include "lanes.h"

#include <math.h>
#include <string.h>

#include "../numeric/bounds.h"
#include "../numeric/tolerances.h"
#include "../numeric/vector.h"

#define FOR_EACH_HOUR(t) _Pragma("omp simd") for (int t = 0; t < HOURS; t++)

enum { MOST_ROWS = 6, MOST_STEPS = 60 };

/* A dual this large shows that the hour has no dispatch. */
#define RUNAWAY_PRICE 1e8

typedef struct climb {
  /* The output at which each variable's marginal price is its bus's, were there no bounds. */
  hourly wanted[LANE_VARIABLES];
  /* Row r asks that the sum of factor[r][j] x[j] be at least target[r], or for row 0 exactly that.
   */
  hourly target[MOST_ROWS], shortfall[MOST_ROWS], dual[MOST_ROWS], binds[MOST_ROWS];
  hourly curvature[MOST_ROWS][MOST_ROWS]; /* its lower half, and then its L D L' factors */
  hourly step[MOST_ROWS];
  hourly is_singular, is_climbing;
  double factor[MOST_ROWS][LANE_VARIABLES];
  int rows, limit_of[MOST_ROWS];
  double sign[MOST_ROWS]; /* of the flow that the row holds back */
} climb;

/* Folding the hours in three passes lets each pass run in lanes. */
static double greatest(const hourly values) {
  double eight[8], four[4];
  for (int t = 0; t < 8; t++) eight[t] = greater(greater(values[t], values[t + 8]), values[t + 16]);
  for (int t = 0; t < 4; t++) four[t] = greater(eight[t], eight[t + 4]);
  return greater(greater(four[0], four[2]), greater(four[1], four[3]));
}

static double output(double wanted, double mw) {
  return lesser(greater(wanted, 0), mw);
}

/* The climb starts from the highest first price of any variable at which supply is not too much. */
static void start(climb *c, const lane_problem *p) {
  c->rows = 1;
  FOR_EACH_HOUR (t) {
    c->target[0][t] = 0;
    c->binds[0][t] = 1;
    c->dual[0][t] = -RUNAWAY_PRICE;
  }
  for (int b = 0; b < p->buses; b++)
    FOR_EACH_HOUR (t) c->target[0][t] -= p->fixed[b][t];
  for (int k = 0; k < p->variables; k++) {
    hourly supply = {0};
    for (int j = 0; j < p->variables; j++)
      FOR_EACH_HOUR (t) {
        supply[t] += output((p->price[k][t] - p->price[j][t]) * p->response[j][t], p->mw[j][t]);
      }
    FOR_EACH_HOUR (t) {
      double higher = greater(c->dual[0][t], p->price[k][t]);
      c->dual[0][t] = supply[t] <= c->target[0][t] ? higher : c->dual[0][t];
    }
  }
  for (int j = 0; j < p->variables; j++) {
    c->factor[0][j] = 1;
    FOR_EACH_HOUR (t) c->wanted[j][t] = (c->dual[0][t] - p->price[j][t]) * p->response[j][t];
  }
}

static void find_shortfalls(climb *c, int rows, const lane_problem *p, lane_answer *a) {
  for (int j = 0; j < p->variables; j++)
    FOR_EACH_HOUR (t) a->x[j][t] = output(c->wanted[j][t], p->mw[j][t]);
  for (int r = 0; r < rows; r++) {
    hourly left;
    FOR_EACH_HOUR (t) left[t] = c->target[r][t];
    for (int j = 0; j < p->variables; j++)
      FOR_EACH_HOUR (t) left[t] -= c->factor[r][j] * a->x[j][t];
    FOR_EACH_HOUR (t) c->shortfall[r][t] = left[t];
  }
}

/* An hour climbs while a binding row is unmet. If none is, its first broken row starts to bind. */
static void choose_climbers(climb *c, int rows) {
  hourly error = {0}, size = {0};
  for (int r = 0; r < rows; r++)
    FOR_EACH_HOUR (t) {
      error[t] = greater(error[t], fabs(c->binds[r][t] * c->shortfall[r][t]));
      size[t] = greater(size[t], fabs(c->dual[r][t]));
    }
  for (int r = 1; r < rows; r++)
    FOR_EACH_HOUR (t) {
      int starts = (error[t] <= SETTLED_MW) & (c->shortfall[r][t] > SETTLED_MW);
      c->binds[r][t] = starts ? 1 : c->binds[r][t];
      error[t] = starts ? c->shortfall[r][t] : error[t];
    }
  FOR_EACH_HOUR (t) {
    int climbs = (error[t] > SETTLED_MW) & (size[t] < RUNAWAY_PRICE);
    c->is_climbing[t] = climbs ? 1 : 0;
  }
}

static int is_on_its_slope(double wanted, double mw) {
  return (wanted >= -NEAR_BOUND_MW) & (wanted <= mw + NEAR_BOUND_MW);
}

/* A row that does not bind gets a row of the identity, and so takes no step. */
static void find_curvature(climb *c, int rows, const lane_problem *p) {
  hourly response[LANE_VARIABLES];
  for (int j = 0; j < p->variables; j++)
    FOR_EACH_HOUR (t) {
      double own = p->response[j][t];
      response[j][t] = is_on_its_slope(c->wanted[j][t], p->mw[j][t]) ? own : 0;
    }
  for (int r = 0; r < rows; r++) {
    for (int s = 0; s <= r; s++) {
      hourly sum = {0};
      for (int j = 0; j < p->variables; j++)
        FOR_EACH_HOUR (t) sum[t] += c->factor[r][j] * c->factor[s][j] * response[j][t];
      FOR_EACH_HOUR (t) c->curvature[r][s][t] = sum[t] * (c->binds[r][t] * c->binds[s][t]);
    }
    FOR_EACH_HOUR (t) c->curvature[r][r][t] += 1 - c->binds[r][t];
  }
}

/* A pivot that is all rounding is replaced by a tiny one. The step is then very long, and goes
 * where no marginal variable moves, until it meets one that can. The diagonal keeps 1 / pivot. */
static void factorise(climb *c, int rows) {
  hourly noise;
  FOR_EACH_HOUR (t) {
    noise[t] = LEAST_PIVOT * (1 + c->curvature[0][0][t]);
    c->is_singular[t] = 0;
  }
  for (int k = 0; k < rows; k++) {
    double *pivot = c->curvature[k][k];
    FOR_EACH_HOUR (t) {
      c->is_singular[t] = pivot[t] < noise[t] ? 1 : c->is_singular[t];
      pivot[t] = 1 / greater(pivot[t], noise[t]);
    }
    for (int r = rows - 1; r > k; r--) {
      hourly multiplier;
      FOR_EACH_HOUR (t) multiplier[t] = c->curvature[r][k][t] * pivot[t];
      for (int s = k + 1; s <= r; s++)
        FOR_EACH_HOUR (t) c->curvature[r][s][t] -= multiplier[t] * c->curvature[s][k][t];
      FOR_EACH_HOUR (t) c->curvature[r][k][t] = multiplier[t];
    }
  }
}

static void find_step(climb *c, int rows) {
  for (int r = 0; r < rows; r++) {
    FOR_EACH_HOUR (t) c->step[r][t] = c->shortfall[r][t] * c->binds[r][t] * c->is_climbing[t];
    for (int s = 0; s < r; s++)
      FOR_EACH_HOUR (t) c->step[r][t] -= c->curvature[r][s][t] * c->step[s][t];
  }
  for (int r = rows - 1; r >= 0; r--) {
    FOR_EACH_HOUR (t) c->step[r][t] *= c->curvature[r][r][t];
    for (int s = r + 1; s < rows; s++)
      FOR_EACH_HOUR (t) c->step[r][t] -= c->curvature[s][r][t] * c->step[s][t];
  }
}

static void take_step(climb *c, int rows, const lane_problem *p) {
  hourly length, move[LANE_VARIABLES], to_zero[MOST_ROWS];
  FOR_EACH_HOUR (t) length[t] = 1;
  for (int j = 0; j < p->variables; j++) {
    hourly rise;
    FOR_EACH_HOUR (t) rise[t] = c->step[0][t];
    for (int r = 1; r < rows; r++)
      FOR_EACH_HOUR (t) rise[t] += c->factor[r][j] * c->step[r][t];
    FOR_EACH_HOUR (t) {
      double wanted = c->wanted[j][t], gap = output(wanted, p->mw[j][t]) - wanted;
      move[j][t] = rise[t] * p->response[j][t];
      double to_bound = gap / move[j][t];
      int stops = (fabs(gap) > NEAR_BOUND_MW) & (to_bound > 0) & (to_bound < length[t]);
      length[t] = stops ? to_bound : length[t];
    }
  }
  for (int r = 1; r < rows; r++)
    FOR_EACH_HOUR (t) {
      double ratio = c->dual[r][t] / -c->step[r][t];
      to_zero[r][t] = c->step[r][t] < 0 ? ratio : INFINITY;
      length[t] = lesser(length[t], to_zero[r][t]);
    }
  for (int j = 0; j < p->variables; j++)
    FOR_EACH_HOUR (t) c->wanted[j][t] += length[t] * move[j][t];
  FOR_EACH_HOUR (t) c->dual[0][t] += length[t] * c->step[0][t];
  for (int r = 1; r < rows; r++)
    FOR_EACH_HOUR (t) {
      double moved = c->dual[r][t] + length[t] * c->step[r][t];
      c->binds[r][t] = to_zero[r][t] <= length[t] ? 0 : c->binds[r][t];
      c->dual[r][t] = moved * c->binds[r][t];
    }
}

/* Returns 0 once no hour climbs. */
static int climb_once(climb *c, int rows, const lane_problem *p, lane_answer *a) {
  find_shortfalls(c, rows, p, a);
  choose_climbers(c, rows);
  if (greatest(c->is_climbing) == 0 || a->steps == MOST_STEPS) return 0;
  a->steps++;
  find_curvature(c, rows, p);
  factorise(c, rows);
  find_step(c, rows);
  take_step(c, rows, p);
  return 1;
}

/* With a constant number of rows the compiler unrolls the loops over them, which saves a seventh
 * of the time. */
static void climb_to_top(climb *c, const lane_problem *p, lane_answer *a) {
  if (c->rows == 1) {
    while (climb_once(c, 1, p, a)) {
    }
  } else if (c->rows == 2) {
    while (climb_once(c, 2, p, a)) {
    }
  } else {
    while (climb_once(c, c->rows, p, a)) {
    }
  }
}

static void find_flows(const lane_problem *p, lane_answer *a) {
  hourly injection[LANE_BUSES];
  for (int b = 0; b < p->buses; b++)
    FOR_EACH_HOUR (t) injection[b][t] = p->fixed[b][t];
  for (int j = 0; j < p->variables; j++)
    FOR_EACH_HOUR (t) injection[p->bus[j]][t] += a->x[j][t];
  for (int l = 0; l < p->limits; l++) {
    hourly flow;
    FOR_EACH_HOUR (t) flow[t] = p->loop_flow[l];
    for (int b = 0; b < p->buses; b++)
      FOR_EACH_HOUR (t) flow[t] += p->factors[l][b] * injection[b][t];
    FOR_EACH_HOUR (t) a->flow[l][t] = flow[t];
  }
}

static void add_row(climb *c, const lane_problem *p, int l, double sign) {
  int r = c->rows++;
  c->limit_of[r] = l;
  c->sign[r] = sign;
  for (int j = 0; j < p->variables; j++) c->factor[r][j] = -sign * p->factors[l][p->bus[j]];
  FOR_EACH_HOUR (t) {
    c->target[r][t] = sign * p->loop_flow[l] - p->limit[l];
    c->dual[r][t] = c->binds[r][t] = 0;
  }
  for (int b = 0; b < p->buses; b++)
    FOR_EACH_HOUR (t) c->target[r][t] += sign * p->factors[l][b] * p->fixed[b][t];
}

/* Sets is_solved to whether an hour's rows are all met, at duals that have not run away. */
static void mark_settled(const climb *c, lane_answer *a) {
  FOR_EACH_HOUR (t) a->is_solved[t] = 1;
  for (int r = 0; r < c->rows; r++)
    FOR_EACH_HOUR (t) {
      int is_met = fabs(c->binds[r][t] * c->shortfall[r][t]) <= SETTLED_MW;
      a->is_solved[t] = (is_met & (fabs(c->dual[r][t]) < RUNAWAY_PRICE)) ? a->is_solved[t] : 0;
    }
}

/* Gives a row to the limit that a settled hour breaks most. Returns 0 if there is none. */
static int watch_worst_limit(climb *c, const lane_problem *p, const lane_answer *a) {
  double worst = BALANCE_MW;
  int limit = -1, hour = 0;
  hourly size;
  for (int l = 0; l < p->limits; l++) {
    FOR_EACH_HOUR (t) size[t] = fabs(a->flow[l][t]) * a->is_solved[t];
    double excess = greatest(size) - p->limit[l];
    if (excess <= worst) continue;
    worst = excess;
    limit = l;
  }
  if (limit < 0 || c->rows == MOST_ROWS) return 0;
  while (fabs(a->flow[limit][hour]) * a->is_solved[hour] - p->limit[limit] < worst) hour++;
  add_row(c, p, limit, a->flow[limit][hour] > 0 ? 1 : -1);
  return 1;
}

static void find_prices(const climb *c, const lane_problem *p, lane_answer *a) {
  for (int b = 0; b < p->buses; b++)
    FOR_EACH_HOUR (t) a->price[b][t] = c->dual[0][t];
  for (int l = 0; l < p->limits; l++)
    FOR_EACH_HOUR (t) a->shadow_price[l][t] = 0;
  for (int r = 1; r < c->rows; r++) {
    int l = c->limit_of[r];
    FOR_EACH_HOUR (t) a->shadow_price[l][t] += c->dual[r][t];
    for (int b = 0; b < p->buses; b++)
      FOR_EACH_HOUR (t) a->price[b][t] -= c->sign[r] * p->factors[l][b] * c->dual[r][t];
  }
}

/* The proof, from the answer alone: each variable suits its bus's price, and a limit is either full
 * with a shadow price or has room with none. The prices are unique if, besides, the marginal
 * variables fix every dual, and none of them is next to a bound. */
static void keep_clear_answers(const climb *c, const lane_problem *p, lane_answer *a) {
  double *is_solved = a->is_solved;
  FOR_EACH_HOUR (t) is_solved[t] = c->is_singular[t] != 0 ? 0 : is_solved[t];
  for (int j = 0; j < p->variables; j++)
    FOR_EACH_HOUR (t) {
      double wanted = c->wanted[j][t], response = p->response[j][t];
      double error = (a->price[p->bus[j]][t] - p->price[j][t]) * response - wanted;
      double clearance = lesser(fabs(wanted), fabs(wanted - p->mw[j][t]));
      int is_clear = (fabs(error) <= SETTLED_PRICE * response) & (clearance > LOWER_LOAD_MW);
      is_solved[t] = is_clear ? is_solved[t] : 0;
    }
  for (int l = 0; l < p->limits; l++)
    FOR_EACH_HOUR (t) {
      double room = p->limit[l] - fabs(a->flow[l][t]), shadow_price = a->shadow_price[l][t];
      int is_full = (shadow_price > PRICE_ERROR) & (fabs(room) <= DUST_MW);
      int has_room = (shadow_price == 0) & (room > LOWER_LOAD_MW);
      is_solved[t] = (is_full | has_room) ? is_solved[t] : 0;
    }
}

FOR_WIDE_VECTORS static void solve(const lane_problem *p, lane_answer *a) {
  climb c;
  start(&c, p);
  a->steps = 0;
  do {
    climb_to_top(&c, p, a);
    mark_settled(&c, a);
    find_flows(p, a);
  } while (a->steps < MOST_STEPS && watch_worst_limit(&c, p, a));
  find_curvature(&c, c.rows, p);
  factorise(&c, c.rows);
  find_prices(&c, p, a);
  keep_clear_answers(&c, p, a);
}

void lanes_solve(const lane_problem *p, lane_answer *answer) {
  solve(p, answer);
}
