/* Units that may be off. In each period a unit is on (u), starts (v) or stops (w), and
 * docs/commitment.md gives the rows in those terms.
 *
 * Here each of the three is a lumpy column that is either 0 or the unit's size in MW. That keeps
 * every row in MW, as the solvers' tolerances assume. */
#include "commitment.h"

#include "../conventions/ties.h"

enum { ON, START, STOP, STATUSES };

/* One unit's part of a draft, and the row that is being written for it. */
typedef struct plant {
  draft *draft;
  const gb_market *market;
  const gb_commitment *rules;
  int unit, first;
  double size, minimum;
  int count;    /* entries so far */
  double fixed; /* what the row has from before the round */
} plant;

static int applies(const draft *d) {
  return gb_has_commitment(d->setting->market);
}

static int status_column(const plant *g, int t, int status) {
  return g->first + t * STATUSES + status;
}

static double top(const plant *g, int t) {
  return t < 0 ? gb_curve_mw(&g->market->cost[g->unit])
               : gb_curve_mw(gb_offer(g->draft->offers, t, g->unit));
}

static int is_out(const plant *g, int t) {
  return gb_is_out(g->market, g->draft->offers, t, g->unit);
}

static double output_before(const plant *g) {
  return gb_output_before(g->market, g->draft->offers, g->unit);
}

/* Each add_ function adds `factor` times a quantity to the row being written. Period -1 is the one
 * before the round. */
static void add_column(plant *g, int j, double factor) {
  entry *entries = g->draft->entries;
  int e = 0;
  while (e < g->count && entries[e].column != j) e++;
  if (e == g->count) entries[g->count++] = (entry){j, 0};
  entries[e].factor += factor;
}

static void add_status(plant *g, int t, int status, double factor) {
  if (t < 0)
    g->fixed += factor * g->rules->was_on;
  else
    add_column(g, status_column(g, t, status), factor / g->size);
}

static void add_above_minimum(plant *g, int t, double factor) {
  if (t >= 0)
    g->count = add_segment_entries(g->draft, g->count, t, g->unit, factor);
  else if (g->rules->was_on)
    g->fixed += factor * (output_before(g) - g->minimum);
}

static void add_output(plant *g, int t, double factor) {
  add_above_minimum(g, t, factor);
  add_status(g, t, ON, factor * g->minimum);
}

static void add_reserve_up(plant *g, int t) {
  if (t < 0 || !g->market->reserve_need) return;
  int held = g->draft->first_reserve[t] + g->unit * GB_RESERVES;
  add_column(g, held + GB_REGULATION_UP, 1);
  add_column(g, held + GB_SPIN, 1);
}

static void end_row(plant *g, int t, const char *name, double lower, double upper) {
  problem_add_row(&g->draft->problem,
                  (constraint){lower - g->fixed, upper - g->fixed, t, g->unit, name},
                  g->draft->entries, g->count);
  g->count = 0;
  g->fixed = 0;
}

/* Returns what the unit asks for a start, in dollars an hour like every cost in the problem. */
static double start_offer(const plant *g, int t, int kind) {
  return g->rules->start_cost[kind] * (1 + gb_offered_markups(g->draft->offers, t, g->unit).start) /
         g->market->period_hours;
}

static double no_load_offer(const plant *g, int t) {
  return g->rules->no_load * (1 + gb_offered_markups(g->draft->offers, t, g->unit).no_load) +
         gb_offer(g->draft->offers, t, g->unit)->minimum_cost;
}

/* A unit that loses nothing by being on is kept on, so that its status does not depend on the
 * solver. */
static int is_free_to_stay_on(const plant *g) {
  const gb_commitment *c = g->rules;
  if (g->minimum > 0 || c->ramp_up < INFINITY || c->ramp_down < INFINITY) return 0;
  if (!c->was_on && c->periods_before < c->down) return 0;
  for (int t = 0; t < g->draft->count; t++)
    if (is_out(g, t) || no_load_offer(g, t) != 0 || start_offer(g, t, c->start_kinds - 1) != 0)
      return 0;
  return 1;
}

static void add_lump(const plant *g, int t, const char *name, double cost, int least, int most) {
  problem_add_column(&g->draft->problem,
                     (column){least * g->size, most * g->size, cost / g->size, 0, t, NO_BUS, STATE,
                              .name = name, .owner = g->unit, .is_own = 1, .is_lumpy = 1});
}

/* A start is charged as the coldest kind, and declare_warm_starts gives any saving back. */
static void declare_statuses(plant *g) {
  const gb_commitment *c = g->rules;
  const draft *d = g->draft;
  int held = (c->was_on ? c->up : c->down) - c->periods_before; /* periods in its initial state */
  int stays_on = c->must_run || is_free_to_stay_on(g);
  g->first = d->problem.column_count;
  for (int t = 0; t < d->count; t++) {
    if (is_out(g, t) && c->was_on) held = 0;
    int may_run = !is_out(g, t) && (c->was_on || t >= held);
    int must_run = may_run && (stays_on || t < held);
    if (d->statuses != ANY_STATUS) may_run = gb_is_on(g->market, d->periods[t].outcome, t, g->unit);
    if (d->statuses == AS_DISPATCHED) must_run = may_run;
    add_lump(g, t, "on", no_load_offer(g, t), must_run, may_run);
    column *on = &d->problem.columns[status_column(g, t, ON)];
    on->bus = g->market->unit_bus[g->unit];
    on->idle_share = 1 - g->minimum / g->size;
    add_lump(g, t, "start", start_offer(g, t, c->start_kinds - 1), 0, 1);
    add_lump(g, t, "stop", c->stop_cost / g->market->period_hours, 0, 1);
  }
}

/* Makes column j usable only while the unit is on. Reserves need no row for that, since
 * declare_capacity writes one that covers them. */
static void gate(plant *g, int t, int j, int needs_row) {
  column *c = &g->draft->problem.columns[j];
  c->gate = 1 + status_column(g, t, ON);
  if (!needs_row) return;
  add_column(g, j, 1);
  add_status(g, t, ON, -c->upper);
  end_row(g, t, "block", -INFINITY, 0);
}

static void declare_gates(plant *g, int t) {
  const draft *d = g->draft;
  const int *first = &d->first_segment[t * (d->periods[t].traders + 1) + g->unit];
  for (int j = first[0]; j < first[1]; j++) gate(g, t, j, 1);
  if (!g->market->reserve_need) return;
  for (int k = 0; k < GB_RESERVES; k++)
    gate(g, t, d->first_reserve[t] + g->unit * GB_RESERVES + k, 0);
}

/* The rows on minimum times are the convex hull of those rules (Rajan and Takriti 2005). */
static void declare_times(plant *g, int t) {
  add_status(g, t, ON, g->size);
  add_status(g, t - 1, ON, -g->size);
  add_status(g, t, START, -g->size);
  add_status(g, t, STOP, g->size);
  end_row(g, t, "switch", 0, 0);
  for (int k = 0; k < g->rules->up && k <= t; k++) add_status(g, t - k, START, g->size);
  add_status(g, t, ON, -g->size);
  end_row(g, t, "up", -INFINITY, 0);
  for (int k = 0; k < g->rules->down && k <= t; k++) add_status(g, t - k, STOP, g->size);
  add_status(g, t, ON, g->size);
  end_row(g, t, "down", -INFINITY, g->size);
}

static double start_ramp(const plant *g, int t) {
  return gb_min(g->rules->start_ramp, top(g, t));
}

/* Returns the most output that the unit may have in period t - 1, if it stops in t. */
static double stop_ramp(const plant *g, int t) {
  return is_out(g, t) ? top(g, t - 1) : gb_min(g->rules->stop_ramp, top(g, t - 1));
}

static void declare_capacity(plant *g, int t, int knows_before) {
  if (!is_out(g, t) && (start_ramp(g, t) < top(g, t) || g->market->reserve_need)) {
    add_output(g, t, 1);
    add_reserve_up(g, t);
    add_status(g, t, ON, -top(g, t));
    add_status(g, t, START, top(g, t) - start_ramp(g, t));
    end_row(g, t, "start_ramp", -INFINITY, 0);
  }
  if (knows_before && stop_ramp(g, t) < top(g, t - 1)) {
    add_output(g, t - 1, 1);
    add_reserve_up(g, t - 1);
    add_status(g, t - 1, ON, -top(g, t - 1));
    add_status(g, t, STOP, top(g, t - 1) - stop_ramp(g, t));
    end_row(g, t, "stop_ramp", -INFINITY, 0);
  }
}

static void declare_ramps(plant *g, int t, double up, double down) {
  if (up < top(g, t)) {
    add_output(g, t, 1);
    add_output(g, t - 1, -1);
    add_status(g, t, ON, -up);
    add_status(g, t, START, up - start_ramp(g, t));
    end_row(g, t, "ramp_up", -INFINITY, 0);
  }
  if (down < top(g, t - 1)) {
    add_output(g, t - 1, 1);
    add_output(g, t, -1);
    add_status(g, t, ON, -down);
    add_status(g, t, START, down);
    add_status(g, t, STOP, -stop_ramp(g, t));
    end_row(g, t, "ramp_down", -INFINITY, 0);
  }
}

/* These are constraints (8), (9), (19) and (20) of PGLib-UC's model. */
static void declare_ramps_above_minimum(plant *g, int t, double up, double down) {
  if (up < top(g, t) - g->minimum) {
    add_above_minimum(g, t, 1);
    add_reserve_up(g, t);
    add_above_minimum(g, t - 1, -1);
    end_row(g, t, "ramp_up", -INFINITY, up);
  }
  if (down < top(g, t - 1) - g->minimum) {
    add_above_minimum(g, t - 1, 1);
    add_above_minimum(g, t, -1);
    end_row(g, t, "ramp_down", -INFINITY, down);
  }
}

/* A start is of a warmer kind if the unit stopped within that kind's window of time. */
static void declare_warm_starts(plant *g, int t) {
  const gb_commitment *c = g->rules;
  problem *p = &g->draft->problem;
  int coldest = c->start_kinds - 1, first = p->column_count;
  for (int kind = 0; kind < coldest; kind++) {
    double saving = start_offer(g, t, coldest) - start_offer(g, t, kind);
    int j = problem_add_column(p, (column){0, g->size, -saving / g->size, 0, t, NO_BUS, STATE,
                                           .name = "warm", .owner = g->unit, .is_own = 1});
    int end = c->start_after[kind + 1];
    if (t + (c->was_on ? 0 : c->periods_before) < end) continue; /* it cannot be colder yet */
    add_column(g, j, 1);
    for (int off = kind == 0 ? c->down : c->start_after[kind]; off < end && off <= t; off++)
      add_status(g, t - off, STOP, -g->size);
    end_row(g, t, "warm", -INFINITY, 0);
  }
  if (coldest == 0) return;
  for (int kind = 0; kind < coldest; kind++) add_column(g, first + kind, 1);
  add_status(g, t, START, -g->size);
  end_row(g, t, "kind", -INFINITY, 0);
}

static void declare_period(plant *g, int t) {
  const gb_commitment *c = g->rules;
  int knows_before = t > 0 || !isnan(output_before(g));
  declare_gates(g, t);
  declare_times(g, t);
  declare_capacity(g, t, knows_before);
  declare_warm_starts(g, t);
  if (!knows_before || is_out(g, t)) return;
  double wider = gb_derating(g->market, g->draft->offers, t, g->unit);
  if (c->ramps_above_minimum)
    declare_ramps_above_minimum(g, t, c->ramp_up + wider, c->ramp_down + wider);
  else
    declare_ramps(g, t, c->ramp_up + wider, c->ramp_down + wider);
}

static void declare(draft *d) {
  const gb_market *m = d->setting->market;
  d->problem.has_lumps = 1;
  d->problem.rigid_price = 0; /* nothing can move, so make-whole payments cover the cost */
  for (int u = 0; u < m->units; u++) {
    if (!m->commitment[u]) continue;
    plant g = {
        d, m, m->commitment[u], u, 0, gb_max(gb_curve_mw(&m->cost[u]), 1), m->cost[u].minimum};
    declare_statuses(&g);
    d->first_own[u] = g.first;
    for (int t = 0; t < d->count; t++) declare_period(&g, t);
  }
}

static void read(const draft *d) {
  const gb_market *m = d->setting->market;
  gb_outcome *o = d->periods[0].outcome;
  for (int u = 0; u < m->units; u++) {
    if (!m->commitment[u]) continue;
    for (int t = 0, i = u; t < d->count; t++, i += m->units) {
      o->on[i] = d->problem.columns[d->first_own[u] + t * STATUSES + ON].x > 0;
      if (o->on[i] != 0) o->dispatch[i] += m->cost[u].minimum;
    }
  }
  order_like_units(d);
}

const component commitment = {applies, declare, read};
