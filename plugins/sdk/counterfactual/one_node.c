/* Counterfactual profits on one node.
 *
 * The round's offers are sorted once. For each firm, its rivals' offers near the margin then form
 * one residual supply curve, and each of the firm's actions is crossed with that. The conventions
 * are those of the merit-order dispatch. In the rare cases that they leave to chance or to
 * rounding, the profit is NAN, and the core clears again. */
#include "ladder.h"
#include <gridbid/counterfactual.h>

#include <math.h>
#include <string.h>

enum payment { UNIFORM, AS_BID, VICKREY };

/* A stack holds one period's offers and bids, sorted by price. */
typedef struct stack {
  const gb_market *market;
  const gb_curve *offers;
  const event *events;
  int count;
  double *before; /* [count] the MW of the steps that come before each event; NULL with slopes */
  double demand, need; /* `need` is the demand less all minimum outputs */
} stack;

/* A residual is the supply of one firm's rivals, over the prices at which the market might
 * clear. */
typedef struct residual {
  corner *corners;
  int last;
  int at; /* where the last search ended, which is near where the next will */
  double need;
  int random_ties;
} residual;

/* A sale is what one action sells beyond its minimum outputs. */
typedef struct sale {
  double price, mw;
  double asked; /* for those MW */
  double cost;  /* true, and of the minimum outputs too; NAN if the outcome is in doubt */
} sale;

static stack stack_of(const gb_auction *auction, int t) {
  const gb_market *m = auction->market;
  const gb_curve *offers = gb_offer(auction->offers, t, 0), *bids = &m->bids[t * m->buyers];
  stack s = {m, offers, .demand = m->demand[t], .need = m->demand[t]};
  int segments = 0;
  for (int u = 0; u < m->units; u++) segments += offers[u].count;
  for (int j = 0; j < m->buyers; j++) segments += bids[j].count;
  event *events = GB_SCRATCH(auction->host, event, 4 * segments);
  for (int i = 0; i < m->units + m->buyers; i++) {
    const gb_curve *curve = i < m->units ? &offers[i] : &bids[i - m->units];
    s.need -= curve->minimum;
    s.count = events_add(events, s.count, curve, i < m->units ? m->unit_firm[i] : -1);
  }
  s.events = events_sort(events, events + s.count, s.count);
  s.before = GB_SCRATCH(auction->host, double, s.count + 1);
  s.before[0] = 0;
  for (int i = 0; i < s.count; i++) {
    if (s.events[i].rate != 0) {
      s.before = NULL;
      break;
    }
    s.before[i + 1] = s.before[i] + s.events[i].mw;
  }
  return s;
}

/* Returns the last event that is the first at its price, and has less than `mw` of steps before
 * it. */
static int last_event_short_of(const stack *s, double mw) {
  int first = 0;
  for (int left = s->count; left > 1; left -= left / 2)
    if (s->before[first + left / 2] < mw) first += left / 2;
  while (first > 0 && (s->events[first - 1].price == s->events[first].price ||
                       s->events[first].price > s->market->shortage_price))
    first--;
  return first;
}

/* Rivals sell at least the need less all that the firm can offer. Their steps below that point
 * always run, and so are summed without becoming corners. */
static residual residual_of(const stack *s, int firm, const ladders *own, corner *room) {
  const gb_market *m = s->market;
  int first = s->before ? last_event_short_of(s, s->need - own->most - 2 * GB_DUST) : 0;
  double start = 0;
  if (first > 0) {
    start = s->before[first];
    for (int u = m->first_unit[firm]; u < m->first_unit[firm + 1]; u++) {
      for (int k = 0; k < s->offers[u].count; k++) {
        const gb_segment *step = &s->offers[u].segments[k];
        if (step->price < s->events[first].price && step->mw >= GB_DUST) start -= step->mw;
      }
    }
  }
  int last = supply_build(room, &s->events[first], s->count - first, firm, start,
                          s->need + own->minimum, m->shortage_price);
  return (residual){room, last, 0, s->need, m->random_ties};
}

/* Returns the rivals' last corner at this price or below it. */
static inline const corner *rivals_at(residual *r, double price) {
  int j = r->at;
  while (r->corners[j].price > price) j--;
  while (j < r->last && r->corners[j + 1].price <= price) j++;
  return &r->corners[r->at = j];
}

/* Returns what the rivals ask for their first `mw`, counted from where their curve starts. */
static double rivals_area(residual *r, double mw) {
  int j = r->at > 0 ? r->at : 1;
  while (j > 1 && r->corners[j].below > mw) j--;
  while (j < r->last && r->corners[j + 1].below <= mw) j++;
  return supply_area(&r->corners[j], mw);
}

/* Demand is met on a slope, above the corners `mine` and `theirs` and below the price `high`. */
static sale sell_on_slope(const residual *r, const ladders *all, const ladder *l,
                          const corner *mine, const corner *theirs, double high) {
  double low = gb_max(mine->price, theirs->price), mw = supply_after(mine, low);
  double left = gb_max(r->need - mw - supply_after(theirs, low), 0);
  double share = left / ((mine->rate + theirs->rate) * (high - low));
  mw += share * mine->rate * (high - low);
  return (sale){low + share * (high - low), mw, mw > 0 ? supply_area(mine, mw) : 0,
                ladder_cost_on_slope(all, l, low, high, share)};
}

/* Demand is met at the price of the firm's corner k, where rivals' offers have `tied` MW. */
static inline sale sell_on_own_step(const residual *r, const ladders *all, const ladder *l, int k,
                                    double left, double tied) {
  const corner *c = &l->corners[k];
  double share = left < c->tied + tied ? gb_max(left, 0) / (c->tied + tied) : 1;
  const true_cost *costs = ladder_costs(all, l, k);
  sale s = {c->price, c->below + share * c->tied, c->area + share * c->tied * c->price,
            costs->below + share * (costs->through - costs->below)};
  if (!all->is_flat && share < 1) s.cost = ladder_cost_on_step(all, l, k, share);
  if (r->random_ties && share < 1 && c->tied > 0 && (tied > 0 || all->units > 1)) s.cost = NAN;
  return s;
}

/* Demand is met on a rival's step, at a price between the firm's corner k and its next. */
static inline sale sell_below_rival(const ladders *all, const ladder *l, int k, double price) {
  const corner *c = &l->corners[k];
  if (c->rate == 0) return (sale){price, c->through, c[1].area, ladder_costs(all, l, k)->through};
  double mw = supply_after(c, price);
  return (sale){price, mw, supply_area(c, mw), ladder_cost_on_slope(all, l, price, price, 0)};
}

/* Supply within dust of the need covers it. This returns whether the supply is so near that
 * threshold that rounding would decide the case. */
static inline int is_on_edge(double supply, double need) {
  return fabs(supply - (need - GB_DUST)) < GB_DUST / 100;
}

/* Finds the lowest price at which the two curves together cover the need: first the firm's corner
 * at or above it, and then any of the rivals' corners that comes before that one. */
static inline sale cross(residual *r, const ladders *all, const ladder *l) {
  double enough = r->need - GB_DUST;
  const corner *mine = &l->corners[1], *theirs = rivals_at(r, mine->price);
  while (mine->through + supply_after(theirs, mine->price) < enough)
    theirs = rivals_at(r, (++mine)->price);
  const corner *under = mine - 1, *step = theirs->price == mine->price ? theirs-- : NULL;
  double price = mine->price;
  while (theirs->price > under->price &&
         supply_after(under, theirs->price) + theirs->through >= enough) {
    step = theirs--;
    price = step->price;
  }
  int k = (int)(mine - l->corners), is_own = price == mine->price;
  double below = supply_after(under, price) + supply_after(theirs, price);
  sale s;
  if (below > r->need && under->rate + theirs->rate > 0)
    s = sell_on_slope(r, all, l, under, theirs, price);
  else if (is_own)
    s = sell_on_own_step(r, all, l, k, r->need - below, step ? step->tied : 0);
  else
    s = sell_below_rival(all, l, k - 1, price);
  double through = below + (is_own ? mine->tied : 0) + (step ? step->through - step->below : 0);
  if (is_on_edge(below, r->need) || is_on_edge(through, r->need)) s.cost = NAN;
  return s;
}

/* An action that asks more than the rivals' dearest needed offer sells only its minimum. All such
 * actions have the same sale, so it is worked out once. On a usual grid they are the majority. */
static void price_menu(gb_menu *menu, const ladders *all, residual *r, enum payment payment) {
  double out_of_merit = r->corners[r->last].price, idle = NAN;
  double replaced = payment == VICKREY ? rivals_area(r, r->need + all->minimum) : 0;
  for (int action = 0; action < menu->actions; action++) {
    const ladder *l = &all->of[action];
    double profit = idle;
    if (l->lowest <= out_of_merit || isnan(idle)) {
      sale s = cross(r, all, l);
      profit = -s.cost;
      if (payment == UNIFORM) profit += s.price * (all->minimum + s.mw);
      if (payment == AS_BID) profit += s.asked;
      if (payment == VICKREY) profit += replaced - rivals_area(r, r->need - s.mw);
      if (l->lowest > out_of_merit) idle = profit;
    }
    menu->profit[action] = payment == AS_BID ? profit + l->minimum_cost : profit;
  }
}

/* Returns the share of the minimum outputs that runs when they exceed the demand by `excess`. */
static double uncurtailed(const stack *s, double minimums, double excess) {
  return excess > 0 ? 1 - excess / (minimums + gb_max(-s->demand, 0)) : 1;
}

/* In oversupply all minimum outputs give way in proportion, whatever is asked for them. */
static void price_oversupply(gb_menu *menu, const ladders *all, const stack *s, residual *r,
                             enum payment payment) {
  const gb_market *m = s->market;
  double minimums = 0, rivals_ask = 0, cost = 0;
  for (int u = 0; u < m->units; u++) {
    minimums += s->offers[u].minimum;
    if (m->unit_firm[u] != menu->firm) rivals_ask += s->offers[u].minimum_cost;
  }
  double share = uncurtailed(s, minimums, -s->need), paid = 0;
  for (int u = 0; u < all->units; u++)
    cost += gb_curve_cost(&all->cost[u], share * menu->offers[u].minimum);
  if (payment == UNIFORM) paid = m->surplus_price * share * all->minimum;
  if (payment == VICKREY) {
    double need = s->need + all->minimum, excess = gb_max(-need, 0); /* without the firm */
    paid = rivals_ask * (uncurtailed(s, minimums - all->minimum, excess) - share) -
           m->surplus_price * (excess + s->need) + (need > 0 ? rivals_area(r, need) : 0);
  }
  for (int action = 0; action < menu->actions; action++)
    menu->profit[action] =
        paid - cost + (payment == AS_BID ? share * all->of[action].minimum_cost : 0);
}

static int profits(const gb_auction *auction, int period, gb_menu *const *menus, int count,
                   enum payment payment) {
  stack s = stack_of(auction, period);
  corner *room = GB_SCRATCH(auction->host, corner, s.count + 2);
  for (int i = 0; i < count; i++) {
    const ladders *all = ladders_of(menus[i], auction, period);
    residual r = residual_of(&s, menus[i]->firm, all, room);
    if (s.need > 2 * GB_DUST)
      price_menu(menus[i], all, &r, payment);
    else if (s.need < -2 * GB_DUST)
      price_oversupply(menus[i], all, &s, &r, payment);
    else
      for (int action = 0; action < menus[i]->actions; action++) menus[i]->profit[action] = NAN;
  }
  return GB_OK;
}

static int applies(const void *self, const gb_market *m) {
  (void)self;
  for (int u = 0; u < m->units; u++)
    if (m->cost[u].minimum < 0 || (m->cost[u].minimum == 0 && m->cost[u].minimum_cost != 0))
      return 0;
  return m->buses == 1 && !m->reserve_need && !m->ramp && !m->void_shortage;
}

#define SHORTCUT(name, payment)                                                                    \
  static int name##_profits(const void *self, const gb_auction *auction, int period,               \
                            gb_menu *const *menus, int count) {                                    \
    (void)self;                                                                                    \
    return profits(auction, period, menus, count, payment);                                        \
  }                                                                                                \
  const void *gb_##name##_shortcut(const char *asked) {                                            \
    static const gb_counterfactual shortcut = {applies, name##_profits};                           \
    return strcmp(asked, GB_COUNTERFACTUAL) == 0 ? &shortcut : NULL;                               \
  }

SHORTCUT(uniform, UNIFORM)
SHORTCUT(pay_as_bid, AS_BID)
SHORTCUT(vickrey, VICKREY)
