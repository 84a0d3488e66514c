#include "window.h"

#include "../solvers/merit.h"

/* Beyond the stores' reach, so that the offers that a slightly other load would use stay open. */
#define SPARE_MW 1e-2

static int has_window(const draft *d) {
  const gb_market *m = d->setting->market;
  return d->narrows && gb_has_storage(m) && m->buses == 1 && !gb_has_commitment(m) && !m->ramp &&
         !m->reserve_need;
}

/* Lists the segments of all but the stores, and returns how many they are. */
static int list_blocks(const period *now, block *blocks) {
  int count = 0;
  for (int i = 0; i < now->traders; i++) {
    if (i < now->market->units && now->market->store[i]) continue;
    const gb_curve *curve = trader_curve(now, i);
    for (const gb_segment *s = curve->segments; s < curve->segments + curve->count; s++)
      blocks[count++] = (block){s->mw, s->price, s->end_price, i};
  }
  return count;
}

window price_window(const draft *d, int t) {
  if (!has_window(d)) return (window){-INFINITY, INFINITY};
  const period *now = &d->periods[t];
  const gb_market *m = now->market;
  double least = now->demand[0] - SPARE_MW, most = now->demand[0] + SPARE_MW;
  int segments = 0;
  for (int i = 0; i < now->traders; i++) {
    const gb_curve *curve = trader_curve(now, i);
    segments += curve->count;
    least -= i < m->units && m->store[i] ? gb_curve_mw(curve) : curve->minimum;
    most -= curve->minimum;
  }
  block *blocks = TAKE(d->problem.memory, block, segments);
  margin low = merit_margin(blocks, list_blocks(now, blocks), least, m->shortage_price);
  margin high = merit_margin(blocks, list_blocks(now, blocks), most, m->shortage_price);
  return (window){low.rate > 0 ? low.low : low.high,
                  high.high < m->shortage_price ? high.high : INFINITY};
}
