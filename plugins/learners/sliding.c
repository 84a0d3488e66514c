/* The sliding learner (Mohtavipour and Gholami, 2016).
 *
 * Its action is alpha, the share of load that it would have all firms leave unserved; see
 * supply_function.h for the offer. After each round it turns round if its profit fell, now and
 * then picks a direction at random, and slides alpha one step. The paper names the step and the
 * exploration rate but not their roles: those, and the fading of exploration, are our reading. */
#include "supply_function.h"

enum { TRIAL_ACTIONS = 10, STILL_ROUNDS = 20 };

typedef struct learner {
  double step, exploration, fade, max_alpha, initial_alpha, initial_direction;
  double alpha, direction, last_profit;
  int still;
  double built_for; /* the (1 - alpha) d of the current curve */
  supply_function supply;
} learner;

static const gb_parameter parameters[] = {
    {"step", GB_FIELD(GB_NUMBER, learner, step), 0.35, 0, 1,
     .help = "how far alpha slides in a round"},
    {"exploration", GB_FIELD(GB_NUMBER, learner, exploration), 0.3, 0, 1,
     .help = "the first chance of a random direction"},
    {"fade", GB_FIELD(GB_NUMBER, learner, fade), 100, 1, INFINITY,
     .help = "the round by which the chance of a random direction has fallen to 0"},
    {"max_alpha", GB_FIELD(GB_NUMBER, learner, max_alpha), 0.9, 0, 1,
     .help = "the greatest share of load that it may withhold"},
    {"initial_alpha", GB_FIELD(GB_NUMBER, learner, initial_alpha), NAN, 0, 1,
     .help = "the share of load that it first withholds; by default drawn at random"},
    {"initial_direction", GB_FIELD(GB_NUMBER, learner, initial_direction), NAN, -1, 1,
     .help = "1 if alpha first slides up, or -1; by default drawn at random"},
    {"offer_cap", GB_FIELD(GB_NUMBER, learner, supply.cap), NAN, 0, 1e9,
     .help = "the price at which its curve ends; by default the price cap"},
    {"tolerance", GB_FIELD(GB_NUMBER, learner, supply.tolerance), 0.002, 1e-6, 1e9,
     .help = "how far, in $/MWh, its segments may stray from the exact curve"},
    {"alpha", GB_FIELD(GB_VARIABLE, learner, alpha),
     .help = "the share of load that it withholds in the next round"},
    {"direction", GB_FIELD(GB_VARIABLE, learner, direction),
     .help = "1 while alpha slides up, and -1 while it slides down"},
    {0},
};

static double any_direction(gb_random *random) {
  return gb_random_uniform(random) < 0.5 ? -1 : 1;
}

static int start(void *self, const gb_setup *setup) {
  learner *l = self;
  gb_random *random = &setup->host->random;
  l->alpha = l->max_alpha * gb_random_uniform(random);
  l->direction = any_direction(random);
  if (!isnan(l->initial_alpha)) l->alpha = l->initial_alpha;
  if (!isnan(l->initial_direction)) l->direction = l->initial_direction < 0 ? -1 : 1;
  l->last_profit = -INFINITY;
  l->built_for = NAN;
  if (!(l->supply.cap <= setup->firm->price_cap)) l->supply.cap = setup->firm->price_cap;
  supply_start(&l->supply, setup->host, setup->firm);
  return GB_OK;
}

static int choose(void *self, gb_turn *turn) {
  turn->action = ((learner *)self)->alpha;
  return GB_OK;
}

static int offer(void *self, gb_turn *turn) {
  learner *l = self;
  supply_function *f = &l->supply;
  if (!(turn->action >= 0 && turn->action <= 1))
    return turn->host->fail(turn->host, "its action is alpha, from 0 to 1, and cannot be %g",
                            turn->action);
  double wanted = gb_max((1 - turn->action) * turn->load, 0);
  if (wanted != l->built_for) supply_build(f, turn->host, l->built_for = wanted);
  for (int u = 0; u < f->firm->units; u++) {
    turn->offers[u] = f->firm->cost[u];
    turn->offers[u].count = f->first_segment[u + 1] - f->first_segment[u];
    if (turn->offers[u].count) turn->offers[u].segments = &f->segments[f->first_segment[u]];
  }
  return GB_OK;
}

static int watch(void *self, gb_turn *turn) {
  ((learner *)self)->last_profit = turn->profit;
  return GB_OK;
}

static int learn(void *self, gb_turn *turn) {
  learner *l = self;
  gb_random *random = &turn->host->random;
  double rounding = 1e-6 + 1e-9 * fabs(turn->profit);
  if (turn->profit < l->last_profit - rounding) l->direction = -l->direction;
  if (gb_random_uniform(random) < l->exploration * (1 - turn->round / l->fade))
    l->direction = any_direction(random);
  l->alpha = gb_clamp(turn->action + l->step * l->direction, 0, l->max_alpha);
  l->still = l->alpha == turn->action ? l->still + 1 : 0;
  return watch(l, turn);
}

static int settled(const void *self) {
  return ((const learner *)self)->still >= STILL_ROUNDS;
}

/* Alpha is continuous. These are the values that diagnostics and the random control try. */
static int action_count(const void *self) {
  (void)self;
  return TRIAL_ACTIONS;
}

static double action_at(const void *self, int index) {
  return ((const learner *)self)->max_alpha * (index / (TRIAL_ACTIONS - 1.0));
}

const gb_plugin gridbid_plugin = {
    GB_PLUGIN_HEADER,
    .kind = GB_LEARNER,
    .name = "sliding",
    .summary = "Slides the vertical end of a supply function towards more profit",
    .features = GB_ANY_MARKET | GB_COMMITMENT | GB_PER_PERIOD,
    .parameters = parameters,
    .state_size = sizeof(learner),
    .start = start,
    .choose = choose,
    .offer = offer,
    .learn = learn,
    .watch = watch,
    .settled = settled,
    .action_count = action_count,
    .action_at = action_at,
};
