/* A learner: it mostly plays the action with the best mean profit, and now and then tries another.
 * SDK.md has the tutorial and the reference. */
#include <gridbid/sdk.h>

/* One firm's state. The core zeroes it, and fills in the parameters. */
typedef struct learner {
  double epsilon;
  gb_grid grid;  /* the offers that it chooses from */
  double *value; /* [action - 1] a moving mean of profit */
} learner;

/* Name, type and place, default, least, most. */
static const gb_parameter parameters[] = {
    {"epsilon", GB_FIELD(GB_NUMBER, learner, epsilon), 0.05, 0, 1,
     .help = "the chance of trying any action"},
    GB_GRID_PARAMETERS(learner, grid),
    {0},
};

/* Memory from GB_NEW is saved, restored and freed by the core. */
static int start(void *self, const gb_setup *setup) {
  learner *l = self;
  if (gb_grid_start(&l->grid, setup, GB_GRID_PRICES)) return GB_FAILED;
  l->value = GB_NEW(setup->host, double, l->grid.count);
  return GB_OK;
}

/* Random numbers must come from the host, or results will not repeat. */
static int choose(void *self, gb_turn *turn) {
  const learner *l = self;
  gb_random *random = &turn->host->random;
  int best = 0;
  for (int a = 1; a < l->grid.count; a++)
    if (l->value[a] > l->value[best]) best = a;
  if (!turn->frozen && gb_random_uniform(random) < l->epsilon)
    best = gb_random_below(random, l->grid.count);
  turn->action = best + 1;
  return GB_OK;
}

static int offer(void *self, gb_turn *turn) {
  return gb_grid_offer(&((learner *)self)->grid, turn);
}

static int learn(void *self, gb_turn *turn) {
  double *value = &((learner *)self)->value[(int)turn->action - 1];
  *value += 0.1 * (turn->profit - *value);
  return GB_OK;
}

static int action_count(const void *self) {
  return ((const learner *)self)->grid.count;
}

const gb_plugin gridbid_plugin = {
    GB_PLUGIN_HEADER,
    .kind = GB_LEARNER,
    .name = "my_plugin",
    .summary = "Plays the action with the best mean profit",
    .features = GB_SDK_MARKETS,
    .parameters = parameters,
    .state_size = sizeof(learner),
    .start = start,
    .choose = choose,
    .offer = offer,
    .learn = learn,
    .action_count = action_count,
};
