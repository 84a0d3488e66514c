/* Stores. In each period a store has a column for its charge, which runs from minus its limit to 0,
 * one for each segment of its discharge, and one for its level. With h hours in a period,
 *
 *   level[t] = retention level[t - 1] + h (efficiency_in charge - discharge / efficiency_out).
 *
 * Levels are counted in MW for one period, which is MWh / h, so that h leaves the rows. */
#include "../conventions/ties.h"
#include "draft.h"

static int applies(const draft *d) {
  return gb_has_storage(d->setting->market);
}

static int declare_level(draft *d, int t, int u) {
  const gb_market *m = d->setting->market;
  double lowest = 0, highest = m->store[u]->energy;
  double final = t == d->count - 1 ? gb_final_level(m, d->offers, u) : NAN;
  if (!isnan(final) && d->endings == REACHED_LEVELS)
    final = d->periods[t].outcome->stored[t * m->units + u];
  if (!isnan(final) && d->endings != NEAREST_LEVELS) lowest = highest = final;
  double rank = isnan(m->store[u]->initial) ? 1 : 0; /* of the levels that would do, the lowest */
  return problem_add_column(&d->problem,
                            (column){lowest / m->period_hours, highest / m->period_hours, 0, 0, t,
                                     NO_BUS, STATE, rank, .name = "level", .owner = u, .is_own = 1,
                                     .x = highest / m->period_hours / 2});
}

/* At a negative price it pays to waste energy by charging and discharging at once, which no store
 * can do. The row is the convex hull of doing just one, and is seldom needed. */
static void declare_one_direction(draft *d, int t, int u, int charge) {
  problem *p = &d->problem;
  double power = gb_curve_mw(gb_offer(d->offers, t, u)), limit = -p->columns[charge].lower;
  if (power < GB_DUST || limit < GB_DUST) return;
  int count = add_segment_entries(d, 0, t, u, 1);
  for (int k = 0; k < count; k++) problem_add_exclusion(p, charge, d->entries[k].column);
  d->entries[count++] = (entry){charge, -power / limit};
  problem_add_row(p, (constraint){-INFINITY, power, t, u, "either", .is_lazy = UNTIL_BROKEN},
                  d->entries, count);
}

/* Missing the final level either way costs far more than shedding load or spilling supply. */
static void declare_miss(draft *d, int u, int last_level) {
  const gb_market *m = d->setting->market;
  double final = gb_final_level(m, d->offers, u) / m->period_hours;
  if (isnan(final)) return;
  double most = m->store[u]->energy / m->period_hours;
  double price = 100 * (1 + m->shortage_price - m->surplus_price);
  entry entries[] = {{last_level, 1}, {0, 1}, {0, -1}};
  for (int k = 1; k <= 2; k++)
    entries[k].column =
        problem_add_column(&d->problem, (column){0, most, price, 0, d->count - 1, NO_BUS, STATE,
                                                 .name = "miss", .owner = u, .is_own = 1});
  problem_add_row(&d->problem, (constraint){final, final, d->count - 1, u, "final"}, entries, 3);
}

static void declare_store(draft *d, int u) {
  const gb_market *m = d->setting->market;
  const gb_store *store = m->store[u];
  problem *p = &d->problem;
  int first_level = p->column_count;
  d->first_own[u] = first_level;
  for (int t = 0; t < d->count; t++) declare_level(d, t, u);
  for (int t = 0; t < d->count; t++) {
    int charge = problem_add_column(p, (column){-gb_charge_limit(m, d->offers, t, u), 0, 0, 0, t,
                                                m->unit_bus[u], TRADE, RANK_OF_CHARGE, draw_lot(d),
                                                .name = "charge", .owner = u, .is_own = 1});
    int count = add_segment_entries(d, 0, t, u, 1 / store->efficiency_out);
    int before = (t + d->count - 1) % d->count, follows = t > 0 || isnan(store->initial);
    double carried = follows ? 0 : store->retention * store->initial / m->period_hours;
    d->entries[count++] = (entry){charge, store->efficiency_in};
    d->entries[count++] = (entry){first_level + t, 1};
    if (follows && before == t)
      d->entries[count - 1].factor -= store->retention;
    else if (follows)
      d->entries[count++] = (entry){first_level + before, -store->retention};
    problem_add_row(p, (constraint){carried, carried, t, u, "level"}, d->entries, count);
    declare_one_direction(d, t, u, charge);
  }
  if (d->endings == NEAREST_LEVELS) declare_miss(d, u, first_level + d->count - 1);
}

static void declare(draft *d) {
  d->problem.has_stores = 1;
  for (int u = 0; u < d->setting->market->units; u++)
    if (d->setting->market->store[u]) declare_store(d, u);
}

static void read(const draft *d) {
  const gb_market *m = d->setting->market;
  gb_outcome *o = d->periods[0].outcome;
  for (int u = 0; u < m->units; u++) {
    if (!m->store[u]) continue;
    const column *level = &d->problem.columns[d->first_own[u]], *charge = level + d->count;
    for (int t = 0, i = u; t < d->count; t++, i += m->units) {
      o->dispatch[i] += charge[t].x;
      o->stored[i] = level[t].x * m->period_hours;
    }
  }
}

const component storage = {applies, declare, read};
