#include "book.h"

#include <string.h>

void book_init(book *b, const gb_market *market, int by_period, arena *memory) {
  int count = market->units * (by_period ? market->periods : 1);
  b->offers = (gb_offers){sizeof(gb_offers), by_period ? market->units : 0,
                          ARENA_NEW(memory, gb_curve, count),
                          ARENA_NEW(memory, double, count *GB_RESERVES)};
  if (gb_has_markups(market)) b->offers.markups = ARENA_NEW(memory, gb_markups, count);
  b->offered = ARENA_NEW(memory, double, count);
}

void book_copy(const book *to, int at, const book *from, int start, int count) {
  size_t n = (size_t)count;
  memcpy(&to->offers.energy[at], &from->offers.energy[start], n * sizeof(gb_curve));
  memcpy(&to->offered[at], &from->offered[start], n * sizeof(double));
  if (from->offers.markups && to->offers.markups)
    memcpy(&to->offers.markups[at], &from->offers.markups[start], n * sizeof(gb_markups));
  if (from->offers.reserve_price)
    memcpy(&to->offers.reserve_price[at * GB_RESERVES],
           &from->offers.reserve_price[start * GB_RESERVES], n * GB_RESERVES * sizeof(double));
}

gb_curve curve_copy(const gb_curve *curve, arena *memory) {
  gb_segment *segments = arena_take(memory, (size_t)curve->count, sizeof *segments);
  for (int k = 0; k < curve->count; k++) segments[k] = curve->segments[k];
  return (gb_curve){segments, curve->count, curve->minimum, curve->minimum_cost};
}

gb_curve curve_within(gb_curve offer, double offered, double available, arena *memory) {
  if (offered <= available) return offer;
  return gb_curve_cut(offer, available,
                      arena_take(memory, (size_t)offer.count, sizeof(gb_segment)));
}

gb_curve curve_discounted_below(const gb_curve *curve, double mw, double discount, double floor,
                                arena *memory) {
  gb_segment *room = arena_take(memory, (size_t)curve->count + 1, sizeof *room);
  gb_curve result = {room, 0, curve->minimum, curve->minimum_cost};
  double left = mw - curve->minimum;
  for (const gb_segment *s = curve->segments; s < curve->segments + curve->count; s++) {
    double below = gb_clamp(left, 0, s->mw), corner = gb_segment_price(s, below);
    if (below > 0)
      room[result.count++] =
          (gb_segment){below, gb_max(s->price - discount, floor), gb_max(corner - discount, floor)};
    if (below < s->mw) room[result.count++] = (gb_segment){s->mw - below, corner, s->end_price};
    left -= s->mw;
  }
  return result;
}
