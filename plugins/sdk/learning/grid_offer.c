/* The offers that the actions of a grid stand for. */
#include "sides.h"
#include "slopes.h"
#include <gridbid/offers.h>

/* Returns an offer that is a straight line from the minimum to `mw`, cut short where it meets the
 * cap. */
static gb_curve sloped_offer(const gb_grid *g, gb_host *host, int u, int level, double mw) {
  const gb_curve *cost = &g->firm->cost[u];
  double cap = g->firm->price_cap, index = g->levels[level / SLOPE_STEPS];
  double low = raised(gb_curve_price(cost, cost->minimum), index), start = gb_curve_price(cost, mw);
  if (start <= low) start = low + LEAST_RISE;
  if (start >= cap) return gb_curve_at_least(host, cost, gb_min(low, cap));
  gb_segment *line = &g->steps[u];
  *line = (gb_segment){mw - cost->minimum, low, raised(start, g->levels[level % SLOPE_STEPS])};
  *line = (gb_segment){gb_segment_supply(line, cap), low, gb_min(line->end_price, cap)};
  return (gb_curve){line, 1, cost->minimum, cost->minimum_cost};
}

/* If a level lies below the firm's lowest cost, the difference comes off all the firm's costs, up
 * to the limit of `below_cost`. */
static double discount_of(const gb_grid *g, int level) {
  return gb_clamp(g->lowest_cost - g->levels[level], 0, g->below_cost);
}

static gb_curve discounted(gb_host *host, const gb_curve *cost, double discount) {
  gb_segment *room = GB_SCRATCH(host, gb_segment, cost->count);
  for (int k = 0; k < cost->count; k++) {
    const gb_segment *s = &cost->segments[k];
    room[k] = (gb_segment){s->mw, s->price - discount, s->end_price - discount};
  }
  return (gb_curve){room, cost->count, cost->minimum,
                    cost->minimum_cost - discount * cost->minimum};
}

/* Without a list of spreads, a store asks as far above 0 as the firm's price is above its cost. */
static gb_curve store_offer(const gb_grid *g, gb_host *host, int u, int level, double spread) {
  const gb_curve *cost = &g->firm->cost[u];
  double wear = gb_curve_price(cost, INFINITY), price = wear + spread;
  if (g->spreads.count == 0 && g->kind == GB_GRID_PRICES)
    price = gb_max(wear, g->levels[level] - g->lowest_cost);
  if (g->spreads.count == 0 && g->kind == GB_GRID_MARKUPS) price *= 1 + g->levels[level];
  price = gb_min(price, gb_max(g->firm->price_cap, wear));
  gb_segment *room = GB_SCRATCH(host, gb_segment, 2);
  room[0] = (gb_segment){-cost->minimum, 0, 0};
  room[1] = (gb_segment){gb_curve_mw(cost), price, price};
  return (gb_curve){room, 2, cost->minimum, 0};
}

static gb_curve priced_offer(const gb_grid *g, gb_host *host, int u, int level, double mw) {
  const gb_curve *cost = &g->firm->cost[u];
  gb_curve offer;
  switch (g->kind) {
  case GB_GRID_PRICES:
    if (discount_of(g, level) > 0)
      offer = discounted(host, cost, discount_of(g, level));
    else
      offer = gb_curve_at_least(host, cost, g->levels[level]);
    break;
  case GB_GRID_MARKUPS:
    offer = gb_curve_markup(host, cost, g->levels[level], g->firm->price_cap);
    break;
  case GB_GRID_SLOPES:
    offer = sloped_offer(g, host, u, level, mw);
    break;
  default:
    offer = g->offers.values[level * g->firm->units + u];
  }
  return offer;
}

typedef struct sides {
  double spread, shading;
} sides;

static gb_curve unit_offer(const gb_grid *g, gb_host *host, int u, int level, int quantity,
                           sides chosen) {
  if (is_buyer(g->firm, u))
    return buyer_bid(g, host, u, level, g->amounts[quantity] / g->whole, chosen.shading);
  double mw = gb_curve_mw(&g->firm->cost[u]), least = least_offered(g->firm, u);
  int withholds = g->amounts[quantity] < g->whole;
  if (withholds) mw = least + (mw - least) * g->amounts[quantity] / g->whole;
  gb_curve offer = is_store(g->firm, u) && g->kind != GB_GRID_LIST
                       ? store_offer(g, host, u, level, chosen.spread)
                       : priced_offer(g, host, u, level, mw);
  return withholds ? gb_curve_cut(offer, mw, GB_SCRATCH(host, gb_segment, offer.count)) : offer;
}

/* The commonest case, a price for a unit with one flat cost, needs no general curve. */
static int is_one_step(const gb_grid *g, const gb_curve *cost) {
  return g->kind == GB_GRID_PRICES && g->below_cost == 0 && cost->count == 1 &&
         cost->minimum == 0 && cost->segments->price == cost->segments->end_price;
}

static void mark_up_reserves(const gb_grid *g, gb_turn *turn, double markup) {
  for (int i = 0; i < g->firm->units * GB_RESERVES; i++)
    turn->reserve_price[i] =
        g->firm->reserve_benchmark[i] * (i % GB_RESERVES == GB_REGULATION_DOWN ? 1 : 1 + markup);
}

static void mark_up_commitment(const gb_grid *g, gb_turn *turn, double markup) {
  for (int u = 0; u < g->firm->units; u++)
    if (is_committed(g->firm, u)) turn->markups[u] = (gb_markups){markup, markup, 0};
}

static int discount_down(const gb_grid *g, gb_turn *turn, double discount) {
  if (!GB_HAS(turn, stage) || turn->stage == 0)
    return turn->host->fail(turn->host,
                            "down_discounts are only for the learners of a later stage");
  for (int u = 0; u < g->firm->units; u++) turn->markups[u].down_discount = discount;
  return GB_OK;
}

/* `level` is a number in mixed radix, with a digit for each list. This removes its lowest digit,
 * and returns that entry of the list. The list must not be empty. */
static double take_choice(gb_numbers list, int *level) {
  double value = list.values[*level % list.count];
  *level /= list.count;
  return value;
}

int gb_grid_offer(const gb_grid *g, gb_turn *turn) {
  if (!(turn->action >= 1 && turn->action <= g->count) || turn->action != (int)turn->action)
    return turn->host->fail(turn->host, "action %g is not a whole number from 1 to %d",
                            turn->action, g->count);
  int level = (int)turn->action - 1, quantity = 0;
  if (level >= g->per_quantity) {
    quantity = level / g->per_quantity;
    level %= g->per_quantity;
  }
  if (g->reserve_markups.count) mark_up_reserves(g, turn, take_choice(g->reserve_markups, &level));
  if (g->commitment_markups.count)
    mark_up_commitment(g, turn, take_choice(g->commitment_markups, &level));
  sides chosen = {g->spreads.count ? take_choice(g->spreads, &level) : 0};
  if (g->down_discounts.count && discount_down(g, turn, take_choice(g->down_discounts, &level)))
    return GB_FAILED;
  if (g->shadings.count) chosen.shading = take_choice(g->shadings, &level);
  for (int u = 0; u < g->firm->units; u++) {
    const gb_curve *cost = &g->firm->cost[u];
    if (!is_one_step(g, cost)) {
      turn->offers[u] = unit_offer(g, turn->host, u, level, quantity, chosen);
      continue;
    }
    double price = gb_max(g->levels[level], cost->segments->price), mw = cost->segments->mw;
    g->steps[u] = (gb_segment){
        quantity || g->amounts[0] < g->whole ? mw * g->amounts[quantity] / g->whole : mw, price,
        price};
    turn->offers[u] = (gb_curve){&g->steps[u], 1, 0, cost->minimum_cost};
  }
  return GB_OK;
}

static int per_level(const gb_grid *g) {
  return (int)side_choices(g);
}

static int nearest_to_zero(gb_numbers list) {
  int best = 0;
  for (int k = 1; k < list.count; k++)
    if (fabs(list.values[k]) < fabs(list.values[best])) best = k;
  return best;
}

/* Returns what a level's offers for the largest quantity ask in all, and stores in `distance` how
 * far that is from offering all capacity at cost. A MW that is not offered counts as if it asked
 * the cap. */
static double asked_at(const gb_grid *g, gb_host *host, int level, double *distance) {
  double total = 0;
  *distance = 0;
  for (int u = 0; u < g->firm->units; u++) {
    const gb_curve *cost = &g->firm->cost[u];
    gb_curve offer = unit_offer(g, host, u, level, 0, (sides){0});
    if (is_buyer(g->firm, u)) { /* a buyer's shading counts as a seller's markup does */
      total += offer.minimum_cost - cost->minimum_cost;
      *distance += fabs(offer.minimum_cost - cost->minimum_cost);
      continue;
    }
    double mw = gb_curve_mw(&offer), asked = gb_curve_cost(&offer, mw);
    double withheld = (gb_curve_mw(cost) - mw) * g->firm->price_cap;
    total += asked + withheld;
    *distance += fabs(asked - gb_curve_cost(cost, mw)) + withheld;
  }
  return total;
}

int gb_grid_truthful(const gb_grid *g, gb_host *host) {
  int best = 0;
  double least = INFINITY, distance;
  for (int level = 0; level < g->per_quantity / per_level(g); level++) {
    asked_at(g, host, level, &distance);
    if (distance >= least) continue;
    least = distance;
    best = level;
  }
  best *= choices_in(g->shadings) * choices_in(g->down_discounts); /* the least of each is first */
  best = best * choices_in(g->spreads) + nearest_to_zero(g->spreads);
  best = best * choices_in(g->commitment_markups) + nearest_to_zero(g->commitment_markups);
  return best * choices_in(g->reserve_markups) + nearest_to_zero(g->reserve_markups) + 1;
}

int gb_grid_dearest(const gb_grid *g, gb_host *host) {
  int best = 0;
  double most = -INFINITY, distance;
  for (int level = 0; level < g->per_quantity / per_level(g); level++) {
    double asked = asked_at(g, host, level, &distance);
    if (asked < most) continue;
    most = asked;
    best = level;
  }
  return (best + 1) * per_level(g);
}

/* The best action on a slopes grid may be any, since the cap cuts offers short. On the other
 * grids, offering less than the most cannot earn more at the same price. */
double gb_grid_best_profit(const gb_grid *g, gb_host *host) {
  int levels = g->per_quantity / per_level(g);
  int first = g->kind == GB_GRID_SLOPES || g->kind == GB_GRID_LIST ? 0 : levels - 1;
  double best = 0, widest = g->spreads.count ? g->spreads.values[g->spreads.count - 1] : 0;
  for (int quantity = 0; quantity < (g->kind == GB_GRID_SLOPES ? g->quantities : 1); quantity++)
    for (int level = first; level < levels; level++) {
      double profit = 0;
      for (int u = 0; u < g->firm->units; u++) {
        gb_curve offer = unit_offer(g, host, u, level, quantity, (sides){widest});
        double mw = gb_curve_mw(&offer);
        if (is_buyer(g->firm, u)) profit -= g->firm->cost[u].minimum_cost; /* all of it, for free */
        profit += gb_curve_price(&offer, mw) * mw - gb_curve_cost(&g->firm->cost[u], mw);
      }
      best = gb_max(best, profit);
    }
  return best * g->firm->periods;
}
