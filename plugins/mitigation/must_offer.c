/* A must-offer rule, against physical withholding.
 *
 * Capacity that is in service but was not offered is added to the end of the unit's offer. It is
 * priced at cost, or at the offer's last price where that is higher, since an offer cannot fall. */
#include <gridbid/sdk.h>

typedef struct policy {
  double share;
} policy;

static const gb_parameter parameters[] = {
    {"share", GB_FIELD(GB_NUMBER, policy, share), 1, 0, 1,
     .help = "the share of available capacity that must be offered"},
    {0},
};

/* The part of a cost curve between two outputs. */
static gb_curve stretch_of(gb_host *host, const gb_curve *cost, double from, double to) {
  gb_segment *room = GB_SCRATCH(host, gb_segment, cost->count);
  gb_curve part = {room, 0, 0, 0};
  double start = cost->minimum;
  for (const gb_segment *s = cost->segments; s < cost->segments + cost->count; start += (s++)->mw) {
    double first = gb_max(from - start, 0), last = gb_min(to - start, s->mw);
    if (last > first)
      room[part.count++] =
          (gb_segment){last - first, gb_segment_price(s, first), gb_segment_price(s, last)};
  }
  return part;
}

static gb_curve extended(gb_host *host, const gb_curve *offer, const gb_curve *cost, double mw) {
  gb_curve rest = stretch_of(host, cost, gb_curve_mw(offer), mw), whole = *offer;
  gb_segment *room = GB_SCRATCH(host, gb_segment, offer->count + rest.count + 1);
  whole.segments = room;
  whole.count = 0;
  for (int k = 0; k < offer->count; k++)
    if (offer->segments[k].mw > 0) room[whole.count++] = offer->segments[k];
  if (whole.count > 0) rest = gb_curve_at_least(host, &rest, room[whole.count - 1].end_price);
  for (int k = 0; k < rest.count; k++) room[whole.count++] = rest.segments[k];
  return whole;
}

static int mitigate(void *self, const gb_auction *auction) {
  const gb_market *m = auction->market;
  for (int i = 0; i < m->periods * m->units; i++) {
    gb_curve *offer = &auction->offers->energy[i];
    double required = ((policy *)self)->share * m->available[i];
    if (gb_curve_mw(offer) < required - GB_DUST)
      *offer = extended(auction->host, offer, gb_cost_in(m, i / m->units, i % m->units), required);
  }
  return GB_OK;
}

const gb_plugin gridbid_plugin = {
    GB_PLUGIN_HEADER,
    .kind = GB_MITIGATION,
    .name = "must_offer",
    .summary = "Puts withheld capacity back into the auction",
    .features = GB_SDK_MARKETS | GB_MEMORYLESS,
    .parameters = parameters,
    .state_size = sizeof(policy),
    .mitigate = mitigate,
};
