/* The solver as the SDK has it, with the widest vectors of this processor, against a second copy
 * that is built with the narrowest. */
#include "fixture.h"

#include "../../plugins/sdk/dispatch/numeric/vector.h"
#include "../../plugins/sdk/dispatch/solvers/lanes.h"

static void (*const solve_wide)(const lane_problem *, lane_answer *) = lanes_solve;

#undef FOR_WIDE_VECTORS
#define FOR_WIDE_VECTORS
#define lanes_solve solve_narrow
#include "../../plugins/sdk/dispatch/solvers/lanes.c" // NOLINT(bugprone-suspicious-include)

/* Three buses in a triangle of equal lines, with bus 0 as the reference. */
static const double triangle[3][3] = {
    {0, -2. / 3, -1. / 3}, {0, 1. / 3, -1. / 3}, {0, -1. / 3, -2. / 3}};
static const double no_flow[3];

static void draw_problem(lane_problem *p, double *limit, gb_random *random) {
  *p =
      (lane_problem){.variables = 6, .buses = 3, .limits = 3, .loop_flow = no_flow, .limit = limit};
  for (int l = 0; l < 3; l++) {
    p->factors[l] = triangle[l];
    limit[l] = 10 + 40 * gb_random_uniform(random);
  }
  for (int j = 0; j < p->variables; j++) {
    p->bus[j] = j % 3;
    for (int t = 0; t < HOURS; t++) {
      p->price[j][t] = 50 * gb_random_uniform(random);
      p->response[j][t] = 1 + 50 * gb_random_uniform(random);
      p->mw[j][t] = 50;
      p->fixed[j % 3][t] = -100 * gb_random_uniform(random);
    }
  }
}

static void every_width_gives_the_same_bits(void **state) {
  (void)state;
  static lane_problem p;
  static lane_answer wide, narrow;
  gb_random random = {1};
  double limit[3];
  int congested = 0, unsolved = 0;
  for (int day = 0; day < 300; day++) {
    draw_problem(&p, limit, &random);
    solve_wide(&p, &wide);
    solve_narrow(&p, &narrow);
    assert_memory_equal(&wide, &narrow, sizeof wide);
    for (int t = 0; t < HOURS; t++) {
      unsolved += wide.is_solved[t] == 0;
      congested += wide.price[0][t] != wide.price[1][t];
    }
  }
  assert_true(congested > 1000);
  assert_true(unsolved < 300 * HOURS / 20); /* A few days need more rows than it has. */
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(every_width_gives_the_same_bits)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
