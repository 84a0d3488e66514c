/* Offers and bids: a column for each segment, above a minimum that is a fixed injection. A store's
 * charging and a committed unit's minimum are left to their own components. */
#include "../conventions/ties.h"
#include "../numeric/tolerances.h"
#include "window.h"

static int applies(const draft *d) {
  (void)d;
  return 1;
}

static double fixed_output(const period *now, int i) {
  const gb_curve *curve = trader_curve(now, i);
  return i < now->market->units ? gb_must_run(now->market, curve, i) : curve->minimum;
}

static void declare_trader(draft *d, int t, int i, window open) {
  const period *now = &d->periods[t];
  const gb_market *m = now->market;
  const gb_curve *curve = trader_curve(now, i);
  int bus = trader_bus(m, i), sells = i < m->units, is_store = sells && gb_store_of(m, i);
  double guess = d->guesses ? trader_output(&d->guesses[t], i) - curve->minimum : 0;
  double charging = is_store ? -curve->minimum : 0;
  column c = {.period = t,
              bus,
              TRADE,
              sells ? RANK_OF_OFFER : RANK_OF_BID,
              draw_lot(d),
              .name = sells ? "offer" : "bid",
              .owner = sells ? i : i - m->units,
              .is_own = sells};
  if (is_store) c.rank = RANK_OF_DISCHARGE;
  d->problem.fixed[t * m->buses + bus] += fixed_output(now, i);
  if (!sells || !gb_commitment_of(m, i)) d->problem.constant += curve->minimum_cost;
  for (const gb_segment *s = curve->segments; s < curve->segments + curve->count; s++) {
    double rise = s->end_price - s->price, mw = s->mw - gb_min(charging, s->mw);
    charging -= s->mw - mw;
    if (is_store && mw == 0) continue;
    c.cost = s->price;
    c.slope = rise > SAME_PRICE && s->mw >= GB_DUST ? rise / s->mw : 0;
    c.lower = !is_store && s->end_price < open.low - PRICE_ERROR ? mw : 0;
    c.upper = !is_store && s->price > open.high + PRICE_ERROR ? 0 : mw;
    c.x = guess;
    if (!is_store && s->price <= open.middle) c.x = s->end_price < open.middle ? mw : mw / 2;
    problem_add_column(&d->problem, c);
    guess -= s->mw;
  }
}

static void declare(draft *d) {
  int traders = d->periods[0].traders;
  d->first_segment = TAKE(d->problem.memory, int, d->count *(traders + 1));
  for (int t = 0; t < d->count; t++) {
    int *first = &d->first_segment[t * (traders + 1)];
    window open = price_window(d, t);
    for (int i = 0; i < traders; i++) {
      first[i] = d->problem.column_count;
      declare_trader(d, t, i, open);
    }
    first[traders] = d->problem.column_count;
  }
  enum { MOST_OTHERS = 64 }; /* in a unit's row, beside its segments and a column for each period */
  d->entries = TAKE(d->problem.memory, entry,
                    d->problem.column_count + GB_RESERVES * (traders + 1) + d->count + MOST_OTHERS);
}

int add_segment_entries(const draft *d, int count, int t, int trader, double factor) {
  const int *first = &d->first_segment[t * (d->periods[t].traders + 1) + trader];
  for (int j = first[0]; j < first[1]; j++) d->entries[count++] = (entry){j, factor};
  return count;
}

static void read(const draft *d) {
  for (int t = 0; t < d->count; t++) {
    const period *now = &d->periods[t];
    const int *first = &d->first_segment[t * (now->traders + 1)];
    period_begin(now);
    for (int u = 0; u < now->market->units; u++) now->dispatch[u] = fixed_output(now, u);
    for (int i = 0; i < now->traders; i++)
      for (int j = first[i]; j < first[i + 1]; j++) trader_add(now, i, d->problem.columns[j].x);
  }
}

const component energy = {applies, declare, read};
