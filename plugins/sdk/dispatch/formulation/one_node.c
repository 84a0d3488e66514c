#include "one_node.h"

#include <string.h>

void one_node_grow(one_node *n) {
  int room = 2 * n->room + n->setting->market->units + 1;
  block *blocks = GB_NEW(n->setting->host, block, room);
  if (n->blocks) memcpy(blocks, n->blocks, (size_t)n->room * sizeof *blocks);
  n->blocks = blocks;
  n->room = room;
}

/* Gives `mw` to tied steps, and returns what they could not take. */
static double share_steps(one_node *n, const period *p, block *tied, int count, double mw) {
  if (count > 1 && p->market->random_ties) {
    for (; count > 0 && mw > 0; count--) {
      block *next = &tied[gb_random_below(&n->setting->host->random, count)];
      double taken = gb_min(mw, next->mw);
      trader_add(p, next->owner, taken);
      mw -= taken;
      *next = tied[count - 1];
    }
    return mw;
  }
  double total = 0;
  for (int k = 0; k < count; k++) total += tied[k].mw;
  double taken = gb_min(mw, total);
  for (int k = 0; k < count; k++)
    trader_add(p, tied[k].owner, taken == total ? tied[k].mw : taken * (tied[k].mw / total));
  return mw - taken;
}

/* Awards traders first .. end - 1 all their MW below the margin, and `share` of their slopes within
 * it. Lists their steps at the margin's top price in n->blocks, and returns how many there are. */
static int award(one_node *n, const period *p, int first, int end, const margin *m, double share) {
  int tied = 0;
  for (int i = first; i < end; i++) {
    const gb_curve *curve = trader_curve(p, i);
    double mw = 0;
    for (int k = 0; k < curve->count && curve->segments[k].price <= m->high; k++) {
      const gb_segment *s = &curve->segments[k];
      if (s->mw < GB_DUST) continue;
      if (s->end_price <= m->low) {
        mw += s->mw;
      } else if (s->price == s->end_price) {
        one_node_add(n, &tied, *s, i);
      } else {
        double below = gb_segment_supply(s, m->low);
        mw += below + share * (gb_segment_supply(s, m->high) - below);
      }
    }
    trader_add(p, i, mw);
  }
  return tied;
}

/* Output that must run, fixed supply included, gives way in proportion. */
static void curtail(const period *p, double excess) {
  double spare = gb_max(-p->demand[0], 0), total = spare;
  for (int u = 0; u < p->market->units; u++) total += gb_max(p->dispatch[u], 0);
  for (int u = 0; u < p->market->units; u++)
    p->dispatch[u] -= gb_max(p->dispatch[u], 0) * (excess / total);
  p->unserved[0] = 0 - spare * (excess / total);
  p->price[0] = p->market->surplus_price;
  p->outcome->status[p->index] = GB_OVERSUPPLY;
}

static double lowest_offer(const period *p) {
  double price = p->market->shortage_price;
  for (int u = 0; u < p->market->units; u++)
    if (gb_curve_mw(&p->offers[u]) > GB_DUST)
      price = gb_min(price, gb_curve_price(&p->offers[u], 2 * GB_DUST));
  return price;
}

/* Meets `need` from the segments in n->blocks, and returns the MW that they fall short. */
static double meet_need(one_node *n, const period *p, int count, double need) {
  const gb_market *market = p->market;
  double most = market->shortage_price; /* where no load may be shed, every offer may run */
  if (!n->setting->may_shed)
    for (int k = 0; k < count; k++) most = gb_max(most, n->blocks[k].end_price);
  margin m = merit_margin(n->blocks, count, need, most);
  double left = gb_max(need - m.mw, 0), share = 1;
  p->price[0] = m.high;
  if (m.rate > 0) {
    double sloped = m.rate * (m.high - m.low);
    if (left < sloped) {
      share = left / sloped;
      p->price[0] = m.low + share * (m.high - m.low);
    }
    left = gb_max(left - sloped, 0);
  }
  /* At a tie offers run before bids are turned down, which gives the most trade. */
  left = share_steps(n, p, n->blocks, award(n, p, 0, market->units, &m, share), left);
  if (market->buyers)
    left = share_steps(n, p, n->blocks, award(n, p, market->units, p->traders, &m, share), left);
  return left;
}

void one_node_dispatch(one_node *n, const period *p) {
  double need = p->demand[0];
  int count = 0;
  period_begin(p);
  for (int i = 0; i < p->traders; i++) {
    const gb_curve *curve = trader_curve(p, i);
    need -= curve->minimum;
    for (int k = 0; k < curve->count; k++)
      if (curve->segments[k].mw >= GB_DUST) one_node_add(n, &count, curve->segments[k], i);
  }
  int *status = &p->outcome->status[p->index];
  *status = GB_CLEARED;
  double lack = need < -GB_DUST ? 0 : meet_need(n, p, count, need);
  if (need < -GB_DUST) {
    curtail(p, -need);
  } else if (lack > 2 * GB_DUST || (lack > GB_DUST && p->price[0] == p->market->shortage_price)) {
    p->unserved[0] = lack;
    *status = GB_SHORTAGE;
  } else if (p->demand[0] <= GB_DUST) {
    period_set_status(p);
    if (*status == GB_NO_TRADE) p->price[0] = lowest_offer(p);
  }
  if (!n->setting->may_shed && (*status == GB_SHORTAGE || *status == GB_OVERSUPPLY))
    period_make_void(p);
}
