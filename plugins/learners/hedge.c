/* Hedge, or multiplicative weights (Freund and Schapire, 1997).
 *
 * At each load level it sums U(a), the profit that each action would have earned, and plays each in
 * proportion to exp(rate U(a)). By default the rate is AdaHedge's (de Rooij and others, 2014):
 *
 *   rate = ln(actions) / gap,   gap += ln(Σ chance(a) exp(rate u(a))) / rate - Σ chance(a) u(a)
 *
 * where u(a) is one round's profit. The gap grows only while the best action is in doubt. */
#include "no_regret.h"

#include <string.h>

/* What it adds to a level. */
typedef struct record {
  double *regret; /* [action - 1] U(a), less the profit that it could expect */
  double gap;
} record;

typedef struct learner {
  no_regret common; /* first, for the callbacks of no_regret.h */
  double rate;
  record *records; /* [level] */
} learner;

static const gb_parameter parameters[] = {
    {"rate", GB_FIELD(GB_NUMBER, learner, rate), NAN, 1e-12, 1e12,
     .help = "a constant learning rate, per dollar of profit; by default it adapts"},
    NO_REGRET_PARAMETERS(learner, common),
    {0},
};

static int start(void *self, const gb_setup *setup) {
  learner *l = self;
  if (no_regret_start(&l->common, setup)) return GB_FAILED;
  l->records = GB_NEW(setup->host, record, l->common.states.count);
  return GB_OK;
}

static double largest(const double *values, int count) {
  double top = values[0];
  for (int a = 1; a < count; a++) top = gb_max(top, values[a]);
  return top;
}

/* Sets the weights, and returns ln(Σ exp(rate regret(a))) / rate. */
static double weigh(level *at, const double *regret, int count, double rate) {
  double top = largest(regret, count);
  at->total = 0;
  for (int a = 0; a < count; a++) {
    double exponent = rate * (regret[a] - top);
    at->weight[a] = exponent > -700 ? exp(exponent) : 0;
    at->total += at->weight[a];
  }
  return top + log(at->total) / rate;
}

/* The payoffs enter as regrets, whose mean at the round's chances is 0. So the growth of the gap
 * is that of the value that `weigh` returns. While the gap is 0 the rate is infinite, and that
 * value is the largest regret. */
static int learn(void *self, gb_turn *turn) {
  learner *l = self;
  no_regret *common = &l->common;
  no_regret_watch(common, turn);
  if (!turn->payoffs) return GB_OK;
  int count = common->grid.count;
  level *at = common->now;
  record *r = &l->records[at - common->levels];
  if (!r->regret) r->regret = GB_NEW(turn->host, double, count);
  double expected = no_regret_expected(common, turn->payoffs);
  double rounding = no_regret_count(common, turn), adapted = r->gap > 0 ? log(count) / r->gap : 0;
  double before = r->gap > 0 ? largest(r->regret, count) + log(at->total) / adapted : 0;
  for (int a = 0; a < count; a++)
    if (fabs(turn->payoffs[a] - expected) > rounding) r->regret[a] += turn->payoffs[a] - expected;
  if (at->total == 0 && largest(r->regret, count) <= 0) return GB_OK;
  if (isnan(l->rate)) {
    double after = r->gap > 0 ? weigh(at, r->regret, count, adapted) : largest(r->regret, count);
    r->gap += gb_max(after - before, 0);
  }
  weigh(at, r->regret, count, isnan(l->rate) ? log(count) / r->gap : l->rate);
  return GB_OK;
}

static int settled(const void *self) {
  const learner *l = self;
  double regret = 0;
  for (const record *r = l->records; r < l->records + l->common.states.count; r++)
    if (r->regret) regret += gb_max(largest(r->regret, l->common.grid.count), 0);
  return regret <= SETTLED_REGRET * l->common.stake;
}

static int lesson(const void *self, int state, gb_lesson *lesson) {
  const learner *l = self;
  if (!no_regret_lesson(&l->common, state, lesson)) return 0;
  memcpy(lesson->values, l->records[state].regret, (size_t)l->common.grid.count * sizeof(double));
  return 1;
}

static const void *extension(const char *name) {
  static const gb_informed informed = {no_regret_needs, NULL};
  static const gb_lessons lessons = {no_regret_state_count, lesson};
  if (strcmp(name, GB_INFORMED) == 0) return &informed;
  return strcmp(name, GB_LESSONS) == 0 ? &lessons : NULL;
}

const gb_plugin gridbid_plugin = {
    GB_PLUGIN_HEADER,
    .kind = GB_LEARNER,
    .name = "hedge",
    .summary = "Weights each offer by the exponential of what it would have earned",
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
