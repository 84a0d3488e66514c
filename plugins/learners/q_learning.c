/* Tabular Q-learning on an offer grid, with the round's profit as the reward:
 *
 *   Q(s, a) += step (profit + discount max Q(s', .) - Q(s, a)),   step = 1 / visits^omega
 *
 * or a constant `rate`. Omega is low by default, because profits earned against rivals who were
 * still exploring must soon be forgotten. It chooses in one of three ways:
 *   epsilon_greedy  any action with chance epsilon, else the best;
 *   boltzmann       with chances in proportion to exp(Q / temperature);
 *   annealing       draws any action, and plays it in place of the best with chance
 *                   exp((its Q - the best Q) / temperature), as in Liao and Sugianto (2011).
 *
 * Epsilon, or the temperature, is multiplied by `cooling` after each round. With update = "all" it
 * is told what every action would have earned, and updates them all, as in Banchio and Skrzypacz
 * (2022). */
#include "joint_state.h"
#include "q_table.h"

#include <string.h>

enum { EPSILON_GREEDY, BOLTZMANN, ANNEALING };
enum { UPDATE_PLAYED, UPDATE_ALL };
enum { STATE_ALL_ACTIONS = GB_STATE_LOAD_PRICE + 1 };

#define COLDEST 1e-12
#define NEVER (-40) /* exp of this is below every uniform draw but 0 */
#define SETTLED_SHARE 0.95
#define NEARLY_ZERO 1e-9 /* a decay to 0 would pass through subnormal numbers, which are slow */

typedef struct learner {
  q_row **rows;            /* [state] made on the first visit */
  q_row *row;              /* of the round in hand */
  double heat;             /* epsilon or the temperature, as it stands */
  double repeats, recency; /* a moving share of rounds that repeated the state's last action */
  double next_load;
  const gb_profile *profile; /* where the state is all firms' last actions */
  int joint_state;
  int selection, update;
  double discount, omega, rate, initial, epsilon, temperature, cooling, cooling_power;
  gb_grid grid;
  gb_states states;
} learner;

static const gb_parameter parameters[] = {
    {"selection", GB_FIELD(GB_CHOICE, learner, selection), EPSILON_GREEDY,
     .choices = "epsilon_greedy|boltzmann|annealing", .help = "how it explores"},
    {"update", GB_FIELD(GB_CHOICE, learner, update), UPDATE_PLAYED, .choices = "played|all",
     .help = "learn from the action played, or from what each action would have earned"},
    {"discount", GB_FIELD(GB_NUMBER, learner, discount), NAN, 0, 0.999999,
     .help =
         "the weight of the next round; by default 0.9, or 0 if its offers cannot move the state"},
    {"omega", GB_FIELD(GB_NUMBER, learner, omega), 0.3, 0, 1,
     .help = "the step size is 1 / visits^omega"},
    {"rate", GB_FIELD(GB_NUMBER, learner, rate), NAN, 0, 1,
     .help = "a constant step size, in place of 1 / visits^omega"},
    {"initial", GB_FIELD(GB_NUMBER, learner, initial), 0, -1e15, 1e15,
     .help = "the value of an untried action"},
    {"epsilon", GB_FIELD(GB_NUMBER, learner, epsilon), NAN, 0, 1,
     .help = "the first chance of exploring; by default 1"},
    {"temperature", GB_FIELD(GB_NUMBER, learner, temperature), NAN, COLDEST, 1e15,
     .help = "the first temperature, $; by default the most that it could earn in a round"},
    {"cooling", GB_FIELD(GB_NUMBER, learner, cooling), NAN, 0, 1,
     .help = "the factor by which epsilon or the temperature falls each round; by default epsilon "
             "falls 1000-fold, or the temperature a millionfold, over 80% of the run"},
    {"cooling_power", GB_FIELD(GB_NUMBER, learner, cooling_power), NAN, 0, 100,
     .help = "in place of cooling, epsilon or the temperature falls as round^-cooling_power"},
    GB_STATE_PARAMETERS_AND(learner, states, "|all_actions"),
    GB_GRID_PARAMETERS(learner, grid),
    {0},
};

static int start_exploring(learner *l, const gb_setup *setup) {
  gb_host *host = setup->host;
  int greedy = l->selection == EPSILON_GREEDY;
  if (!isnan(greedy ? l->temperature : l->epsilon))
    return host->fail(
        host, "epsilon goes with selection = \"epsilon_greedy\", and temperature with the others");
  if (!isnan(l->cooling) && !isnan(l->cooling_power))
    return host->fail(host, "give cooling or cooling_power, not both");
  l->heat = greedy ? l->epsilon : l->temperature;
  if (isnan(l->heat)) l->heat = greedy ? 1 : gb_max(gb_grid_best_profit(&l->grid, host), 1);
  if (isnan(l->cooling)) l->cooling = pow(greedy ? 1e-3 : 1e-6, 1 / (0.8 * setup->firm->rounds));
  return GB_OK;
}

static int start(void *self, const gb_setup *setup) {
  learner *l = self;
  gb_host *host = setup->host;
  if (gb_grid_start(&l->grid, setup, GB_GRID_PRICES) || start_exploring(l, setup)) return GB_FAILED;
  if (l->grid.ramp < INFINITY && l->states.kind != GB_STATE_LAST_ACTION)
    return host->fail(host, "a ramp limit needs state = \"last_action\"");
  int first_action = 1 + gb_random_below(&host->random, l->grid.per_quantity); /* all its MW */
  if (gb_states_start(&l->states, setup, l->grid.count, first_action)) return GB_FAILED;
  if (isnan(l->discount))
    l->discount = l->states.kind == GB_STATE_LOAD || l->states.kind == GB_STATE_NONE ? 0 : 0.9;
  if (l->update == UPDATE_ALL && l->discount > 0 && l->states.price_levels > 1)
    return host->fail(host, "update = \"all\" cannot tell the price that another action would have "
                            "set; choose a state without prices, or discount = 0");
  l->rows = GB_NEW(host, q_row *, l->states.count);
  l->recency = 1 / gb_max(20, setup->firm->rounds / 50.0);
  return GB_OK;
}

/* Drawing any action and keeping it with this chance gives Boltzmann's chances, with no need to
 * work out an exponential for each. */
static int keeps(const learner *l, int action, gb_random *random) {
  double shortfall = q_value(l->row, action) - l->row->top;
  return shortfall > NEVER * l->heat && gb_random_uniform(random) < exp(shortfall / l->heat);
}

static int explore(const learner *l, gb_random *random) {
  const q_row *row = l->row;
  if (l->selection == EPSILON_GREEDY)
    return gb_random_uniform(random) < l->heat ? q_any_action(row, random)
                                               : q_best_action(row, random);
  if (row->second - row->top <= NEVER * l->heat) return q_best_action(row, random);
  for (;;) {
    int action = q_any_action(row, random);
    if (keeps(l, action, random)) return action;
    if (l->selection == ANNEALING) return q_best_action(row, random);
  }
}

/* The rivals' grids are known only once every learner has started. */
__attribute__((noinline)) static int start_joint_states(learner *l, const gb_turn *turn) {
  gb_host *host = turn->host;
  double count = joint_state_count(turn->profile);
  if (count > MOST_JOINT_STATES)
    return host->fail(host,
                      "all firms' actions make %.3g states, past the limit of %d; "
                      "use fewer actions, or another state",
                      count, MOST_JOINT_STATES);
  l->profile = turn->profile;
  l->rows = GB_NEW(host, q_row *, count);
  return GB_OK;
}

static int state_at(const learner *l, double load) {
  return l->profile ? l->joint_state : gb_state(&l->states, load);
}

/* Inlining all that `choose` and `learn` call saves a sixth of their instructions. */
__attribute__((flatten)) static int choose(void *self, gb_turn *turn) {
  learner *l = self;
  if (l->states.kind == STATE_ALL_ACTIONS && !l->profile && start_joint_states(l, turn))
    return GB_FAILED;
  q_row **row = &l->rows[state_at(l, turn->load)];
  if (!*row) {
    int last = l->states.kind == GB_STATE_LAST_ACTION ? l->states.last_action : 1;
    *row = q_row_new(turn->host, gb_grid_reach(&l->grid, last), l->initial);
  }
  l->row = *row;
  turn->action =
      turn->frozen ? q_best_action(l->row, &turn->host->random) : explore(l, &turn->host->random);
  return GB_OK;
}

static int offer(void *self, gb_turn *turn) {
  return gb_grid_offer(&((learner *)self)->grid, turn);
}

static int watch(void *self, gb_turn *turn) {
  learner *l = self;
  gb_states_observe(&l->states, turn);
  if (l->profile) l->joint_state = joint_state(l->profile, l->profile->action[l->profile->own]);
  l->next_load = turn->next_load;
  return GB_OK;
}

/* The value of the state that an action leads to. */
static double value_after(const learner *l, int action) {
  int state;
  if (l->discount == 0) return 0;
  if (l->profile)
    state = joint_state(l->profile, action);
  else if (l->states.kind == GB_STATE_LAST_ACTION)
    state = action - 1;
  else
    state = gb_state(&l->states, l->next_load);
  return l->rows[state] ? l->rows[state]->top : l->initial;
}

static void update(learner *l, gb_host *host, int action, double target) {
  q_entry *entry = q_visit(l->row, host, action);
  entry->visits++;
  double step = !isnan(l->rate) ? l->rate
                : l->omega == 1 ? 1.0 / entry->visits
                                : pow(entry->visits, -l->omega);
  q_set(l->row, entry, entry->value + step * (target - entry->value), &host->random);
}

/* Every target is taken before any value changes, so that the order of the actions is no matter. */
__attribute__((noinline)) static void update_all(learner *l, const gb_turn *turn) {
  gb_reach allowed = l->row->actions;
  double *targets = GB_SCRATCH(turn->host, double, allowed.count);
  for (int i = 0, action = allowed.first; i < allowed.count; i++, action++)
    targets[i] = turn->payoffs[action - 1] + l->discount * value_after(l, action);
  for (int i = 0; i < allowed.count; i++) update(l, turn->host, allowed.first + i, targets[i]);
}

__attribute__((flatten)) static int learn(void *self, gb_turn *turn) {
  learner *l = self;
  int action = (int)turn->action;
  gb_reach allowed = l->row->actions; /* a forced action may break the ramp limit */
  watch(l, turn);
  if (l->update == UPDATE_ALL && turn->payoffs)
    update_all(l, turn);
  else if (action >= allowed.first && action < allowed.first + allowed.count)
    update(l, turn->host, action, turn->profit + l->discount * value_after(l, action));
  l->repeats += l->recency * ((action == l->row->last_played ? 1 : NEARLY_ZERO) - l->repeats);
  l->row->last_played = action;
  l->row->visits++;
  double cooling = isnan(l->cooling_power)
                       ? l->cooling
                       : pow(turn->round / (turn->round + 1.0), l->cooling_power);
  l->heat = gb_max(l->heat * cooling, COLDEST);
  return GB_OK;
}

static int settled(const void *self) {
  return ((const learner *)self)->repeats >= SETTLED_SHARE;
}

static int action_count(const void *self) {
  return ((const learner *)self)->grid.count;
}

static void chances_in(const learner *l, const q_row *row, double *chances) {
  gb_reach allowed =
      row ? row->actions
          : gb_grid_reach(&l->grid,
                          l->states.kind == GB_STATE_LAST_ACTION ? l->states.last_action : 1);
  double total = 0, equal_best = 0, *chance = &chances[allowed.first - 1];
  for (int a = 0; a < l->grid.count; a++) chances[a] = 0;
  for (int a = 0; a < allowed.count; a++) {
    double shortfall = row ? q_value(row, allowed.first + a) - row->top : 0;
    total += chance[a] =
        (l->selection == EPSILON_GREEDY && row ? l->heat : exp(shortfall / l->heat)) /
        allowed.count;
    equal_best += shortfall == 0;
  }
  for (int a = 0; row && a < allowed.count; a++) {
    if (l->selection == BOLTZMANN)
      chance[a] /= total;
    else if (row->best)
      chance[a] += (1 - total) * (allowed.first + a == row->best->action);
    else
      chance[a] += (1 - total) * (q_value(row, allowed.first + a) == row->top) / equal_best;
  }
}

static void probabilities(const void *self, double *chances) {
  const learner *l = self;
  chances_in(l, l->rows[state_at(l, l->next_load)], chances);
}

static unsigned needs(const void *self) {
  const learner *l = self;
  unsigned flags = l->update == UPDATE_ALL ? GB_NEEDS_PAYOFFS : 0;
  return l->states.kind == STATE_ALL_ACTIONS ? flags | GB_NEEDS_PROFILE : flags;
}

static int state_count(const void *self) {
  const learner *l = self;
  return l->profile ? (int)joint_state_count(l->profile) : l->states.count;
}

/* An action that the ramp limit rules out in this state keeps the initial value. */
static int lesson(const void *self, int state, gb_lesson *lesson) {
  const learner *l = self;
  const q_row *row = l->rows[state];
  if (!row || row->visits == 0) return 0;
  if (l->profile)
    joint_state_name(l->profile, state, lesson->state, sizeof lesson->state);
  else
    gb_state_name(&l->states, state, lesson->state, sizeof lesson->state);
  lesson->visits = row->visits;
  for (int a = 0; a < l->grid.count; a++) lesson->values[a] = l->initial;
  for (const q_entry *entry = row->entries; entry < row->entries + row->size; entry++)
    if (entry->action) lesson->values[entry->action - 1] = entry->value;
  chances_in(l, row, lesson->chances);
  return 1;
}

static const void *extension(const char *name) {
  static const gb_informed informed = {needs, NULL};
  static const gb_lessons lessons = {state_count, lesson};
  if (strcmp(name, GB_INFORMED) == 0) return &informed;
  return strcmp(name, GB_LESSONS) == 0 ? &lessons : NULL;
}

const gb_plugin gridbid_plugin = {
    GB_PLUGIN_HEADER,
    .kind = GB_LEARNER,
    .name = "q_learning",
    .summary = "Tabular Q-learning on an offer grid",
    .features = GB_SDK_MARKETS | GB_FIXED_OFFERS,
    .parameters = parameters,
    .state_size = sizeof(learner),
    .start = start,
    .choose = choose,
    .offer = offer,
    .learn = learn,
    .watch = watch,
    .settled = settled,
    .action_count = action_count,
    .probabilities = probabilities,
    .extension = extension,
};
