/* Draws an action of an offer grid afresh in every round, each as likely as the next. */
#include <gridbid/sdk.h>

typedef struct learner {
  gb_grid grid;
  int last;
} learner;

static const gb_parameter parameters[] = {GB_GRID_PARAMETERS(learner, grid), {0}};

static int start(void *self, const gb_setup *setup) {
  learner *l = self;
  l->last = 1;
  return gb_grid_start(&l->grid, setup, GB_GRID_PRICES);
}

static int choose(void *self, gb_turn *turn) {
  const learner *l = self;
  gb_reach reach = gb_grid_reach(&l->grid, l->last);
  turn->action = reach.first + gb_random_below(&turn->host->random, reach.count);
  return GB_OK;
}

static int offer(void *self, gb_turn *turn) {
  return gb_grid_offer(&((learner *)self)->grid, turn);
}

/* It learns nothing, but the ramp limit starts from its last action. */
static int remember(void *self, gb_turn *turn) {
  learner *l = self;
  if (turn->action >= 1 && turn->action <= l->grid.count) l->last = (int)turn->action;
  return GB_OK;
}

static int action_count(const void *self) {
  return ((const learner *)self)->grid.count;
}

static int settled(const void *self) {
  return action_count(self) == 1;
}

const gb_plugin gridbid_plugin = {
    GB_PLUGIN_HEADER,
    .kind = GB_LEARNER,
    .name = "random",
    .summary = "Draws an action of an offer grid at random",
    .features = GB_SDK_MARKETS | GB_FIXED_OFFERS,
    .parameters = parameters,
    .state_size = sizeof(learner),
    .start = start,
    .choose = choose,
    .offer = offer,
    .learn = remember,
    .watch = remember,
    .settled = settled,
    .action_count = action_count,
};
