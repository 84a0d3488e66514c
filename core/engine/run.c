/* Setting a run up, copying it, and taking it down. round.c plays it. */
#include "run.h"

void run_init(run *r, const run_plan *plan) {
  r->fixed.guard = r->memory.guard = r->scratch.guard = &r->guard;
  r->key = plan->key;
  r->rounds = plan->rounds;
  r->effort = plan->effort;
  r->first_measured = plan->first_measured;
  const gb_market *market = &plan->model->market;
  r->instances =
      ARENA_NEW(&r->fixed, instance *, 1 + plan->agents + plan->policies + plan->helpers);
  r->policies = ARENA_NEW(&r->fixed, instance *, plan->policies);
  r->load_samples = ARENA_NEW(&r->fixed, gb_numbers, market->periods + 1);
  r->balance = ARENA_NEW(&r->fixed, double, market->buses);
  loop_law_init(&r->loop_law, market, &r->fixed);

  progress *now = r->now = ARENA_NEW(&r->memory, progress, 1);
  now->round = plan->first_round - 1;
  now->agents = ARENA_NEW(&r->memory, agent, plan->agents);
  scenario_init(&now->scenario, plan->model, stream_named(r->key, "demand"), &r->memory);
  scenario_enter(&now->scenario, plan->first_round);
  now->scenario.stale = 1;
  book_init(&now->submitted, market, plan->agents > market->firms, &r->memory);
  evaluation_init(&now->played, &now->scenario.market, plan->policies, &r->memory);
  tally_init(&now->tally, market, &r->memory);
}

static instance *add_instance(run *r, const gb_plugin *plugin, uint64_t stream) {
  instance *in = ARENA_NEW(&r->fixed, instance, 1);
  r->instances[r->instance_count++] = in;
  instance_init(in, plugin, stream, &r->scratch);
  return in;
}

instance *run_add_helper(run *r, const gb_plugin *plugin) {
  return add_instance(r, plugin, stream_named(r->key, "clearing"));
}

instance *run_add_rule(run *r, const gb_plugin *plugin) {
  r->now->scenario.is_locational = (plugin->features & GB_LOCATIONAL) != 0;
  return r->rule = run_add_helper(r, plugin);
}

instance *run_add_policy(run *r, const gb_plugin *plugin) {
  uint64_t stream = stream_named(stream_named(r->key, "mitigation"), plugin->name);
  return r->policies[r->policy_count++] = add_instance(r, plugin, stream);
}

instance *run_add_agent(run *r, const gb_plugin *plugin, int firm, int period) {
  const gb_market *m = &r->now->scenario.market;
  agent *a = &r->now->agents[r->agent_count++];
  int first = m->first_unit[firm], periods = period < 0 ? m->periods : 1;
  a->firm = firm;
  a->period_hours = m->period_hours;
  a->first_unit = first;
  a->first_period = period < 0 ? 0 : period;
  gb_numbers *loads = &r->load_samples[period < 0 ? m->periods : period];
  if (!loads->count)
    *loads = scenario_load_sample(&r->now->scenario, a->first_period, periods, &r->fixed);
  a->knows = (gb_firm){sizeof(gb_firm),
                       m->firm_name[firm],
                       m->first_unit[firm + 1] - first,
                       &m->cost[first],
                       &m->reserve_benchmark[first * GB_RESERVES],
                       m->price_cap,
                       periods,
                       r->rounds,
                       *loads};
  if (m->store) a->knows.store = &m->store[first];
  if (m->commitment) a->knows.commitment = &m->commitment[first];

  uint64_t stream = stream_named(stream_named(r->key, "firm"), a->knows.name);
  a->learner = add_instance(r, plugin, stream_branch(stream, (uint64_t)a->first_period));
  gb_offers *offers = &r->now->submitted.offers;
  int slot = a->first_period * offers->stride + first;
  a->turn = (gb_turn){sizeof(gb_turn), &a->learner->host, .offers = &offers->energy[slot],
                      .reserve_price = &offers->reserve_price[slot * GB_RESERVES]};
  if (m->commitment) a->turn.markups = &offers->markups[slot];
  return a->learner;
}

static void make_profiles(run *r) {
  const gb_market *m = &r->now->scenario.market;
  agent *agents = r->now->agents;
  int *counts = ARENA_NEW(&r->fixed, int, m->firms);
  r->actions = ARENA_NEW(&r->fixed, double, m->periods * m->firms);
  for (agent *a = agents; a < agents + r->agent_count; a++) {
    counts[a->firm] = instance_action_count(a->learner);
    if (!(a->needs & GB_NEEDS_PROFILE)) continue;
    gb_profile *profile = ARENA_NEW(&r->fixed, gb_profile, 1);
    *profile = (gb_profile){
        sizeof *profile, m->firms, a->firm, counts, &r->actions[a->first_period * m->firms],
        m->firm_name};
    a->turn.profile = profile;
  }
}

int run_start(run *r) {
  for (int i = 0; i < r->agent_count; i++)
    if (instance_start(r->now->agents[i].learner, NULL, &r->now->agents[i].knows)) return GB_FAILED;
  for (int i = 0; i < r->instance_count; i++)
    if (r->instances[i]->plugin.kind != GB_LEARNER &&
        instance_start(r->instances[i], &r->now->scenario.market, NULL))
      return GB_FAILED;
  r->memoryless = (r->rule->plugin.features & GB_MEMORYLESS) != 0;
  for (int p = 0; p < r->policy_count; p++)
    if (!(r->policies[p]->plugin.features & GB_MEMORYLESS)) r->memoryless = 0;
  if (payoffs_start(r)) return GB_FAILED;
  if (r->needs & GB_NEEDS_PROFILE) make_profiles(r);
  return GB_OK;
}

void run_free(run *r) {
  while (r->instance_count > 0) instance_free(r->instances[--r->instance_count]);
  arena_free(&r->fixed);
  arena_free(&r->memory);
  arena_free(&r->scratch);
  r->now = NULL;
}

void run_set_line(run *r, int line, int out) {
  r->now->scenario.line_out[line] = out;
  r->now->scenario.market.topology = ++r->topologies;
}

void run_override_offers(run *r, const agent *a, override *o, const gb_curve *offers,
                         const gb_markups *markups) {
  int count = 0;
  for (int u = 0; u < a->knows.units; u++) count += offers[u].count;
  if (!o->offers) {
    o->offers = ARENA_NEW(&r->memory, gb_curve, a->knows.units);
    o->markups = ARENA_NEW(&r->memory, gb_markups, a->knows.units);
  }
  if (count > o->room) {
    o->segments = ARENA_NEW(&r->memory, gb_segment, 2 * count);
    o->room = 2 * count;
  }
  gb_segment *next = o->segments;
  for (int u = 0; u < a->knows.units; u++) {
    o->markups[u] = markups[u];
    o->offers[u] = offers[u];
    o->offers[u].segments = next;
    for (int k = 0; k < offers[u].count; k++) *next++ = offers[u].segments[k];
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
  image = arena_restore(&r->memory, image);
  for (int i = 0; i < r->instance_count; i++)
    image = arena_restore(&r->instances[i]->memory, image);
}
