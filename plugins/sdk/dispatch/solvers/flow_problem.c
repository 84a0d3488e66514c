#include "flow_problem.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* A row's label is its limit, or -1 - island. */

enum { FIRST_BATCH = 8, MANY_BUSES = 30, FEW_SITES = 32 };

/* A row is dropped once it has been slack for PATIENCE solves. With more than MANY_ROWS it is
 * dropped at once, since the cost of a pivot grows as the square of the number of rows. */
enum { PATIENCE = 8, MANY_ROWS = 100 };

struct overload {
  double share;
  int limit;
};

flow_problem *flow_problem_new(struct gb_host *host, network *n, const double *limit) {
  flow_problem *f = KEEP(host, flow_problem, 1);
  active_set_init(&f->set, host, n->buses);
  f->network = n;
  f->limit = limit;
  f->fixed = KEEP(host, double, n->buses);
  f->injection = KEEP(host, double, n->buses);
  f->targeted = KEEP(host, double, n->buses);
  f->held = KEEP(host, double, n->limits);
  f->fixed_flow = KEEP(host, double, n->limits);
  f->has_row = KEEP(host, char, n->limits);
  f->overloads = KEEP(host, struct overload, n->limits);
  return f;
}

static const double *factors_of(network *n, int label) {
  return label < 0 ? network_island_row(n, -1 - label) : network_shift_factors(n, label);
}

static row *add_row(flow_problem *f, int label, double slack_mw) {
  const double *factor = factors_of(f->network, label);
  if (!factor) return NULL;
  row *added = active_set_add_row(&f->set, factor, slack_mw);
  added->label = label;
  if (label >= 0) f->has_row[label] = 1;
  return added;
}

static void drop_idle_rows(flow_problem *f) {
  active_set *s = &f->set;
  int patience = s->rows > MANY_ROWS ? 1 : PATIENCE;
  for (int r = s->rows - 1; r >= 0 && s->row[r].label >= 0; r--) {
    s->row[r].idle = slack_of(s, r)->place == NONBASIC ? 0 : s->row[r].idle + 1;
    if (s->row[r].idle < patience) continue;
    f->has_row[s->row[r].label] = 0;
    active_set_drop_row(s, r);
  }
}

int flow_problem_begin(flow_problem *f, int cold) {
  network *n = f->network;
  active_set *s = &f->set;
  if (cold || s->rows < n->islands || f->topology != n->topology) {
    active_set_clear(s);
    f->has_targets = 0;
    memset(f->has_row, 0, (size_t)n->limits);
    for (int island = 0; island < n->islands; island++)
      if (!add_row(f, -1 - island, 0)) return 0;
  } else if (f->network_version != n->version) { /* a saved state has come back after an outage */
    for (int r = 0; r < s->rows; r++)
      if (!(s->row[r].factor = factors_of(n, s->row[r].label))) return 0;
  }
  f->topology = n->topology;
  f->network_version = n->version;
  drop_idle_rows(f);
  return 1;
}

int flow_problem_hold(flow_problem *f, int limit, double flow) {
  f->held[limit] = flow;
  return add_row(f, limit, 0) != NULL;
}

static double slack_room(const flow_problem *f, int limit) {
  return 2 * (f->limit[limit] + f->widening);
}

void flow_problem_widen(flow_problem *f, double mw) {
  f->widening = mw;
  f->has_targets = 0;
  for (int r = f->network->islands; r < f->set.rows; r++)
    slack_of(&f->set, r)->mw = slack_room(f, f->set.row[r].label);
  f->set.has_outputs = 0;
}

/* A limit's slack is its flow, counted from the most that it may carry backwards. */
static void set_target(flow_problem *f, int r) {
  const network *n = f->network;
  row *to = &f->set.row[r];
  double target = 0, room = slack_of(&f->set, r)->mw;
  if (to->label >= 0)
    target = (room > 0 ? -room / 2 : f->held[to->label]) - n->loop_flow[to->label];
  to->target = target - dot(to->factor, f->fixed, n->buses);
}

/* On a large network the targets are worth keeping while the load stays as it is. */
static int keeps_targets(flow_problem *f) {
  size_t size = (size_t)f->set.buses * sizeof *f->fixed;
  if (f->set.buses < MANY_BUSES) return 0;
  int kept =
      f->has_targets && memcmp(f->targeted, f->fixed, size) == 0; // NOLINT: equal bits are meant
  if (!kept) memcpy(f->targeted, f->fixed, size);
  f->has_fixed_flow &= kept;
  f->has_targets = 1;
  return kept;
}

static int worse_first(const void *a, const void *b) {
  const struct overload *x = a, *y = b;
  if (x->share != y->share) return x->share > y->share ? -1 : 1;
  return x->limit - y->limit;
}

/* Lists the worst few overloads. Relieving those usually relieves most of the others. A limit
 * that is just met counts, since it may leave room for other prices. */
static int find_overloads(flow_problem *f, const double *flow) {
  const double *limit = f->limit;
  const char *has_row = f->has_row;
  int count = 0, batch = FIRST_BATCH + f->set.rows / 4, limits = f->network->limits;
  double allowed = f->widening - DUST_MW;
  for (int l = 0; l < limits; l++)
    if (fabs(flow[l]) - limit[l] > allowed && !has_row[l])
      f->overloads[count++] = (struct overload){fabs(flow[l]) / (limit[l] + 1), l};
  if (count <= batch) return count;
  qsort(f->overloads, (size_t)count, sizeof *f->overloads, worse_first);
  return batch;
}

static void solve_for_flows(flow_problem *f, double *flow) {
  const active_set *s = &f->set;
  for (int b = 0; b < s->buses; b++) f->injection[b] = f->fixed[b];
  for (int site = 0; site < s->sites; site++) f->injection[s->bus_of[site]] += s->injected[site];
  network_flows(f->network, f->injection, flow);
}

/* While the load stays as it is, adding a few sites' flows to the load's is faster than a sparse
 * solve. Returns 0 if there are too many sites, or memory runs out. */
static int add_up_flows(flow_problem *f, double *flow) {
  network *n = f->network;
  const active_set *s = &f->set;
  if (s->sites > FEW_SITES) return 0;
  if (!f->has_fixed_flow) network_flows(n, f->fixed, f->fixed_flow);
  f->has_fixed_flow = 1;
  term terms[FEW_SITES + 1] = {{f->fixed_flow, 1}};
  int count = 1;
  for (int site = 0; site < s->sites; site++) {
    terms[count] = (term){network_bus_factors(n, s->bus_of[site]), s->injected[site]};
    if (!terms[count].vector) return 0;
    if (s->injected[site] != 0) count++;
  }
  sum_terms(flow, terms, count, n->limits);
  return 1;
}

int flow_problem_solve(flow_problem *f, double *flow) {
  active_set *s = &f->set;
  int same_load = keeps_targets(f);
  for (int targeted = same_load ? s->rows : 0;;) {
    for (; targeted < s->rows; targeted++) set_target(f, targeted);
    int result = active_set_solve(s);
    if (result != OPTIMAL) return result;
    if (!same_load || !add_up_flows(f, flow)) solve_for_flows(f, flow);
    int count = find_overloads(f, flow);
    if (count == 0) return OPTIMAL;
    for (int k = 0; k < count; k++) {
      int limit = f->overloads[k].limit;
      if (!add_row(f, limit, slack_room(f, limit))) return OUT_OF_MEMORY;
    }
  }
}

void flow_problem_prices(const flow_problem *f, double *price, double *shadow_price) {
  const network *n = f->network;
  const active_set *s = &f->set;
  int count = 0;
  for (int l = 0; l < n->limits; l++) shadow_price[l] = 0;
  for (int r = 0; r < s->rows; r++) {
    if (s->row[r].dual != 0) s->terms[count++] = (term){s->row[r].factor, s->row[r].dual};
    if (r >= n->islands) shadow_price[s->row[r].label] = fabs(s->row[r].dual);
  }
  sum_terms(price, s->terms, count, n->buses);
}

/* A basic variable at a bound could leave the basis, and prices would then move along its
 * direction. */
static int moves_a_paid_price(flow_problem *f, const double *direction) {
  const active_set *s = &f->set;
  double *move = f->injection, largest = 0;
  int count = 0;
  for (int r = 0; r < s->rows; r++) largest = greater(largest, fabs(direction[r]));
  for (int r = 0; r < s->rows; r++)
    if (fabs(direction[r]) > MOVE_NOISE * largest)
      s->terms[count++] = (term){s->row[r].factor, direction[r]};
  sum_terms(move, s->terms, count, s->buses);
  for (int site = 0; site < s->sites; site++)
    if (fabs(move[s->bus_of[site]]) > INVERSE_NOISE * largest) return 1;
  for (int b = 0; b < s->buses; b++)
    if (f->fixed[b] != 0 && fabs(move[b]) > INVERSE_NOISE * largest) return 1;
  return 0;
}

int flow_problem_pay_is_open(flow_problem *f) {
  const active_set *s = &f->set;
  if (!active_set_slopes_fix_prices(&f->set)) return 1;
  for (int j = -s->rows; j < s->count; j++) {
    const variable *v = &s->v[j];
    if (lesser(v->x, v->mw - v->x) > DUST_MW) continue;
    if (v->place != NONBASIC && moves_a_paid_price(f, direction_of(s, v->place))) return 1;
  }
  return 0;
}
