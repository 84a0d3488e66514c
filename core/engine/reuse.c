#include "reuse.h"

#include <math.h>
#include <string.h>

#include "run.h"

/* A larger table would not stay in the processor's cache, and clearing is then as quick. */
enum { MOST_BYTES = 1 << 20 };

typedef struct past_turn {
  double action, profit, price, sold;
  int shortage;
} past_turn;

typedef struct past_round {
  uint64_t epoch;
  int round;
  purchases bought; /* NAN if nobody asked */
  past_turn turns[];
} past_round;

/* Whether the actions and the place in the cycle are all that decide a round. */
static int is_repeatable(const run *r) {
  if (!r->memoryless || r->side_payer.pay || (r->needs & GB_NEEDS_PAYOFFS)) return 0;
  for (const stage *st = r->now->stages; st < r->now->stages + r->stage_count; st++) {
    const model *m = st->scenario.model;
    if (model_is_random(m) || m->carries_state || m->cycle > r->rounds / 2) return 0;
  }
  for (const agent *a = r->now->agents; a < r->now->agents + r->agent_count; a++)
    if (a->stage > 0 || a->cost_now || !(a->learner->plugin.features & GB_FIXED_OFFERS)) return 0;
  return 1;
}

void reuse_start(run *r) {
  reuse *past = &r->reuse;
  past->slot_size = sizeof(past_round) + (size_t)r->agent_count * sizeof(past_turn);
  if (!r->may_reuse || !is_repeatable(r) || past->slot_size > MOST_BYTES) return;
  past->slots = 1;
  while (past->slots < (size_t)r->rounds / 4 && 2 * past->slots * past->slot_size <= MOST_BYTES)
    past->slots *= 2;
  past->epoch = 1;
}

static int place_in_cycle(const stage *st, int round) {
  int cycle = st->scenario.model->cycle;
  return cycle == 1 ? 0 : round % cycle;
}

static past_round *find_slot(run *r, int round) {
  reuse *past = &r->reuse;
  if (!past->table) past->table = arena_alloc(&r->fixed, past->slots, past->slot_size);
  uint64_t hash = (uint64_t)place_in_cycle(r->now->stages, round);
  for (const agent *a = r->now->agents; a < r->now->agents + r->agent_count; a++) {
    uint64_t bits;
    memcpy(&bits, &a->turn.action, sizeof bits);
    hash = (hash ^ bits ^ bits >> 32) * 0x9E3779B97F4A7C15u; /* Knuth's multiplicative hash */
  }
  return (past_round *)(past->table + (hash >> 40 & (past->slots - 1)) * past->slot_size);
}

static int is_same_round(const run *r, const past_round *then, int round) {
  if (then->epoch != r->reuse.epoch) return 0;
  for (int i = 0; i < r->agent_count; i++) {
    const agent *a = &r->now->agents[i];
    if (a->bypassed || a->turn.action != then->turns[i].action) return 0;
  }
  for (int k = 0; k < r->stage_count; k++)
    if (place_in_cycle(&r->now->stages[k], round - then->round) != 0) return 0;
  return 1;
}

int reuse_recall(run *r, purchases *bought) {
  int round = r->now->round + 1;
  const past_round *then = r->reuse.slot = find_slot(r, round);
  if (!is_same_round(r, then, round) || (bought && isnan(then->bought.spent))) return 0;
  for (int i = 0; i < r->agent_count; i++) {
    gb_turn *turn = &r->now->agents[i].turn;
    turn->profit = then->turns[i].profit;
    turn->price = then->turns[i].price;
    turn->sold = then->turns[i].sold;
    turn->shortage = then->turns[i].shortage;
  }
  if (bought) *bought = then->bought;
  r->reuse.hits++;
  return 1;
}

void reuse_store(run *r, const purchases *bought) {
  const result *played = &r->now->played;
  past_round *kept = r->reuse.slot;
  if (played->drew || played->used_warm_start) return;
  kept->epoch = r->reuse.epoch;
  kept->round = r->now->round + 1;
  kept->bought = bought ? *bought : (purchases){NAN, NAN};
  for (int i = 0; i < r->agent_count; i++) {
    const agent *a = &r->now->agents[i];
    const gb_turn *turn = &a->turn;
    double action = a->bypassed ? NAN : turn->action; /* NAN equals no later action */
    kept->turns[i] = (past_turn){action, turn->profit, turn->price, turn->sold, turn->shortage};
  }
}
