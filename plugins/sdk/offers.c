#include <gridbid/offers.h>

#include <gridbid/units.h>
#include <string.h>

/* Rounding must not make a curve fall, however slightly. */
static void append(gb_curve *curve, gb_segment *room, double mw, double price, double end_price) {
  if (mw <= 0) return;
  if (curve->count > 0) price = gb_max(price, room[curve->count - 1].end_price);
  room[curve->count++] = (gb_segment){mw, price, gb_max(price, end_price)};
}

/* Returns the curve with no price below `bound` if `sign` is 1, or none above it if `sign` is
 * -1. */
static gb_curve bounded(gb_host *host, const gb_curve *curve, double bound, double sign) {
  gb_segment *room = GB_SCRATCH(host, gb_segment, curve->count + 1);
  gb_curve result = {room, 0, curve->minimum, curve->minimum_cost};
  if (curve->minimum > 0 && sign * (curve->minimum_cost - bound * curve->minimum) < 0)
    result.minimum_cost = bound * curve->minimum;
  for (const gb_segment *s = curve->segments; s < curve->segments + curve->count; s++) {
    double first = sign * (s->price - bound) < 0 ? bound : s->price;
    double last = sign * (s->end_price - bound) < 0 ? bound : s->end_price;
    if (s->price < bound && bound < s->end_price) {
      double mw = gb_segment_supply(s, bound);
      append(&result, room, mw, first, bound);
      append(&result, room, s->mw - mw, bound, last);
    } else {
      append(&result, room, s->mw, first, last);
    }
  }
  return result;
}

gb_curve gb_curve_at_least(gb_host *host, const gb_curve *curve, double floor) {
  return bounded(host, curve, floor, 1);
}

gb_curve gb_curve_at_most(gb_host *host, const gb_curve *curve, double cap) {
  return bounded(host, curve, cap, -1);
}

/* Two curves are walked side by side, in stretches over which both are straight. */
typedef struct stretch {
  const gb_curve *curve[2];
  int index[2];
  double into[2];
  double mw, price[2], end_price[2];
} stretch;

static int next_stretch(stretch *s) {
  if (s->index[0] >= s->curve[0]->count || s->index[1] >= s->curve[1]->count) return 0;
  double left[2];
  for (int c = 0; c < 2; c++) left[c] = s->curve[c]->segments[s->index[c]].mw - s->into[c];
  s->mw = gb_min(left[0], left[1]);
  for (int c = 0; c < 2; c++) {
    const gb_segment *segment = &s->curve[c]->segments[s->index[c]];
    int ends = left[c] <= s->mw;
    s->price[c] = gb_segment_price(segment, s->into[c]);
    s->end_price[c] = ends ? segment->end_price : gb_segment_price(segment, s->into[c] + s->mw);
    s->into[c] = ends ? 0 : s->into[c] + s->mw;
    s->index[c] += ends;
  }
  return 1;
}

/* Appends the lower of the two lines of a stretch, or with sign -1 the higher. */
static void append_envelope(gb_curve *result, gb_segment *room, const stretch *s, double sign) {
  double before = sign * (s->price[0] - s->price[1]);
  double after = sign * (s->end_price[0] - s->end_price[1]);
  double first = s->price[before > 0], last = s->end_price[after > 0];
  if (before * after >= 0) {
    append(result, room, s->mw, first, last);
    return;
  }
  double share = before / (before - after);
  double crossing = gb_clamp(s->price[0] + share * (s->end_price[0] - s->price[0]), first, last);
  append(result, room, share * s->mw, first, crossing);
  append(result, room, s->mw - share * s->mw, crossing, last);
}

static gb_curve envelope(gb_host *host, const gb_curve *a, const gb_curve *b, double sign) {
  gb_segment *room = GB_SCRATCH(host, gb_segment, 2 * (a->count + b->count));
  gb_curve result = {room, 0, a->minimum, a->minimum_cost};
  if (a->minimum > 0)
    result.minimum_cost =
        sign * gb_min(sign * a->minimum_cost, sign * gb_curve_cost(b, a->minimum));
  for (stretch s = {.curve = {a, b}}; next_stretch(&s);) append_envelope(&result, room, &s, sign);
  return result;
}

gb_curve gb_curve_lower(gb_host *host, const gb_curve *offer, const gb_curve *ceiling) {
  return gb_curve_excess(offer, ceiling) > 1e-9 ? envelope(host, offer, ceiling, 1) : *offer;
}

double gb_curve_excess(const gb_curve *offer, const gb_curve *reference) {
  double excess = -INFINITY;
  if (offer->minimum > 0)
    excess = (offer->minimum_cost - gb_curve_cost(reference, offer->minimum)) / offer->minimum;
  for (stretch s = {.curve = {offer, reference}}; next_stretch(&s);)
    if (s.mw > GB_DUST)
      excess = gb_max(excess, gb_max(s.price[0] - s.price[1], s.end_price[0] - s.end_price[1]));
  return excess;
}

gb_curve gb_curve_markup(gb_host *host, const gb_curve *cost, double markup, double cap) {
  gb_segment *room = GB_SCRATCH(host, gb_segment, cost->count + 1);
  gb_curve offer = {room, 0, cost->minimum, cost->minimum_cost};
  if (cost->minimum > 0) offer.minimum_cost = gb_marked_up(cost->minimum_cost, markup);
  for (const gb_segment *s = cost->segments; s < cost->segments + cost->count; s++) {
    double first = gb_marked_up(s->price, markup), last = gb_marked_up(s->end_price, markup);
    double negative = s->price < 0 && s->end_price > 0 ? gb_segment_supply(s, 0) : 0;
    append(&offer, room, negative, first, 0);
    append(&offer, room, s->mw - negative, negative > 0 ? 0 : first, last);
  }
  int capped = offer.count > 0 ? room[offer.count - 1].end_price > cap
                               : offer.minimum > 0 && offer.minimum_cost > cap * offer.minimum;
  if (!capped) return offer;
  offer = gb_curve_at_most(host, &offer, cap);
  return gb_curve_price(cost, INFINITY) > cap ? envelope(host, &offer, cost, -1) : offer;
}

void gb_mitigate_to_cost(const gb_auction *auction, int period, int unit, double margin) {
  int i = period * auction->market->units + unit;
  if (gb_is_firms_buyer(auction->market, unit)) return;
  gb_curve ceiling =
      gb_curve_markup(auction->host, gb_cost_in(auction->market, period, unit), margin, INFINITY);
  auction->offers->energy[i] = gb_curve_lower(auction->host, &auction->offers->energy[i], &ceiling);
  gb_limit_markups(auction->market, auction->offers, period, unit, margin);
  auction->flagged[i] = 1;
}

void gb_limit_markups(const gb_market *market, gb_offers *offers, int period, int unit,
                      double most) {
  if (!gb_commitment_of(market, unit)) return;
  gb_markups *markups = &offers->markups[period * offers->stride + unit];
  markups->start = gb_min(markups->start, most);
  markups->no_load = gb_min(markups->no_load, most);
}

gb_offers gb_offers_copy(gb_host *host, const gb_market *market, const gb_offers *offers) {
  size_t units = (size_t)market->units, count = units * (size_t)market->periods;
  gb_offers copy = {sizeof copy, market->units, GB_SCRATCH(host, gb_curve, count),
                    GB_SCRATCH(host, double, count *GB_RESERVES)};
  for (int t = 0, i = 0; t < market->periods; t++, i += market->units) {
    memcpy(&copy.energy[i], gb_offer(offers, t, 0), units * sizeof(gb_curve));
    memcpy(&copy.reserve_price[i * GB_RESERVES], gb_reserve_offer(offers, t, 0),
           units * GB_RESERVES * sizeof(double));
  }
  if (!gb_has_markups(market)) return copy;
  copy.markups = GB_SCRATCH(host, gb_markups, count);
  for (int i = 0; i < (int)count; i++)
    copy.markups[i] = gb_offered_markups(offers, i / market->units, i % market->units);
  return copy;
}
