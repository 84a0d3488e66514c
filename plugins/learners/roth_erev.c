/* The variant of Roth-Erev reinforcement learning in the AMES test bed (Li and Tesfatsion, 2009).
 *
 * Each of M actions has a propensity q, at first alpha times the most that the firm could earn.
 * Actions are drawn in proportion to exp(q / T), where T is that first propensity over beta. Then
 *
 *   q = (1 - recency) q + (1 - experimentation) profit         for the action played,
 *   q = (1 - recency) q + experimentation q / (M - 1)          for every other.
 *
 * On a grid so small that experimentation / (M - 1) exceeds recency, as the defaults do below 25
 * actions, unplayed actions gain without end. Lower `experimentation` for such a grid. */
#include <gridbid/sdk.h>

#define SETTLED_CHANCE 0.95
#define FAR 1e100

typedef struct learner {
  double alpha, beta, recency, experimentation;
  double best_earnings, temperature;
  /* All unplayed actions change by one factor, so q is kept as scale * weight. */
  double scale, *weight;
  int top;       /* the action, from 0, with the most weight */
  double second; /* the next highest weight */
  gb_grid grid;
} learner;

static const gb_parameter parameters[] = {
    {"alpha", GB_FIELD(GB_NUMBER, learner, alpha), 1, 1e-9, 1e9,
     .help = "the first propensity, as a share of the best earnings"},
    {"beta", GB_FIELD(GB_NUMBER, learner, beta), 100, 1e-9, 1e9,
     .help = "the first propensity over the temperature"},
    {"recency", GB_FIELD(GB_NUMBER, learner, recency), 0.04, 0, 0.999999,
     .help = "the share of a propensity forgotten each round"},
    {"experimentation", GB_FIELD(GB_NUMBER, learner, experimentation), 0.96, 0, 1,
     .help = "moves reinforcement from the played action to the others"},
    {"best_earnings", GB_FIELD(GB_VARIABLE, learner, best_earnings),
     .help = "the most that the firm could earn in a round"},
    GB_GRID_PARAMETERS(learner, grid),
    {0},
};

/* The top action keeps its place against any that equals it. */
static void rank(learner *l) {
  double best = l->weight[l->top], second = -INFINITY;
  int first_top = l->top;
  for (int a = 0; a < l->grid.count; a++) {
    double weight = l->weight[a];
    if (weight <= second || a == first_top) continue;
    second = gb_min(weight, best);
    if (weight > best) {
      best = weight;
      l->top = a;
    }
  }
  l->second = second;
}

static int start(void *self, const gb_setup *setup) {
  learner *l = self;
  if (gb_grid_start(&l->grid, setup, GB_GRID_SLOPES)) return GB_FAILED;
  if (l->grid.ramp < INFINITY)
    return setup->host->fail(setup->host, "it has no state, and so cannot keep a ramp limit");
  l->best_earnings = gb_grid_best_profit(&l->grid, setup->host);
  l->scale = l->alpha * gb_max(l->best_earnings, 1);
  l->temperature = l->scale / l->beta;
  l->weight = GB_NEW(setup->host, double, l->grid.count);
  for (int a = 0; a < l->grid.count; a++) l->weight[a] = 1;
  rank(l);
  return GB_OK;
}

static double odds(const learner *l, double weight, double against) {
  double exponent = (weight - against) * l->scale / l->temperature;
  return exponent < -700 ? 0 : exp(exponent);
}

/* Rejection sampling: propose as if all but the top action were as good as the second. */
static int choose(void *self, gb_turn *turn) {
  const learner *l = self;
  gb_random *random = &turn->host->random;
  int others = l->grid.count - 1, action = l->top;
  double total = 1 + others * odds(l, l->second, l->weight[l->top]);
  while (!turn->frozen && gb_random_uniform(random) * total >= 1) {
    int other = gb_random_below(random, others);
    other += other >= l->top;
    if (gb_random_uniform(random) >= odds(l, l->weight[other], l->second)) continue;
    action = other;
    break;
  }
  turn->action = action + 1;
  return GB_OK;
}

static int offer(void *self, gb_turn *turn) {
  return gb_grid_offer(&((learner *)self)->grid, turn);
}

static void rescale(learner *l) {
  for (int a = 0; a < l->grid.count; a++)
    l->weight[a] = gb_clamp(l->weight[a] * l->scale, -FAR, FAR);
  l->scale = 1;
  rank(l);
}

static int learn(void *self, gb_turn *turn) {
  learner *l = self;
  if (l->grid.count == 1) return GB_OK;
  int played = (int)turn->action - 1;
  double before = l->weight[played];
  double q = (1 - l->recency) * before * l->scale + (1 - l->experimentation) * turn->profit;
  l->scale *= 1 - l->recency + l->experimentation / (l->grid.count - 1);
  double after = l->weight[played] = q / l->scale;
  if (played == l->top ? after < l->second : gb_max(before, after) >= l->second) rank(l);
  if (l->scale < 1 / FAR || l->scale > FAR) rescale(l);
  return GB_OK;
}

static double total_odds(const learner *l) {
  double total = 0;
  for (int a = 0; a < l->grid.count; a++) total += odds(l, l->weight[a], l->weight[l->top]);
  return total;
}

static void probabilities(const void *self, double *chances) {
  const learner *l = self;
  double total = total_odds(l);
  for (int a = 0; a < l->grid.count; a++)
    chances[a] = odds(l, l->weight[a], l->weight[l->top]) / total;
}

static int settled(const void *self) {
  return 1 / total_odds(self) >= SETTLED_CHANCE;
}

static int action_count(const void *self) {
  return ((const learner *)self)->grid.count;
}

const gb_plugin gridbid_plugin = {
    GB_PLUGIN_HEADER,
    .kind = GB_LEARNER,
    .name = "roth_erev",
    .summary = "Roth-Erev reinforcement learning, as in the AMES test bed",
    .features = GB_SDK_MARKETS | GB_FIXED_OFFERS,
    .parameters = parameters,
    .state_size = sizeof(learner),
    .start = start,
    .choose = choose,
    .offer = offer,
    .learn = learn,
    .settled = settled,
    .action_count = action_count,
    .probabilities = probabilities,
};
