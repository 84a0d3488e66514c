/* The bids that the actions of a grid stand for. A bid is a curve of negative output, whose first
 * segments are the MW that the buyer values least. */
#include "sides.h"
#include <gridbid/offers.h>

/* Prices the first `mw` of a bid at the floor, so that they are never bought. */
static gb_curve giving_up(gb_host *host, const gb_curve *bid, double mw, double floor) {
  gb_segment *room = GB_SCRATCH(host, gb_segment, bid->count + 1);
  gb_curve rest = {room, 1, bid->minimum, 0};
  room[0] = (gb_segment){mw, floor, floor};
  for (const gb_segment *s = bid->segments; s < bid->segments + bid->count; s++) {
    double gone = gb_clamp(mw, 0, s->mw);
    if (gone < s->mw)
      room[rest.count++] = (gb_segment){s->mw - gone, gb_segment_price(s, gone), s->end_price};
    mw -= s->mw;
  }
  return rest;
}

static gb_curve shaded(gb_host *host, const gb_curve *value, double shading) {
  gb_segment *room = GB_SCRATCH(host, gb_segment, value->count);
  double last = -INFINITY;
  for (int k = 0; k < value->count; k++) {
    const gb_segment *s = &value->segments[k];
    double first = gb_max(gb_marked_up(s->price, -shading), last);
    last = gb_max(gb_marked_up(s->end_price, -shading), first);
    room[k] = (gb_segment){s->mw, first, last};
  }
  return (gb_curve){room, value->count, value->minimum, 0};
}

gb_curve buyer_bid(const gb_grid *g, gb_host *host, int unit, int level, double share,
                   double shading) {
  const gb_firm *firm = g->firm;
  gb_curve bid =
      g->kind == GB_GRID_LIST ? g->offers.values[level * firm->units + unit] : firm->cost[unit];
  int follows_grid = g->shadings.count == 0 && only_buys(firm);
  if (follows_grid && g->kind == GB_GRID_MARKUPS) shading = g->levels[level];
  if (follows_grid && g->kind == GB_GRID_PRICES)
    bid = gb_curve_at_most(host, &bid, g->levels[level]);
  if (shading != 0) bid = shaded(host, &bid, shading);
  bid = gb_curve_at_most(host, &bid, gb_max(firm->price_cap, gb_curve_price(&firm->cost[unit], 0)));
  bid = gb_curve_at_least(host, &bid, firm->price_floor);
  if (share < 1) bid = giving_up(host, &bid, -bid.minimum * (1 - share), firm->price_floor);
  bid.minimum_cost = 0;
  bid.minimum_cost = -gb_curve_cost(&bid, 0); /* so that buying nothing costs nothing */
  return bid;
}
