#include "ladder.h"

#include <math.h>

enum { NO_FIRM = -2 };

static void make_ladder(ladder *l, int units, gb_menu *menu, gb_host *host) {
  int segments = 0, count = 0;
  for (int u = 0; u < units; u++) segments += l->offers[u].count;
  event *events = GB_SCRATCH(host, event, 4 * segments);
  for (int u = 0; u < units; u++) {
    count = events_add(events, count, &l->offers[u], menu->firm);
    l->minimum_cost += l->offers[u].minimum_cost;
  }
  l->corners = menu->alloc(menu, (size_t)count + 2, sizeof(corner));
  l->costs = menu->alloc(menu, (size_t)count + 2, sizeof(true_cost));
  supply_build(l->corners, events_sort(events, events + count, count), count, NO_FIRM, 0, INFINITY,
               FAR_PRICE);
  for (int k = 0; k < count + 2; k++) l->costs[k].below = NAN;
  l->lowest = l->corners[1].price;
}

static double top_mw(const ladder *l) {
  const corner *c = l->corners;
  while (c->price < FAR_PRICE) c++;
  return c->below;
}

const ladders *ladders_of(gb_menu *menu, const gb_auction *auction, int period) {
  if (menu->notes) return menu->notes;
  const gb_market *m = auction->market;
  int first = m->first_unit[menu->firm], units = m->first_unit[menu->firm + 1] - first;
  ladders *all = menu->alloc(menu, 1, sizeof *all + (size_t)menu->actions * sizeof(ladder));
  *all = (ladders){units, 1, gb_cost_in(m, period, first)};
  for (int u = 0; u < units; u++) {
    const gb_curve *cost = &all->cost[u];
    if (cost->count > 0 && cost->segments[0].price != cost->segments[cost->count - 1].end_price)
      all->is_flat = 0;
    all->minimum += menu->offers[u].minimum;
    all->minimum_cost += gb_curve_cost(cost, menu->offers[u].minimum);
  }
  for (int action = 0; action < menu->actions; action++) {
    ladder *l = &all->of[action];
    l->offers = &menu->offers[(size_t)action * (size_t)units];
    make_ladder(l, units, menu, auction->host);
    all->most = gb_max(all->most, top_mw(l));
  }
  return menu->notes = all;
}

double ladder_cost_on_slope(const ladders *all, const ladder *l, double low, double high,
                            double share) {
  double cost = 0;
  for (int u = 0; u < all->units; u++) {
    const gb_curve *offer = &l->offers[u];
    double mw = offer->minimum;
    for (const gb_segment *s = offer->segments; s < offer->segments + offer->count; s++) {
      double taken = gb_segment_supply(s, low);
      if (s->price != s->end_price) taken += share * (gb_segment_supply(s, high) - taken);
      if (s->mw >= GB_DUST) mw += taken;
    }
    cost += gb_curve_cost(&all->cost[u], mw);
  }
  return cost;
}

double ladder_cost_on_step(const ladders *all, const ladder *l, int k, double share) {
  double price = l->corners[k].price, cost = 0;
  for (int u = 0; u < all->units; u++) {
    const gb_curve *offer = &l->offers[u];
    double mw = offer->minimum;
    for (const gb_segment *s = offer->segments; s < offer->segments + offer->count; s++) {
      if (s->mw < GB_DUST) continue;
      mw +=
          s->price == price && s->end_price == price ? share * s->mw : gb_segment_supply(s, price);
    }
    cost += gb_curve_cost(&all->cost[u], mw);
  }
  return cost;
}
