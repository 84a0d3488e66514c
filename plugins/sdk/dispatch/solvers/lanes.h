/* The dispatch of a day's hours on a small network, all at once, with one hour in each lane of the
 * processor's vectors. In each hour it solves
 *
 *   minimise the sum of  price x + x^2 / (2 response)  over variables 0 <= x <= mw,
 *   such that supply meets demand, and every flow keeps within its limit.
 *
 * It answers only for hours whose prices and outputs are clearly unique, and leaves the rest to the
 * active-set method. It starts afresh each time, so its answer depends on nothing but the problem.
 */
#ifndef GRIDBID_LANES_H
#define GRIDBID_LANES_H

enum { HOURS = 24, LANE_VARIABLES = 16, LANE_BUSES = 16, LANE_LIMITS = 32 };

typedef double hourly[HOURS] __attribute__((aligned(64)));

typedef struct lane_problem {
  hourly price[LANE_VARIABLES], response[LANE_VARIABLES], mw[LANE_VARIABLES];
  hourly fixed[LANE_BUSES]; /* what is injected besides the variables */
  int variables, buses, limits;
  int bus[LANE_VARIABLES];
  const double *factors[LANE_LIMITS]; /* [l][b] shift factors */
  const double *loop_flow, *limit;    /* [l] */
} lane_problem;

typedef struct lane_answer {
  hourly x[LANE_VARIABLES], price[LANE_BUSES], flow[LANE_LIMITS], shadow_price[LANE_LIMITS];
  hourly is_solved; /* 1 or 0 */
  int steps;
} lane_answer;

void lanes_solve(const lane_problem *p, lane_answer *answer);

#endif
