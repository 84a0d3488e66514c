#include <gridbid/dispatch.h>
#include <gridbid/payment.h>
#include <gridbid/price.h>

double gb_reserve_payment(const gb_auction *auction, int period, int unit) {
  const gb_outcome *o = auction->outcome;
  if (!auction->market->reserve_need) return 0;
  const double *held = &o->reserve[(period * auction->market->units + unit) * GB_RESERVES];
  double payment = 0;
  for (int k = 0; k < GB_RESERVES; k++)
    payment += held[k] * o->reserve_price[period * GB_RESERVES + k];
  return payment;
}

static void add_reserve_payments(const gb_auction *auction, int period) {
  int units = auction->market->units;
  if (!auction->market->reserve_need) return;
  for (int u = 0; u < units; u++)
    auction->outcome->payment[period * units + u] += gb_reserve_payment(auction, period, u);
}

double gb_uniform_price(const gb_auction *auction, int period) {
  return gb_single_price(auction->market, auction->outcome, period);
}

void gb_pay_uniform(const gb_auction *auction, int period, double price) {
  const gb_outcome *o = auction->outcome;
  int units = auction->market->units;
  for (int i = period * units; i < (period + 1) * units; i++)
    o->payment[i] = price * o->dispatch[i];
  add_reserve_payments(auction, period);
}

void gb_pay_locational(const gb_auction *auction, int period) {
  const gb_market *m = auction->market;
  const gb_outcome *o = auction->outcome;
  const double *price = &o->price[period * m->buses];
  const double *flow = &o->flow[period * (m->lines + m->interfaces)];
  for (int u = 0, i = period * m->units; u < m->units; u++, i++)
    o->payment[i] = price[m->unit_bus[u]] * o->dispatch[i];
  add_reserve_payments(auction, period);
  double rent = 0; /* each line buys at one end and sells at the other */
  for (int l = 0; l < m->lines; l++)
    rent += flow[l] * (price[m->line_to[l]] - price[m->line_from[l]]);
  const gb_links *links = gb_market_links(m);
  if (links) {
    for (int k = 0; k < links->count; k++)
      rent +=
          o->link_flow[period * links->count + k] * (price[links->to[k]] - price[links->from[k]]);
  }
  o->rent[period] = rent;
}

void gb_pay_as_bid(const gb_auction *auction, int period) {
  const gb_market *m = auction->market;
  if (auction->outcome->status[period] == GB_VOID) return;
  for (int u = 0; u < m->units; u++)
    auction->outcome->payment[period * m->units + u] =
        gb_offered_cost(m, auction->offers, auction->outcome, period, u);
}

/* MW of the earlier schedule that lie outside the unit's offer have no offered price, so they are
 * valued at the bus's price. */
double gb_offered_change(const gb_auction *auction, int t, int u) {
  const gb_market *m = auction->market;
  const gb_curve *offer = gb_offer(auction->offers, t, u);
  double mw = auction->earlier->dispatch[t * m->units + u];
  double outside = mw - gb_clamp(mw, gb_min(offer->minimum, 0), gb_curve_mw(offer));
  return gb_offered_cost(m, auction->offers, auction->outcome, t, u) -
         gb_offered_cost(m, auction->offers, auction->earlier, t, u) -
         outside * auction->outcome->price[t * m->buses + m->unit_bus[u]];
}

/* Returns what a unit asked in period t less what it is paid, leaving out any output that must
 * run. */
static double loss_in(const gb_auction *auction, int t, int u) {
  const gb_market *m = auction->market;
  const gb_outcome *o = auction->outcome;
  const gb_curve *offer = gb_offer(auction->offers, t, u);
  int i = t * m->units + u;
  double loss = gb_offered_cost(m, auction->offers, o, t, u) - o->payment[i];
  double mw = gb_min(gb_must_run(m, offer, u), o->dispatch[i]);
  if (mw <= 0) return loss;
  double price = (o->payment[i] - gb_reserve_payment(auction, t, u)) / o->dispatch[i];
  return loss - (gb_curve_cost(offer, mw) - price * mw);
}

/* The uplift is booked to the periods in which the unit loses, in proportion to those losses. */
void gb_pay_make_whole(const gb_auction *auction) {
  const gb_market *m = auction->market;
  const gb_outcome *o = auction->outcome;
  if (!gb_has_commitment(m)) return;
  for (int u = 0; u < m->units; u++) {
    if (gb_store_of(m, u) && m->store[u]->least_charge > 0) continue; /* it has to buy */
    double net = 0, losses = 0, size = 0;
    for (int t = 0; t < m->periods; t++) {
      net += loss_in(auction, t, u);
      losses += gb_max(loss_in(auction, t, u), 0);
      size += fabs(o->payment[t * m->units + u]);
    }
    if (net <= 1e-9 * (1 + size)) continue; /* rounding */
    for (int t = 0, i = u; t < m->periods; t++, i += m->units) {
      double uplift = net * (gb_max(loss_in(auction, t, u), 0) / losses);
      o->uplift[i] += uplift;
      o->payment[i] += uplift;
    }
  }
}
