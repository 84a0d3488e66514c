/* A learner's state is what it knows when it chooses, such as the load level. Put a gb_states in
 * the learner's own struct and GB_STATE_PARAMETERS among its parameters. States count from 0. */
#ifndef GRIDBID_STATES_H
#define GRIDBID_STATES_H

#include <gridbid/plugin.h>

#ifdef __cplusplus
extern "C" {
#endif

enum {
  GB_STATE_LOAD,
  GB_STATE_NONE,
  GB_STATE_LAST_ACTION,
  GB_STATE_LAST_PRICE,
  GB_STATE_LOAD_PRICE
};

typedef struct gb_states {
  int kind, load_levels, price_levels;
  gb_numbers price_edges, reference_prices;

  int count; /* set by gb_states_start */
  int last_action;
  double *load_edges;
  int *price_level; /* [load level] of the last round at that load level */
} gb_states;

/* clang-format off */
#define GB_STATE_PARAMETERS(type, field) GB_STATE_PARAMETERS_AND(type, field, "")

/* A learner with further kinds of state uses this form. `more` names them, as in "|first|second".
 * They are numbered from GB_STATE_LOAD_PRICE + 1, and the functions below treat each such kind as
 * having a single state. */
#define GB_STATE_PARAMETERS_AND(type, field, more) \
  {"state", GB_FIELD(GB_CHOICE, type, field.kind), GB_STATE_LOAD, 0, 0, "what the learner knows when it chooses", "load|none|last_action|last_price|load_price" more}, \
  {"load_levels", GB_FIELD(GB_INTEGER, type, field.load_levels), 4, 1, 1000, "how many equally frequent levels of load a state tells apart", NULL}, \
  {"price_levels", GB_FIELD(GB_INTEGER, type, field.price_levels), 3, 1, 1000, "levels of price, in equal ratios from the firm's lowest cost to the cap", NULL}, \
  {"price_edges", GB_FIELD(GB_NUMBERS, type, field.price_edges), 0, -1e9, 1e9, "in place of price_levels, the rising prices that part the levels", NULL}, \
  {"reference_prices", GB_FIELD(GB_NUMBERS, type, field.reference_prices), 0, 0, 1e9, "a price for each load level, of which price_edges are then multiples", NULL}
/* clang-format on */

/* Before the first round, the last action is taken to be `first_action`, and prices low. */
int gb_states_start(gb_states *states, const gb_setup *setup, int actions, int first_action);

/* Returns the state in a round with this load. Pass turn->load to choose an action, and
 * turn->next_load to look ahead. */
int gb_state(const gb_states *states, double load);

/* Writes a state in words, as snprintf would. */
void gb_state_name(const gb_states *states, int state, char *name, size_t room);

/* Takes in the round's action and price. Call it from both `learn` and `watch`. */
void gb_states_observe(gb_states *states, const gb_turn *turn);

#ifdef __cplusplus
}
#endif

#endif
