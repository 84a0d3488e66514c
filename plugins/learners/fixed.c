/* Plays one action of an offer grid in every round. The rest of the grid is what punishment rules,
 * events and diagnostics may make it play instead. */
#include <gridbid/sdk.h>

typedef struct learner {
  int action;
  gb_grid grid;
} learner;

static const gb_parameter parameters[] = {
    {"action", GB_FIELD(GB_INTEGER, learner, action), 1, -GB_MOST_ACTIONS, GB_MOST_ACTIONS,
     .help = "the action to play; -1 is the last"},
    GB_GRID_PARAMETERS(learner, grid),
    {0},
};

static int start(void *self, const gb_setup *setup) {
  learner *l = self;
  if (gb_grid_start(&l->grid, setup, GB_GRID_PRICES)) return GB_FAILED;
  int action = l->action < 0 ? l->action + l->grid.count + 1 : l->action;
  if (action < 1 || action > l->grid.count)
    return setup->host->fail(setup->host, "action is %d, but the grid has actions 1 to %d",
                             l->action, l->grid.count);
  l->action = action;
  return GB_OK;
}

static int choose(void *self, gb_turn *turn) {
  turn->action = ((learner *)self)->action;
  return GB_OK;
}

static int offer(void *self, gb_turn *turn) {
  return gb_grid_offer(&((learner *)self)->grid, turn);
}

static int action_count(const void *self) {
  return ((const learner *)self)->grid.count;
}

const gb_plugin gridbid_plugin = {
    GB_PLUGIN_HEADER,
    .kind = GB_LEARNER,
    .name = "fixed",
    .summary = "Always plays one action of an offer grid",
    .features = GB_SDK_MARKETS | GB_FIXED_OFFERS,
    .parameters = parameters,
    .state_size = sizeof(learner),
    .start = start,
    .choose = choose,
    .offer = offer,
    .action_count = action_count,
};
