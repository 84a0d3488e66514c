#include "problem.h"

#include <math.h>
#include <string.h>

#include "numeric/bounds.h"
#include "numeric/tolerances.h"
#include "numeric/vector.h"

/* Relieving a period's worst few overloads usually relieves most of the others. */
enum { LIMITS_AT_ONCE = 6 };

static void *grown(problem *p, const void *old, int *room, size_t size) {
  size_t used = (size_t)*room * size;
  *room = 2 * *room + 4 * p->owners * p->periods + 16;
  void *fresh = workspace_take(p->memory, (size_t)*room, size);
  return old ? memcpy(fresh, old, used) : fresh;
}

int problem_add_column(problem *p, column c) {
  if (p->column_count == p->column_room)
    p->columns = grown(p, p->columns, &p->column_room, sizeof c);
  if (c.upper - c.lower < DUST_MW) c.lower = c.upper = clamp(0, c.lower, c.upper);
  c.x = clamp(c.x, c.lower, c.upper);
  p->columns[p->column_count] = c;
  return p->column_count++;
}

static int append_row(problem *p, const constraint *row) {
  if (p->row_count == p->row_room) p->rows = grown(p, p->rows, &p->row_room, sizeof *row);
  p->rows[p->row_count] = *row;
  return p->row_count++;
}

int problem_add_row(problem *p, constraint row, const entry *entries, int count) {
  row.entries = TAKE(p->memory, entry, count);
  for (int e = 0; e < count; e++)
    if (entries[e].factor != 0) row.entries[row.count++] = entries[e];
  return append_row(p, &row);
}

void problem_add_exclusion(problem *p, int first, int second) {
  if (p->exclusion_count == p->exclusion_room)
    p->exclusions = grown(p, p->exclusions, &p->exclusion_room, sizeof *p->exclusions);
  p->exclusions[p->exclusion_count++] = (exclusion){{first, second}};
}

/* A limit's shift factors are taken against the mean of each island, and not against its first bus,
 * so that no dual depends on the order of the buses. */
const double *problem_row_factors(const problem *p, const constraint *row) {
  network *n = p->network;
  if (row->limit < 0) return network_island_row(n, -1 - row->limit);
  const double *factor = network_shift_factors(n, row->limit);
  if (!factor) return NULL;
  for (int i = 0; i < n->islands; i++) {
    const double *is_member = network_island_row(n, i);
    if (!is_member) return NULL;
    p->by_island[i] = dot(is_member, factor, n->buses) / dot(is_member, is_member, n->buses);
  }
  for (int b = 0; b < n->buses; b++) p->by_bus[b] = factor[b] - p->by_island[n->island[b]];
  return p->by_bus;
}

/* The row's bounds are those on its whole sum, of which the fixed injections are a part. */
static int add_network_row(problem *p, constraint row) {
  const double *factor = problem_row_factors(p, &row);
  if (!factor) return -1;
  int t = row.period, buses = p->network->buses;
  double fixed = dot(factor, &p->fixed[t * buses], buses);
  row.lower -= fixed;
  row.upper -= fixed;
  row.entries = TAKE(p->memory, entry, p->first_injector[t + 1] - p->first_injector[t]);
  for (int i = p->first_injector[t]; i < p->first_injector[t + 1]; i++) {
    const column *c = &p->columns[p->injectors[i]];
    double effect = factor[c->bus] - (c->tier == TRANSFER ? factor[c->source] : 0);
    effect *= 1 - c->idle_share;
    if (fabs(effect) > FACTOR_NOISE) row.entries[row.count++] = (entry){p->injectors[i], effect};
  }
  return append_row(p, &row);
}

static void list_injectors(problem *p) {
  int *next = ZEROS(p->memory, int, p->periods + 2);
  for (int j = 0; j < p->column_count; j++)
    if (p->columns[j].bus != NO_BUS) next[p->columns[j].period + 2]++;
  for (int t = 0; t < p->periods; t++) next[t + 2] += next[t + 1];
  p->injectors = TAKE(p->memory, int, p->column_count);
  for (int j = 0; j < p->column_count; j++)
    if (p->columns[j].bus != NO_BUS) p->injectors[next[p->columns[j].period + 1]++] = j;
  p->first_injector = next;
}

int problem_add_balances(problem *p) {
  const network *n = p->network;
  list_injectors(p);
  p->is_watched = ZEROS(p->memory, char, (size_t)p->periods *(size_t)n->limits);
  p->by_bus = TAKE(p->memory, double, n->buses);
  p->by_island = TAKE(p->memory, double, n->islands);
  p->first_network_row = p->row_count;
  for (int t = 0; t < p->periods; t++)
    for (int i = 0; i < n->islands; i++)
      if (add_network_row(p, (constraint){0, 0, t, SHARED, "balance", .limit = -1 - i}) < 0)
        return -1;
  return 0;
}

int problem_watch_limit(problem *p, int t, int limit) {
  int i = t * p->network->limits + limit;
  double loop = p->network->loop_flow[limit];
  p->is_watched[i] = 1;
  return add_network_row(p, (constraint){p->flow_low[i] - loop, p->flow_high[i] - loop, t, SHARED,
                                         "limit", .limit = limit});
}

void problem_find_flows(problem *p) {
  network *n = p->network;
  if (n->limits == 0) return;
  for (int t = 0; t < p->periods; t++) {
    memcpy(p->by_bus, &p->fixed[t * n->buses], (size_t)n->buses * sizeof *p->by_bus);
    for (int i = p->first_injector[t]; i < p->first_injector[t + 1]; i++) {
      const column *c = &p->columns[p->injectors[i]];
      p->by_bus[c->bus] += c->x * (1 - c->idle_share);
      if (c->tier == TRANSFER) p->by_bus[c->source] -= c->x;
    }
    network_flows(n, p->by_bus, &p->flow[t * n->limits]);
  }
}

/* Returns the unwatched limit that is passed by the largest share, or is just met. Returns -1 if
 * there is none. */
static int worst_unwatched_limit(const problem *p, int t) {
  int limits = p->network->limits, worst = -1;
  double most = -INFINITY;
  for (int l = 0, i = t * limits; l < limits; l++, i++) {
    double excess = greater(p->flow[i] - p->flow_high[i], p->flow_low[i] - p->flow[i]);
    if (excess <= -DUST_MW || p->is_watched[i]) continue;
    double share = excess / (fabs(p->flow[i]) + 1);
    if (share > most) {
      worst = l;
      most = share;
    }
  }
  return worst;
}

static int watch_side_rows(problem *p) {
  int added = 0;
  for (constraint *row = p->rows; row < p->rows + p->first_network_row; row++) {
    if (!row->is_lazy) continue;
    double sum = 0;
    for (int e = 0; e < row->count; e++)
      sum += row->entries[e].factor * p->columns[row->entries[e].column].x;
    double margin = row->is_lazy == UNTIL_MET ? DUST_MW : -DUST_MW;
    if (sum > row->lower + margin && sum < row->upper - margin) continue;
    row->is_lazy = 0;
    added++;
  }
  return added;
}

int problem_watch(problem *p) {
  int added = watch_side_rows(p);
  if (!p->network) return added;
  int batch = LIMITS_AT_ONCE + (p->row_count - p->first_network_row) / p->periods / 4;
  problem_find_flows(p);
  for (int t = 0; t < p->periods; t++) {
    for (int k = 0; k < batch; k++) {
      int limit = worst_unwatched_limit(p, t);
      if (limit < 0) break;
      if (problem_watch_limit(p, t, limit) < 0) return -1;
      added++;
    }
  }
  return added;
}

void problem_prices(const problem *p, double *price, double *shadow_price) {
  int buses = p->network->buses, limits = p->network->limits;
  memset(price, 0, (size_t)p->periods * (size_t)buses * sizeof *price);
  memset(shadow_price, 0, (size_t)p->periods * (size_t)limits * sizeof *shadow_price);
  for (const constraint *row = p->rows + p->first_network_row; row < p->rows + p->row_count;
       row++) {
    if (row->dual == 0) continue;
    add_multiple(&price[row->period * buses], problem_row_factors(p, row), row->dual, buses);
    if (row->limit >= 0) shadow_price[row->period * limits + row->limit] = fabs(row->dual);
  }
}

void problem_find_pay(const problem *p, double *paid) {
  memset(paid, 0, (size_t)p->column_count * sizeof *paid);
  for (const constraint *row = p->rows; row < p->rows + p->row_count; row++) {
    if (row->owner != SHARED) continue;
    for (const entry *e = row->entries; e < row->entries + row->count; e++)
      paid[e->column] += row->dual * e->factor;
  }
}

column *problem_copy_columns(const problem *p) {
  return memcpy(TAKE(p->memory, column, p->column_count), p->columns,
                (size_t)p->column_count * sizeof *p->columns);
}

double problem_cost(const problem *p) {
  double cost = 0;
  for (const column *c = p->columns; c < p->columns + p->column_count; c++)
    cost += c->x * (c->cost + 0.5 * c->slope * c->x);
  return cost;
}
