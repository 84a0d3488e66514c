/* Regret matching plus, after Hart and Mas-Colell (2000) and Tammelin (2014).
 *
 * At each load level it keeps a regret R(a) for every action, and plays each in proportion to its
 * regret. After a round it is told u(a), the profit that each action would have earned. With ū the
 * mean of those at the chances that it played with,
 *
 *   R(a) = max(0, R(a) + u(a) - ū)
 *
 * It has no step size and no schedule. When every firm learns so, their play approaches a coarse
 * correlated equilibrium on the grid. */
#include "no_regret.h"

#include <string.h>

typedef struct learner {
  no_regret common; /* its weights are the regrets */
} learner;

static const gb_parameter parameters[] = {NO_REGRET_PARAMETERS(learner, common), {0}};

static int start(void *self, const gb_setup *setup) {
  return no_regret_start(self, setup);
}

/* An action with no regret is not being played, so its payoff can wait for a complete round. */
static void narrow(const void *self, unsigned char *wanted) {
  const no_regret *l = self;
  if (l->now->total == 0) return;
  for (int a = 0; a < l->grid.count; a++) wanted[a] = l->now->weight[a] > 0;
}

static int learn(void *self, gb_turn *turn) {
  no_regret *l = self;
  no_regret_watch(l, turn);
  if (!turn->payoffs) return GB_OK;
  double *regret = l->now->weight, total = 0;
  double expected = no_regret_expected(l, turn->payoffs), rounding = no_regret_count(l, turn);
  for (int a = 0; a < l->grid.count; a++) {
    double sum = regret[a] + (turn->payoffs[a] - expected);
    regret[a] = sum > rounding ? sum : 0; /* also for a skipped action, whose payoff is NAN */
    total += regret[a];
  }
  l->now->total = total;
  return GB_OK;
}

static int settled(const void *self) {
  const no_regret *l = self;
  double regret = 0;
  for (const level *at = l->levels; at < l->levels + l->states.count; at++) {
    double largest = 0;
    for (int a = 0; at->weight && a < l->grid.count; a++) largest = gb_max(largest, at->weight[a]);
    regret += largest;
  }
  return regret <= SETTLED_REGRET * l->stake;
}

static int lesson(const void *self, int state, gb_lesson *lesson) {
  const no_regret *l = self;
  if (!no_regret_lesson(l, state, lesson)) return 0;
  memcpy(lesson->values, l->levels[state].weight, (size_t)l->grid.count * sizeof(double));
  return 1;
}

static const void *extension(const char *name) {
  static const gb_informed informed = {no_regret_needs, narrow};
  static const gb_lessons lessons = {no_regret_state_count, lesson};
  if (strcmp(name, GB_INFORMED) == 0) return &informed;
  return strcmp(name, GB_LESSONS) == 0 ? &lessons : NULL;
}

const gb_plugin gridbid_plugin = {
    GB_PLUGIN_HEADER,
    .kind = GB_LEARNER,
    .name = "regret_matching",
    .summary = "Plays each offer in proportion to its regret for not having played it",
    .features = GB_SDK_MARKETS | GB_FIXED_OFFERS,
    .parameters = parameters,
    .state_size = sizeof(learner),
    .start = start,
    .choose = no_regret_choose,
    .offer = no_regret_offer,
    .learn = learn,
    .watch = no_regret_watch,
    .settled = settled,
    .action_count = no_regret_action_count,
    .probabilities = no_regret_probabilities,
    .extension = extension,
};
