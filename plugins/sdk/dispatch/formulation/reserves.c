/* Regulation and spinning reserve, cleared with energy, after Yu, Liu and Price (2010).
 *
 * Each period has a column for each unit and product, and then one for each product's shortfall.
 * Its rows are the three needs, and then three for each unit. */
#include <math.h>

#include "../conventions/lower_load.h"
#include "../conventions/ties.h"
#include "draft.h"

enum { UP = GB_REGULATION_UP, DOWN = GB_REGULATION_DOWN };
enum { HEADROOM, FOOTROOM, SHARED_RATE };

static const char *const product_names[] = {"regulation_up", "regulation_down", "spin"};

static int applies(const draft *d) {
  return d->setting->market->reserve_need != NULL;
}

/* A unit that is cut off from all load cannot hold useful reserve. This returns, for each bus,
 * whether it is cut off, or NULL if no bus needs to be treated so. */
static const char *find_cut_off(const draft *d, const period *now) {
  const gb_market *m = now->market;
  const network *n = d->setting->network;
  const gb_links *all = d->setting->links;
  if (n->islands == 1) return NULL;
  int *pool_of = TAKE(d->problem.memory, int, m->buses), any_load = 0;
  char *has_load = ZEROS(d->problem.memory, char, n->islands);
  char *is_cut_off = TAKE(d->problem.memory, char, m->buses);
  for (int b = 0; b < m->buses; b++) pool_of[b] = n->island[b];
  if (all) {
    for (int k = 0; k < all->count; k++) network_join_pools(n, pool_of, all->from[k], all->to[k]);
  }
  for (int b = 0; b < m->buses; b++)
    if (now->demand[b] > GB_DUST) has_load[pool_of[b]] = 1;
  for (int j = 0; j < m->buyers; j++)
    if (now->bids[j].minimum < -GB_DUST) has_load[pool_of[m->buyer_bus[j]]] = 1;
  for (int b = 0; b < m->buses; b++) {
    is_cut_off[b] = (char)!has_load[pool_of[b]];
    any_load |= has_load[pool_of[b]];
  }
  return any_load ? is_cut_off : NULL;
}

static void declare_holdings(draft *d, int t) {
  const period *now = &d->periods[t], *guess = d->guesses ? &d->guesses[t] : NULL;
  const gb_market *m = now->market;
  const char *is_cut_off = find_cut_off(d, now);
  for (int u = 0; u < m->units; u++) {
    const double *price = gb_reserve_offer(d->offers, now->index, u);
    for (int k = 0; k < GB_RESERVES; k++) {
      double most = k == GB_SPIN ? m->spin[u] : m->regulation[u];
      if (is_cut_off && is_cut_off[m->unit_bus[u]]) most = 0;
      problem_add_column(&d->problem,
                         (column){0, most, price[k], 0, t, NO_BUS, TRADE, RANK_OF_OFFER,
                                  draw_lot(d), .name = product_names[k], .owner = u, .is_own = 1,
                                  .x = guess ? period_reserves(guess, u)[k] : 0});
    }
  }
}

/* Regulation up counts towards spin as well, so the spin row covers both needs. */
static int counts_towards(int product, int need) {
  return product == need || (need == GB_SPIN && product == UP);
}

static double guess_of_need_dual(const period *guess, int k) {
  const double *price = &guess->outcome->reserve_price[guess->index * GB_RESERVES];
  return k == UP ? price[UP] - price[GB_SPIN] : price[k];
}

static void declare_needs(draft *d, int t) {
  const gb_market *m = d->setting->market;
  const double *need = &m->reserve_need[d->periods[t].index * GB_RESERVES];
  double mw[GB_RESERVES] = {need[UP], need[DOWN], need[UP] + need[GB_SPIN]};
  for (int k = 0; k < GB_RESERVES; k++) /* the extra MW keeps a shortfall off its upper bound */
    problem_add_column(&d->problem,
                       (column){0, d->setting->must_serve ? 0 : mw[k] + 1,
                                RESERVE_SHORTAGE_SHARE * m->shortage_price, 0, t, NO_BUS, RELIEF,
                                RANK_OF_SHEDDING, .name = "missing", .owner = k});
  for (int k = 0; k < GB_RESERVES; k++) {
    int count = 0;
    for (int i = 0; i < (m->units + 1) * GB_RESERVES; i++)
      if (counts_towards(i % GB_RESERVES, k))
        d->entries[count++] = (entry){d->first_reserve[t] + i, 1};
    problem_add_row(&d->problem,
                    (constraint){mw[k], INFINITY, t, SHARED, product_names[k],
                                 .easing = k == GB_SPIN ? -2 * LESS_RESERVE : -LESS_RESERVE,
                                 .dual = d->guesses ? guess_of_need_dual(&d->guesses[t], k) : 0},
                    d->entries, count);
  }
}

static double *unit_duals(const draft *d, const period *p, int u) {
  return &d->unit_duals[(p->index * p->market->units + u) * UNIT_RESERVE_ROWS];
}

static void declare_unit_rows(draft *d, int t, int u) {
  static const double no_guess[UNIT_RESERVE_ROWS];
  const gb_market *m = d->setting->market;
  const gb_curve *offer = &d->periods[t].offers[u];
  const double *dual = d->guesses ? unit_duals(d, &d->guesses[t], u) : no_guess;
  problem *p = &d->problem;
  int held = d->first_reserve[t] + u * GB_RESERVES, count = add_segment_entries(d, 0, t, u, 1);
  double room = gb_curve_mw(offer) - offer->minimum;
  d->entries[count] = (entry){held + UP, 1};
  d->entries[count + 1] = (entry){held + GB_SPIN, 1};
  problem_add_row(p, (constraint){-INFINITY, room, t, u, "headroom", .dual = dual[HEADROOM]},
                  d->entries, count + 2);
  d->entries[count] = (entry){held + DOWN, -1};
  problem_add_row(p, (constraint){0, INFINITY, t, u, "footroom", .dual = dual[FOOTROOM]},
                  d->entries, count + 1);
  /* Regulation up and spin draw on the same ten minutes of ramping, so their shares of their own
   * limits may add up to at most 1. */
  entry rate[] = {{held + UP, m->regulation[u] > 0 ? m->spin[u] / m->regulation[u] : 0},
                  {held + GB_SPIN, 1}};
  problem_add_row(p, (constraint){-INFINITY, m->spin[u], t, u, "rate", .dual = dual[SHARED_RATE]},
                  rate, 2);
}

/* A unit could seem to make room to regulate down by running its segments and curtailing the same
 * MW. So it may do only one of the two. The row is that choice's convex hull, and spares most
 * searches. */
static void declare_exclusion(draft *d, int t, int u) {
  problem *p = &d->problem;
  int curtailed = d->curtailed[t * d->setting->market->units + u];
  int down = d->first_reserve[t] + u * GB_RESERVES + DOWN;
  if (curtailed == NO_COLUMN || p->columns[down].upper == 0) return;
  double most = p->columns[down].upper;
  entry both[] = {{down, 1}, {curtailed, most / p->columns[curtailed].lower}};
  problem_add_row(p, (constraint){-INFINITY, most, t, u, "either"}, both, 2);
  problem_add_exclusion(p, curtailed, down);
}

static void declare(draft *d) {
  int units = d->setting->market->units;
  d->first_reserve = TAKE(d->problem.memory, int, d->count);
  d->first_reserve_row = TAKE(d->problem.memory, int, d->count);
  for (int t = 0; t < d->count; t++) {
    d->first_reserve[t] = d->problem.column_count;
    d->first_reserve_row[t] = d->problem.row_count;
    declare_holdings(d, t);
    declare_needs(d, t);
    for (int u = 0; u < units; u++) declare_unit_rows(d, t, u);
    if (!d->is_relieved) continue;
    for (int u = 0; u < units; u++) declare_exclusion(d, t, u);
  }
}

static void read(const draft *d) {
  int units = d->setting->market->units;
  for (int t = 0; t < d->count; t++) {
    const period *now = &d->periods[t];
    const constraint *rows = &d->problem.rows[d->first_reserve_row[t]];
    double *held = period_reserves(now, 0), *duals = unit_duals(d, now, 0);
    for (int i = 0; i < units * GB_RESERVES; i++)
      held[i] = d->problem.columns[d->first_reserve[t] + i].x;
    for (int i = 0; i < units * UNIT_RESERVE_ROWS; i++) duals[i] = rows[GB_RESERVES + i].dual;
  }
}

static double *prices_in(const draft *d, int t) {
  return &d->periods[t].outcome->reserve_price[d->periods[t].index * GB_RESERVES];
}

void read_reserve_prices(const draft *d) {
  for (int t = 0; t < d->count; t++) {
    const constraint *rows = &d->problem.rows[d->first_reserve_row[t]];
    double *price = prices_in(d, t);
    for (int k = 0; k < GB_RESERVES; k++) price[k] = gb_max(rows[k].dual, 0);
    price[UP] += price[GB_SPIN]; /* it meets both needs */
  }
}

void pay_reserves(const draft *d, double *paid) {
  for (int t = 0; t < d->count; t++)
    for (int i = 0; i < d->setting->market->units * GB_RESERVES; i++)
      paid[d->first_reserve[t] + i] = prices_in(d, t)[i % GB_RESERVES];
}

const component reserves = {applies, declare, read};
