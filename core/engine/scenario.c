#include "scenario.h"

#include <gridbid/units.h>
#include <stdlib.h>

#include "streams.h"

static long hour_of(const scenario *s, int round, int period) {
  return (long)((round - 1) % s->model->cycle) * s->market.periods + period;
}

static double value_at(const series *s, long hour) {
  return s->profile.count ? s->base + s->scale * s->profile.values[hour % s->profile.count]
                          : s->base;
}

/* Returns a standard normal number for one period, by Box and Muller's method. */
static double normal_at(uint64_t stream, int round, int period) {
  gb_random random = stream_at(stream_branch(stream, (uint64_t)period), round);
  double radius = sqrt(-2 * log(1 - gb_random_uniform(&random)));
  return radius * cos(2 * M_PI * gb_random_uniform(&random));
}

/* Returns the factor on the load: the script's scale, times the noise that every stage knows, times
 * the error of the forecast. */
static double demand_factor(const scenario *s, int round, int period, double error) {
  double factor = s->demand_scale, noise = s->model->demand_noise;
  if (noise > 0) factor *= gb_max(0, 1 + noise * normal_at(s->noise_stream, round, period));
  if (error > 0) factor *= gb_max(0, 1 + error * normal_at(s->error_stream, round, period));
  return factor;
}

static void copy_initial_states(scenario *s, arena *memory) {
  gb_market *m = &s->market;
  s->store = ARENA_NEW(memory, gb_store *, m->units);
  s->commitment = ARENA_NEW(memory, gb_commitment *, m->units);
  for (int u = 0; u < m->units; u++) {
    if (gb_store_of(m, u)) {
      s->store[u] = ARENA_NEW(memory, gb_store, 1);
      *s->store[u] = *m->store[u];
    }
    if (gb_commitment_of(m, u)) {
      s->commitment[u] = ARENA_NEW(memory, gb_commitment, 1);
      *s->commitment[u] = *m->commitment[u];
    }
  }
  if (m->store) m->store = (const gb_store *const *)s->store;
  if (m->commitment) m->commitment = (const gb_commitment *const *)s->commitment;
}

/* The time that a unit has been on or off is capped where it can no longer affect a limit or a
 * start cost. Days that differ only beyond that cap then pose the same problem. */
void scenario_carry(scenario *s, const gb_market *m, const gb_outcome *o) {
  for (int u = 0, last = m->periods - 1, i = last * m->units; u < m->units; u++, i++) {
    if (s->store[u]) s->store[u]->initial = gb_clamp(o->stored[i], 0, s->store[u]->energy);
    gb_commitment *c = s->commitment[u];
    if (!c) continue;
    int longest = c->up + c->down + c->start_after[c->start_kinds - 1];
    c->periods_before = (int)gb_min(gb_periods_in_state(m, o, last, u), longest);
    c->was_on = gb_is_on(m, o, last, u);
    c->output_before = o->dispatch[i];
    c->available_before = m->available[i];
  }
}

static void init_costs(scenario *s, arena *memory) {
  const gb_market *m = &s->market;
  int segments = 0;
  for (int u = 0; u < m->units; u++) {
    const gb_curves *by_hour = &s->model->cost_by_hour[u];
    int most = m->cost[u].count;
    for (int k = 0; k < by_hour->count; k++)
      if (by_hour->values[k].count > most) most = by_hour->values[k].count;
    segments += most;
  }
  s->cost_segments = arena_alloc(memory, (size_t)m->periods, (size_t)segments * sizeof(gb_segment));
  s->market.hourly_cost = s->cost = ARENA_NEW(memory, gb_curve, m->periods * m->units);
}

void scenario_init(scenario *s, const model *m, uint64_t key, arena *memory) {
  *s = (scenario){m,
                  m->market,
                  stream_named(key, "demand"),
                  stream_named(key, "forecast"),
                  .demand_scale = 1,
                  .stale = 1};
  gb_market *market = &s->market;
  int periods = market->periods;
  s->unit_out = ARENA_NEW(memory, int, market->units);
  s->capacity = ARENA_NEW(memory, double, market->units);
  for (int u = 0; u < market->units; u++) s->capacity[u] = gb_curve_mw(&market->cost[u]);
  s->supply = ARENA_NEW(memory, double, periods * market->buses);
  s->total_load = ARENA_NEW(memory, double, periods);
  s->net_load = ARENA_NEW(memory, double, periods);
  s->contract_mw = ARENA_NEW(memory, double, periods * m->contract_count);
  s->strike = ARENA_NEW(memory, double, periods * m->contract_count);
  if (m->earlier_load) s->earlier_demand = ARENA_NEW(memory, double, periods * market->buses);
  if (m->cost_adder) init_costs(s, memory);
  if (m->reserve_need) s->reserve_need = ARENA_NEW(memory, double, periods *GB_RESERVES);
  market->reserve_need = s->reserve_need;
  market->line_out = s->line_out = ARENA_NEW(memory, int, market->lines);
  market->demand = s->demand = ARENA_NEW(memory, double, periods * market->buses);
  market->available = s->available = ARENA_NEW(memory, double, periods * market->units);
  market->bids = s->bids = ARENA_NEW(memory, gb_curve, periods * market->buyers);
  if (m->carries_state) copy_initial_states(s, memory);
  if (m->forward) {
    int count = periods * (market->lines + market->interfaces);
    s->ranges = (gb_flow_ranges){sizeof s->ranges, ARENA_NEW(memory, double, count),
                                 ARENA_NEW(memory, double, count)};
    market->ranges = &s->ranges;
  }
  if (m->links.count > 0) {
    s->links = m->links;
    s->links.low = ARENA_NEW(memory, double, periods * m->links.count);
    s->links.high = ARENA_NEW(memory, double, periods * m->links.count);
    market->links = &s->links;
  }
}

/* Fills `values`, which the scenario owns. The cast is safe, since they are const only to
 * plugins. */
static void enter_bounds(const scenario *s, int round, const series *given, int count, double sign,
                         const double *values) {
  for (int t = 0; t < s->market.periods; t++)
    for (int k = 0; k < count; k++)
      ((double *)values)[t * count + k] = sign * value_at(&given[k], hour_of(s, round, t));
}

static void enter_limits(const scenario *s, int round) {
  const model *m = s->model;
  if (m->forward) {
    int limits = s->market.lines + s->market.interfaces;
    enter_bounds(s, round, m->forward, limits, 1, s->ranges.high);
    enter_bounds(s, round, m->backward, limits, -1, s->ranges.low);
  }
  if (m->links.count > 0) {
    enter_bounds(s, round, m->link_forward, m->links.count, 1, s->links.high);
    enter_bounds(s, round, m->link_backward, m->links.count, -1, s->links.low);
  }
}

static void enter_demand(scenario *s, int round, int t) {
  const model *m = s->model;
  const gb_market *market = &s->market;
  long hour = hour_of(s, round, t);
  double factor = demand_factor(s, round, t, m->demand_error);
  s->total_load[t] = s->net_load[t] = 0;
  for (int b = 0, i = t * market->buses; b < market->buses; b++, i++) {
    double load = factor * value_at(&m->load[b], hour);
    s->supply[i] = value_at(&m->supply[b], hour) - gb_min(load, 0); /* negative load is supply */
    load = gb_max(load, 0);
    s->demand[i] = load - s->supply[i];
    s->total_load[t] += load;
    s->net_load[t] += s->demand[i];
  }
  for (int j = 0; j < market->buyers; j++)
    s->bids[t * market->buyers + j] = m->bids[j].values[hour % m->bids[j].count];
  if (m->reserve_need) {
    for (int k = 0; k < GB_RESERVES; k++)
      s->reserve_need[t * GB_RESERVES + k] = value_at(&m->reserve_need[k], hour);
  }
  for (int k = 0, i = t * m->contract_count; k < m->contract_count; k++, i++) {
    s->contract_mw[i] =
        (m->contracts[k].is_retail ? factor : 1) * value_at(&m->contracts[k].mw, hour);
    s->strike[i] = value_at(&m->contracts[k].strike, hour);
  }
  if (!m->earlier_load) return;
  factor = demand_factor(s, round, t, m->earlier_demand_error);
  for (int b = 0; b < market->buses; b++)
    s->earlier_demand[t * market->buses + b] =
        factor * value_at(&m->earlier_load[b], hour) - value_at(&m->supply[b], hour);
}

static void enter_costs(scenario *s, int round) {
  const model *m = s->model;
  gb_segment *next = s->cost_segments;
  for (int i = 0; i < s->market.periods * s->market.units; i++) {
    int u = i % s->market.units;
    long hour = hour_of(s, round, i / s->market.units);
    const gb_curves *by_hour = &m->cost_by_hour[u];
    gb_curve cost = by_hour->count ? by_hour->values[hour % by_hour->count] : m->market.cost[u];
    double adder = value_at(&m->cost_adder[u], hour);
    for (int k = 0; k < cost.count; k++) {
      const gb_segment *plain = &cost.segments[k];
      next[k] = (gb_segment){plain->mw, plain->price + adder, plain->end_price + adder};
    }
    s->cost[i] =
        (gb_curve){next, cost.count, cost.minimum, cost.minimum_cost + adder * cost.minimum};
    next += cost.count;
  }
}

/* Returns a unit's share of capacity with its forecast error, drawn from the unit's own stream. */
static double with_error(const scenario *s, int round, int t, int unit, double share) {
  double error = s->model->availability_error[unit];
  if (error == 0) return share;
  uint64_t stream = stream_named(s->error_stream, s->market.unit_name[unit]);
  return gb_clamp(share + error * normal_at(stream, round, t), 0, 1);
}

static void enter_capacity(scenario *s, int round, int t) {
  const series *availability = s->model->availability;
  for (int u = 0; u < s->market.units; u++) {
    double share = availability ? value_at(&availability[u], hour_of(s, round, t)) : 1;
    if (s->model->availability_error) share = with_error(s, round, t, u, share);
    if (s->unit_out[u]) share = 0;
    int i = t * s->market.units + u;
    s->available[i] = share * (s->cost ? gb_curve_mw(&s->cost[i]) : s->capacity[u]);
    s->limited |= share < 1;
  }
}

int scenario_enter(scenario *s, int round) {
  if (!s->stale && s->model->cycle == 1 && !model_is_random(s->model)) return 0;
  for (int t = 0; t < s->market.periods; t++) enter_demand(s, round, t);
  enter_limits(s, round);
  if (s->cost) enter_costs(s, round);
  if (s->stale || s->cost || s->model->availability || s->model->availability_error) {
    s->limited = 0;
    for (int t = 0; t < s->market.periods; t++) enter_capacity(s, round, t);
  }
  s->stale = 0;
  return 1;
}

double scenario_load(const scenario *s, int round, int first, int count) {
  double sum = 0;
  for (int t = first; t < first + count; t++)
    sum += demand_factor(s, round, t, s->model->demand_error) *
           value_at(&s->model->total_load, hour_of(s, round, t));
  return sum / count;
}

static int ascending(const void *a, const void *b) {
  double x = *(const double *)a, y = *(const double *)b;
  return (x > y) - (x < y);
}

gb_numbers scenario_load_sample(const scenario *s, int first, int count, arena *memory) {
  enum { NOISY_SAMPLE = 1000 };
  int rounds = s->model->cycle;
  if ((s->model->demand_noise > 0 || s->model->demand_error > 0) && rounds < NOISY_SAMPLE)
    rounds *= NOISY_SAMPLE / rounds;
  double *loads = ARENA_NEW(memory, double, rounds);
  for (int r = 0; r < rounds; r++) loads[r] = scenario_load(s, r + 1, first, count);
  qsort(loads, (size_t)rounds, sizeof *loads, ascending);
  return (gb_numbers){rounds, loads};
}
