/* Convex hull prices (Gribik, Hogan and Pope 2007), by Dantzig and Wolfe's column generation.
 *
 * The master problem is the whole one, except that each unit with a yes-or-no choice runs a
 * weighted mix of schedules. Each pass prices the master, and asks every such unit for its best
 * schedule at those prices. One that earns more than the unit's mix joins the master. When none
 * does, the prices hold for every schedule that there is. */
#include <math.h>

#include "../conventions/prices.h"
#include "../numeric/tolerances.h"
#include "exclusions.h"
#include "part.h"

enum { MOST_PASSES = 5000 };
/* The master's prices swing widely at first. Asking the units about a running mean of them, with
 * this weight on the past, finds useful schedules sooner. It changes no answer. */
#define STEADINESS 0.8
/* With slopes the schedules only approach their limit, and crowd together as they do. A unit must
 * then gain this many dollars for each MW of its size. */
#define SLOPE_GAIN 1e-7

typedef struct schedule {
  struct schedule *older;
  int owner, place; /* its column in the master */
  double cost, weight;
  double *x; /* [the part's columns] */
} schedule;

typedef struct hull {
  problem *whole, master;
  const solve_options *options;
  part *parts;
  double *size; /* [owners] the MW that a weight of 1 stands for; 0 for a unit that is not mixed */
  int *mix_row; /* [owners] in the master */
  double *mix_dual;
  schedule *newest;
  int count;
  int *place;          /* [columns] in the master, or -1 for those of a mixed unit */
  int *row_place;      /* [rows] likewise */
  double *paid, *mean; /* [columns] for a MW at the master's prices, and at their running mean */
} hull;

static int is_mixed(const hull *h, const column *c) {
  return c->is_own && h->size[c->owner] > 0;
}

/* Adds the answer that a unit's part holds to that unit's schedules. */
static void add_schedule(hull *h, int owner, double weight) {
  const part *own = &h->parts[owner];
  schedule *k = TAKE(h->whole->memory, schedule, 1);
  *k = (schedule){h->newest, owner, .weight = weight};
  k->x = TAKE(h->whole->memory, double, own->problem.column_count);
  for (int j = 0; j < own->problem.column_count; j++) {
    const column *c = &h->whole->columns[own->origin[j]];
    k->x[j] = own->problem.columns[j].x;
    k->cost += k->x[j] * (c->cost + 0.5 * c->slope * k->x[j]);
  }
  h->newest = k;
  h->count++;
}

/* A unit's first schedule is its part of `given`, so that the master is feasible. */
static void start_mixing(hull *h, int owner, const column *given) {
  part *own = &h->parts[owner];
  for (int j = 0; j < own->problem.column_count; j++) {
    column *c = &own->problem.columns[j];
    c->x = given[own->origin[j]].x;
    h->size[owner] = fmax(h->size[owner], fmax(c->upper - c->lower, 1));
  }
  add_schedule(h, owner, 1);
}

/* A weight's upper bound is 2, so that only the row that sums a unit's weights to 1 can bind. */
static void add_master_columns(hull *h) {
  const problem *p = h->whole;
  for (int j = 0; j < p->column_count; j++)
    h->place[j] = is_mixed(h, &p->columns[j]) ? -1 : problem_add_column(&h->master, p->columns[j]);
  for (schedule *k = h->newest; k; k = k->older) {
    double size = h->size[k->owner];
    k->place = problem_add_column(&h->master, (column){0, 2 * size, k->cost / size, .bus = NO_BUS,
                                                       .tier = STATE, .x = k->weight * size});
  }
}

static void add_mix_rows(hull *h, entry *entries) {
  for (int u = 0; u < h->whole->owners; u++) {
    if (h->size[u] == 0) continue;
    int count = 0;
    for (const schedule *k = h->newest; k; k = k->older)
      if (k->owner == u) entries[count++] = (entry){k->place, 1};
    constraint row = {h->size[u], h->size[u], 0, u, "mix", .dual = h->mix_dual[u]};
    h->mix_row[u] = problem_add_row(&h->master, row, entries, count);
  }
}

/* This index says where the whole problem's columns lie in their parts, and lists each mixed unit's
 * schedules. */
typedef struct index {
  int *within;            /* [columns] */
  const schedule **order; /* [schedules] by owner */
  int *first;             /* [owners + 1] ranges in `order` */
} index_of_schedules;

static index_of_schedules index_schedules(const hull *h, workspace *memory) {
  const problem *p = h->whole;
  index_of_schedules x = {TAKE(memory, int, p->column_count),
                          TAKE(memory, const schedule *, h->count),
                          ZEROS(memory, int, p->owners + 2)};
  for (const part *own = h->parts; own < h->parts + p->owners; own++)
    for (int j = 0; j < own->problem.column_count; j++) x.within[own->origin[j]] = j;
  for (const schedule *k = h->newest; k; k = k->older) x.first[k->owner + 2]++;
  for (int u = 0; u < p->owners; u++) x.first[u + 2] += x.first[u + 1];
  for (const schedule *k = h->newest; k; k = k->older) x.order[x.first[k->owner + 1]++] = k;
  return x;
}

/* A schedule's entry in a row is the sum of its columns' entries. `sums` must be all zeros, and is
 * left so. */
static int add_master_row(hull *h, constraint row, const index_of_schedules *x, entry *entries,
                          double *sums) {
  int count = 0;
  for (const entry *e = row.entries; e < row.entries + row.count; e++) {
    const column *c = &h->whole->columns[e->column];
    if (!is_mixed(h, c)) {
      entries[count++] = (entry){h->place[e->column], e->factor};
      continue;
    }
    for (int i = x->first[c->owner]; i < x->first[c->owner + 1]; i++)
      sums[i] += e->factor * x->order[i]->x[x->within[e->column]] / h->size[c->owner];
  }
  if (row.owner == SHARED) {
    for (int i = 0; i < h->count; i++) {
      if (fabs(sums[i]) > FACTOR_NOISE) entries[count++] = (entry){x->order[i]->place, sums[i]};
      sums[i] = 0;
    }
  }
  row.count = 0;
  return problem_add_row(&h->master, row, entries, count);
}

static void pose_master(hull *h) {
  const problem *p = h->whole;
  workspace *memory = h->options->spare;
  workspace_reset(memory);
  h->master = *p;
  h->master.memory = memory;
  h->master.columns = NULL;
  h->master.rows = NULL;
  h->master.column_count = h->master.column_room = h->master.row_count = h->master.row_room = 0;
  h->master.stands_for = p;
  add_master_columns(h);
  entry *entries = TAKE(memory, entry, h->master.column_count);
  double *sums = ZEROS(memory, double, h->count);
  index_of_schedules x = index_schedules(h, memory);
  add_mix_rows(h, entries);
  h->row_place = TAKE(memory, int, p->row_count);
  for (int i = 0; i < p->row_count; i++) {
    const constraint *row = &p->rows[i];
    if (i == p->first_network_row) h->master.first_network_row = h->master.row_count;
    int is_inside = row->owner != SHARED && h->size[row->owner] > 0;
    h->row_place[i] = is_inside ? -1 : add_master_row(h, *row, &x, entries, sums);
  }
}

static void take_outputs(const hull *h) {
  problem *p = h->whole;
  for (int j = 0; j < p->column_count; j++)
    p->columns[j].x = h->place[j] < 0 ? 0 : h->master.columns[h->place[j]].x;
  for (schedule *k = h->newest; k; k = k->older) {
    const part *own = &h->parts[k->owner];
    k->weight = h->master.columns[k->place].x / h->size[k->owner];
    if (k->weight > 0) {
      for (int j = 0; j < own->problem.column_count; j++)
        p->columns[own->origin[j]].x += k->weight * k->x[j];
    }
  }
}

static void take_duals(const hull *h) {
  problem *p = h->whole;
  for (int i = 0; i < p->row_count; i++)
    p->rows[i].dual = h->row_place[i] < 0 ? 0 : h->master.rows[h->row_place[i]].dual;
  for (int u = 0; u < p->owners; u++)
    if (h->size[u] > 0) h->mix_dual[u] = h->master.rows[h->mix_row[u]].dual;
  problem_find_pay(p, h->paid);
}

/* Schedules that are nearly the same can stall the last digits of the master's answer. */
static int is_nearly_solved(const solve_report *r) {
  return r->status == STUCK && r->mw_error <= LOWER_LOAD_MW && r->price_error <= STALLED_PRICE;
}

/* Leaves the master's answer and duals with the whole problem. Once the schedules seem complete the
 * duals are the conventional ones, which cost more to find. */
static int solve_master(hull *h, solving *s, int is_conventional) {
  for (;;) {
    pose_master(h);
    s->problem = &h->master;
    if (find_least_cost(s) != OPTIMAL && !is_nearly_solved(&s->report)) return s->report.status;
    program_return_outputs(&s->program, &h->master);
    program_return_duals(&s->program, &h->master);
    take_outputs(h);
    take_duals(h);
    int added = problem_watch(h->whole);
    if (added < 0) return OUT_OF_MEMORY;
    if (added == 0) break;
  }
  if (!is_conventional) return OPTIMAL;
  settle_prices(s);
  take_duals(h);
  return OPTIMAL;
}

/* Returns whether the answer in a unit's part earns more than its mix, at the master's prices. */
static int beats_mix(const hull *h, int owner) {
  const part *own = &h->parts[owner];
  double profit = 0, size = 0;
  for (int j = 0; j < own->problem.column_count; j++) {
    const column *c = &h->whole->columns[own->origin[j]];
    double x = own->problem.columns[j].x, revenue = x * h->paid[own->origin[j]];
    profit += revenue - x * (c->cost + 0.5 * c->slope * x);
    size += fabs(revenue);
  }
  double gain = profit + h->mix_dual[owner] * h->size[owner];
  return gain > (own->basis ? SAME_PRICE : SLOPE_GAIN) * h->size[owner] + NO_GAIN * size;
}

/* Returns how many schedules it added, or -1. */
static int ask_units(hull *h, const double *paid) {
  int before = h->count;
  for (int u = 0; u < h->whole->owners; u++) {
    if (h->size[u] == 0) continue;
    double profit;
    if (part_solve(&h->parts[u], h->whole, paid, h->options, &profit) != OPTIMAL) return -1;
    if (beats_mix(h, u)) add_schedule(h, u, 0);
  }
  return h->count - before;
}

static int ask_steadily(hull *h) {
  for (int j = 0; j < h->whole->column_count; j++)
    h->mean[j] = STEADINESS * h->mean[j] + (1 - STEADINESS) * h->paid[j];
  int added = ask_units(h, h->mean);
  return added != 0 ? added : ask_units(h, h->paid);
}

/* A store's own rows are already convex, so it stays in the master as it is. It is given a mix of
 * schedules only if it charges and discharges at once there. */
static int mix_a_store(hull *h, const column *given) {
  const exclusion *broken = broken_exclusion(h->whole);
  if (!broken) return 0;
  for (; broken < h->whole->exclusions + h->whole->exclusion_count; broken++) {
    const column *first = &h->whole->columns[broken->column[0]];
    if (is_mixed(h, first) || !is_broken(h->whole, broken)) continue;
    start_mixing(h, first->owner, given);
    return 1;
  }
  return 0;
}

static int generate_columns(hull *h, solving *s, const column *given, double *cost) {
  int is_conventional = 0, fallbacks = *h->options->fallbacks;
  for (int pass = 0; pass < MOST_PASSES; pass++) {
    *h->options->fallbacks = fallbacks; /* only the last pass gives the answer */
    int status = solve_master(h, s, is_conventional);
    if (status != OPTIMAL) return status;
    *cost = problem_cost(&h->master) + h->whole->constant;
    int added = is_conventional ? ask_units(h, h->paid) : ask_steadily(h);
    if (added < 0) return STUCK;
    if (added > 0 || mix_a_store(h, given)) continue;
    if (is_conventional) return OPTIMAL;
    is_conventional = 1;
  }
  return STUCK;
}

solve_report problem_price_hull(problem *p, const column *given, const solve_options *options,
                                double *cost) {
  workspace *memory = p->memory;
  hull h = {p, .options = options, .parts = split_into_parts(p)};
  h.size = ZEROS(memory, double, p->owners);
  h.mix_row = TAKE(memory, int, p->owners);
  h.mix_dual = ZEROS(memory, double, p->owners);
  h.place = TAKE(memory, int, p->column_count);
  h.paid = TAKE(memory, double, p->column_count);
  h.mean = TAKE(memory, double, p->column_count);
  problem_find_pay(p, h.mean);
  for (const column *c = p->columns; c < p->columns + p->column_count; c++)
    if (c->is_lumpy && !is_mixed(&h, c)) start_mixing(&h, c->owner, given);
  solving s = {p, options};
  s.report.status = generate_columns(&h, &s, given, cost);
  return s.report;
}
