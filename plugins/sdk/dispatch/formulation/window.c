#include "window.h"

#include <string.h>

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

/* There is room after the blocks for the copy that merit_margin overwrites. */
static margin margin_at(block *blocks, int count, double need, double highest) {
  return merit_margin(memcpy(blocks + count, blocks, (size_t)count * sizeof *blocks), count, need,
                      highest);
}

window price_window(const draft *d, int t) {
  if (!has_window(d)) return (window){-INFINITY, INFINITY, NAN};
  const period *now = &d->periods[t];
  const gb_market *m = now->market;
  double need = now->demand[0], discharge = SPARE_MW, charge = SPARE_MW;
  int segments = 0;
  for (int i = 0; i < now->traders; i++) {
    const gb_curve *curve = trader_curve(now, i);
    segments += curve->count;
    if (i < m->units && m->store[i]) {
      discharge += gb_curve_mw(curve);
      charge -= curve->minimum;
    } else {
      need -= curve->minimum;
    }
  }
  block *blocks = TAKE(d->problem.memory, block, 2 * segments);
  int count = list_blocks(now, blocks);
  margin low = margin_at(blocks, count, need - discharge, m->shortage_price);
  double high = margin_at(blocks, count, need + charge, m->shortage_price).high;
  return (window){low.rate > 0 ? low.low : low.high, high < m->shortage_price ? high : INFINITY,
                  margin_at(blocks, count, need, m->shortage_price).high};
}
