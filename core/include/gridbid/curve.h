/* These functions read a gb_curve. For a whole curve, `mw` is total output, the minimum
 * included. */
#ifndef GRIDBID_CURVE_H
#define GRIDBID_CURVE_H

#include "market.h"

/* These compile to one instruction, whereas fmin and fmax are library calls that handle NaN. */
static inline double gb_min(double a, double b) {
  return a < b ? a : b;
}

static inline double gb_max(double a, double b) {
  return a > b ? a : b;
}

static inline double gb_clamp(double value, double low, double high) {
  return gb_min(gb_max(value, low), high);
}

/* Returns the marginal price at a point `mw` into the segment. */
static inline double gb_segment_price(const gb_segment *s, double mw) {
  if (s->price == s->end_price || mw >= s->mw) return s->end_price;
  return s->price + (s->end_price - s->price) * (mw / s->mw);
}

/* Returns the MW of a segment that are offered at `price` or less. */
static inline double gb_segment_supply(const gb_segment *s, double price) {
  if (price >= s->end_price) return s->mw;
  if (price <= s->price) return 0;
  return s->mw * ((price - s->price) / (s->end_price - s->price));
}

/* Returns the most MW that the curve supplies. */
static inline double gb_curve_mw(const gb_curve *curve) {
  double mw = curve->minimum;
  for (int k = 0; k < curve->count; k++) mw += curve->segments[k].mw;
  return mw;
}

/* Returns the output that is offered at `price` or less. */
static inline double gb_curve_supply(const gb_curve *curve, double price) {
  double mw = curve->minimum;
  for (int k = 0; k < curve->count && curve->segments[k].price <= price; k++)
    mw += gb_segment_supply(&curve->segments[k], price);
  return mw;
}

/* Returns the area under the curve up to `mw`. Output below the minimum costs a proportional share
 * of `minimum_cost`. */
static inline double gb_curve_cost(const gb_curve *curve, double mw) {
  if (mw < curve->minimum && curve->minimum > 0) return curve->minimum_cost * mw / curve->minimum;
  double cost = curve->minimum_cost, left = mw - curve->minimum;
  for (int k = 0; k < curve->count && left > 0; k++) {
    const gb_segment *s = &curve->segments[k];
    double taken = gb_min(left, s->mw);
    cost += taken * (0.5 * (s->price + gb_segment_price(s, taken)));
    left -= taken;
  }
  return cost;
}

/* Returns the price of the last MW up to `mw`, which between two steps is the lower price. At or
 * below the minimum, the result is the first segment's price, or the minimum's mean cost if the
 * curve has no segments. */
static inline double gb_curve_price(const gb_curve *curve, double mw) {
  if (curve->count == 0) return curve->minimum != 0 ? curve->minimum_cost / curve->minimum : 0;
  double left = gb_max(mw - curve->minimum, 0);
  int k = 0;
  while (k < curve->count - 1 && left >= curve->segments[k].mw + GB_DUST)
    left -= curve->segments[k++].mw;
  return gb_segment_price(&curve->segments[k], left);
}

/* Returns the curve cut off at `mw`. The new segments are written to `room`, which must have space
 * for curve.count of them, and may be the curve's own array. */
static inline gb_curve gb_curve_cut(gb_curve curve, double mw, gb_segment *room) {
  gb_curve cut = {room, 0, curve.minimum, curve.minimum_cost};
  if (mw < curve.minimum) {
    cut.minimum = mw;
    cut.minimum_cost = gb_curve_cost(&curve, mw);
  }
  for (double left = mw - curve.minimum; cut.count < curve.count && left > 0; cut.count++) {
    gb_segment s = curve.segments[cut.count];
    s.end_price = gb_segment_price(&s, left);
    s.mw = gb_min(left, s.mw);
    room[cut.count] = s;
    left -= s.mw;
  }
  return cut;
}

#endif
