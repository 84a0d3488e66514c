/* Setting a run up, copying it, and taking it down. round.c plays it. */
#include "run.h"

#include <string.h>

struct lasting_grid {
  struct lasting_grid *next;
  instance instance;
};

static void stage_init(run *r, stage *st, const stage_plan *plan, int first_round) {
  const gb_market *m = &st->scenario.market;
  scenario_init(&st->scenario, plan->model, r->key, &r->memory);
  scenario_enter(&st->scenario, first_round);
  st->scenario.stale = 1;
  st->source = plan->source;
  st->policies = ARENA_NEW(&r->fixed, instance *, plan->policies);
  st->balance = ARENA_NEW(&r->fixed, double, m->buses);
  st->loop_law = ARENA_NEW(&r->fixed, loop_law, 1);
  loop_law_init(st->loop_law, m, &r->fixed);
  st->fills_periods = ARENA_NEW(&r->fixed, char, m->units);
  if (m->hourly_cost) memset(st->fills_periods, 1, (size_t)m->units);
  int by_period = plan->agents > m->firms || (m->hourly_cost && m->periods > 1);
  if (st->source != SAME_OFFERS) book_init(&st->submitted, m, by_period, &r->memory);
}

void run_init(run *r, const run_plan *plan) {
  r->fixed.guard = r->memory.guard = r->scratch.guard = &r->guard;
  r->key = plan->key;
  r->rounds = plan->rounds;
  r->effort = plan->effort;
  r->may_reuse = plan->may_reuse;
  r->first_measured = plan->first_measured;
  r->stage_count = plan->stage_count;
  int agents = 0, others = 0;
  for (int k = 0; k < r->stage_count; k++) {
    agents += plan->stages[k].agents;
    others += 2 + plan->stages[k].policies;
  }
  r->instances = ARENA_NEW(&r->fixed, instance *, agents + others);

  progress *now = r->now = ARENA_NEW(&r->memory, progress, 1);
  now->round = plan->first_round - 1;
  now->agents = ARENA_NEW(&r->memory, agent, agents);
  now->stages = ARENA_NEW(&r->memory, stage, r->stage_count);
  agent *next = now->agents;
  for (int k = 0; k < r->stage_count; k++) {
    now->stages[k] = (stage){k, .agents = next};
    next += plan->stages[k].agents;
    stage_init(r, &now->stages[k], &plan->stages[k], plan->first_round);
  }
  r->market = &now->stages->scenario.market;
  r->load_samples = ARENA_NEW(&r->fixed, gb_numbers, r->stage_count * (r->market->periods + 1));
  tally_init(r);
}

/* The first stage draws the same random numbers as it would in a run with no other stage. */
static uint64_t stream_for(const run *r, const stage *st, const char *name) {
  return stream_named(st->index == 0 ? r->key : stream_branch(r->key, (uint64_t)st->index), name);
}

static instance *add_instance(run *r, const gb_plugin *plugin, uint64_t stream) {
  instance *in = ARENA_NEW(&r->fixed, instance, 1);
  r->instances[r->instance_count++] = in;
  instance_init(in, plugin, stream, &r->scratch);
  return in;
}

instance *run_add_helper(run *r, stage *st, const gb_plugin *plugin) {
  st->helper = add_instance(r, plugin, stream_for(r, st, "clearing"));
  return st->helper;
}

instance *run_add_rule(run *r, stage *st, const gb_plugin *plugin) {
  st->scenario.is_locational = (plugin->features & GB_LOCATIONAL) != 0;
  st->rule = add_instance(r, plugin, stream_for(r, st, "clearing"));
  return st->rule;
}

instance *run_add_policy(run *r, stage *st, const gb_plugin *plugin) {
  uint64_t stream = stream_named(stream_for(r, st, "mitigation"), plugin->name);
  return st->policies[st->policy_count++] = add_instance(r, plugin, stream);
}

instance *run_add_grid(run *r, const gb_plugin *plugin) {
  struct lasting_grid *grid = ARENA_NEW(&r->fixed, struct lasting_grid, 1);
  grid->next = r->grids;
  r->grids = grid;
  instance_init(&grid->instance, plugin, 0, &r->scratch);
  return &grid->instance;
}

static gb_firm describe_firm(run *r, const stage *st, const agent *a, int periods) {
  const gb_market *m = &st->scenario.market;
  int first = a->first_unit, sample = periods == 1 ? a->first_period : m->periods;
  gb_numbers *loads = &r->load_samples[st->index * (m->periods + 1) + sample];
  if (!loads->count)
    *loads = scenario_load_sample(&st->scenario, a->first_period, periods, &r->fixed);
  return (gb_firm){sizeof(gb_firm),
                   m->firm_name[a->firm],
                   m->first_unit[a->firm + 1] - first,
                   &m->cost[first],
                   &m->reserve_benchmark[first * GB_RESERVES],
                   m->price_cap,
                   periods,
                   r->rounds,
                   *loads,
                   r->market->store ? &r->market->store[first] : NULL,
                   m->commitment ? &m->commitment[first] : NULL,
                   m->traits,
                   first,
                   m->surplus_price};
}

instance *run_add_agent(run *r, stage *st, const gb_plugin *plugin, int firm, int period) {
  const gb_market *m = &st->scenario.market;
  agent *a = &st->agents[st->agent_count++];
  r->agent_count++;
  *a = (agent){.stage = st->index,
               firm,
               m->first_unit[firm],
               period < 0 ? 0 : period,
               .rows = 1,
               .period_hours = m->period_hours};
  a->knows = describe_firm(r, st, a, period < 0 ? m->periods : 1);
  size_t units = (size_t)a->knows.units;
  if (m->hourly_cost) {
    a->rows = a->knows.periods;
    a->cost_now = ARENA_NEW(&r->memory, gb_curve, units);
    a->knows.cost = memcpy(a->cost_now, a->knows.cost, units * sizeof(gb_curve));
  }
  gb_offers *offers = &st->submitted.offers;
  if (period >= 0) memset(&st->fills_periods[a->first_unit], 1, units);
  if (offers->stride && !st->fills_periods[a->first_unit]) st->is_mixed = 1;

  uint64_t stream = stream_named(stream_for(r, st, "firm"), a->knows.name);
  a->learner = add_instance(r, plugin, stream_branch(stream, (uint64_t)a->first_period));
  int slot = a->first_period * offers->stride + a->first_unit;
  a->turn =
      (gb_turn){sizeof(gb_turn), &a->learner->host, .offers = &offers->energy[slot],
                .reserve_price = &offers->reserve_price[slot * GB_RESERVES], .stage = st->index};
  if (offers->markups) a->turn.markups = &offers->markups[slot];
  if (st->index > 0)
    a->turn.earlier_dispatch = a->earlier_dispatch = ARENA_NEW(&r->memory, double, units);
  return a->learner;
}

static void make_profiles(run *r) {
  const gb_market *m = r->market;
  int *all_counts = ARENA_NEW(&r->fixed, int, r->stage_count * m->firms);
  r->actions = ARENA_NEW(&r->fixed, double, r->stage_count * m->periods * m->firms);
  for (agent *a = r->now->agents; a < r->now->agents + r->agent_count; a++) {
    int *counts = &all_counts[a->stage * m->firms];
    counts[a->firm] = instance_action_count(a->learner);
    if (!(a->needs & GB_NEEDS_PROFILE)) continue;
    gb_profile *profile = ARENA_NEW(&r->fixed, gb_profile, 1);
    *profile = (gb_profile){
        sizeof *profile, m->firms, a->firm, counts, run_actions(r, a->stage, a->first_period),
        m->firm_name};
    a->turn.profile = profile;
  }
}

static int start_auctioneers(run *r, const stage *st) {
  const gb_market *m = &st->scenario.market;
  for (int p = -1; p < st->policy_count; p++) {
    instance *in = p < 0 ? st->rule : st->policies[p];
    if (instance_start(in, m, NULL)) return GB_FAILED;
    if (!(in->plugin.features & GB_MEMORYLESS)) r->memoryless = 0;
  }
  return st->helper ? instance_start(st->helper, m, NULL) : GB_OK;
}

int run_start(run *r) {
  result_init(r, &r->now->played);
  for (int i = 0; i < r->agent_count; i++)
    if (instance_start(r->now->agents[i].learner, NULL, &r->now->agents[i].knows)) return GB_FAILED;
  r->memoryless = 1;
  for (int k = 0; k < r->stage_count; k++)
    if (start_auctioneers(r, &r->now->stages[k])) return GB_FAILED;
  if (payoffs_start(r)) return GB_FAILED;
  if (r->needs & GB_NEEDS_PROFILE) make_profiles(r);
  reuse_start(r);
  return GB_OK;
}

void run_free(run *r) {
  while (r->instance_count > 0) instance_free(r->instances[--r->instance_count]);
  for (; r->grids; r->grids = r->grids->next) instance_free(&r->grids->instance);
  arena_free(&r->fixed);
  arena_free(&r->memory);
  arena_free(&r->scratch);
  r->now = NULL;
}

void run_scale_demand(run *r, double scale) {
  reuse_forget(&r->reuse);
  for (stage *st = r->now->stages; st < r->now->stages + r->stage_count; st++) {
    st->scenario.demand_scale = scale;
    st->scenario.stale = 1;
  }
}

void run_set_unit(run *r, int unit, int out) {
  reuse_forget(&r->reuse);
  for (stage *st = r->now->stages; st < r->now->stages + r->stage_count; st++) {
    st->scenario.unit_out[unit] = out;
    st->scenario.stale = 1;
  }
}

/* A stage sees either all of the market's lines or none. The lines that stand for transfers between
 * zones never fail. */
void run_set_line(run *r, int line, int out) {
  reuse_forget(&r->reuse);
  r->topologies++;
  for (int k = 0; k < r->stage_count; k++) {
    scenario *s = &r->now->stages[k].scenario;
    if (!s->model->has_real_lines || line >= s->market.lines) continue;
    s->line_out[line] = out;
    s->market.topology = r->topologies;
  }
}

void run_override_offers(run *r, const agent *a, override *o, const fixed_offer *offers) {
  int count = 0;
  for (int u = 0; u < a->knows.units; u++) count += offers[u].energy.count;
  if (!o->offers) o->offers = ARENA_NEW(&r->memory, fixed_offer, a->knows.units);
  if (count > o->room) {
    o->segments = ARENA_NEW(&r->memory, gb_segment, 2 * count);
    o->room = 2 * count;
  }
  gb_segment *next = o->segments;
  for (int u = 0; u < a->knows.units; u++) {
    o->offers[u] = offers[u];
    o->offers[u].energy.segments = next;
    for (int k = 0; k < offers[u].energy.count; k++) *next++ = offers[u].energy.segments[k];
  }
  o->has_offers = 1;
}

size_t run_image_size(const run *r) {
  size_t size = arena_image_size(&r->memory);
  for (int i = 0; i < r->instance_count; i++) size += arena_image_size(&r->instances[i]->memory);
  return size;
}

void run_save(const run *r, char *image) {
  image = arena_save(&r->memory, image);
  for (int i = 0; i < r->instance_count; i++) image = arena_save(&r->instances[i]->memory, image);
}

void run_restore(run *r, const char *image) {
  reuse_forget(&r->reuse);
  image = arena_restore(&r->memory, image);
  for (int i = 0; i < r->instance_count; i++)
    image = arena_restore(&r->instances[i]->memory, image);
}
