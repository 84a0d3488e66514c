/* Laying out an offer grid. grid_offer.c turns its actions into offers. */
#include "sides.h"
#include "slopes.h"

#include <stdlib.h>

/* If no prices are given, a grid has 41 from cost to the cap. Each gap is 15% wider than the one
 * below, so that the grid is fine near cost, where rivals undercut each other. */
enum { USUAL_LEVELS = 41, USUAL_MARKUPS = 11 };
#define WIDENING 1.15

static int rising(const void *a, const void *b) {
  double x = *(const double *)a, y = *(const double *)b;
  return (x > y) - (x < y);
}

static int falling(const void *a, const void *b) {
  return rising(b, a);
}

static double *sorted(gb_host *host, gb_numbers numbers, int (*order)(const void *, const void *)) {
  double *copy = GB_NEW(host, double, numbers.count);
  for (int i = 0; i < numbers.count; i++) copy[i] = numbers.values[i];
  qsort(copy, (size_t)numbers.count, sizeof *copy, order);
  return copy;
}

/* A list is dropped if the firm has no unit that it applies to, since it would only repeat
 * actions. */
static void lay_out_sides(gb_grid *g, gb_host *host) {
  if (count_units(g->firm, is_committed) == 0) g->commitment_markups.count = 0;
  if (count_units(g->firm, is_store) == 0) g->spreads.count = 0;
  if (count_units(g->firm, is_buyer) == 0) g->shadings.count = 0;
  g->reserve_markups.values = sorted(host, g->reserve_markups, rising);
  g->commitment_markups.values = sorted(host, g->commitment_markups, rising);
  g->spreads.values = sorted(host, g->spreads, rising);
  g->down_discounts.values = sorted(host, g->down_discounts, rising);
  g->shadings.values = sorted(host, g->shadings, rising);
}

static double lowest_cost(const gb_firm *firm) {
  double low = firm->price_cap;
  if (count_units(firm, is_store) + count_units(firm, is_buyer) == firm->units) return 0;
  for (int u = 0; u < firm->units; u++) {
    if (is_store(firm, u) || is_buyer(firm, u)) continue;
    const gb_curve *cost = &firm->cost[u];
    low = gb_min(low, gb_curve_price(cost, cost->minimum));
    if (cost->minimum > 0) low = gb_min(low, cost->minimum_cost / cost->minimum);
  }
  return low;
}

/* Returns how far price i of `count` lies above the firm's lowest cost. Whatever the count, the
 * prices lie on the same geometric curve. */
static double price_above_cost(const gb_grid *g, int i, double count) {
  if (!isnan(g->price_step)) return i * g->price_step;
  double steps = i * ((USUAL_LEVELS - 1) / (count - 1));
  double share = (pow(WIDENING, steps) - 1) / (pow(WIDENING, USUAL_LEVELS - 1) - 1);
  return share * (g->firm->price_cap - g->lowest_cost);
}

/* The prices below cost mirror those above it, and the lowest is `below_cost` itself. */
static double count_below_cost(const gb_grid *g, double count) {
  if (g->below_cost == 0) return 0;
  if (!isnan(g->price_step)) return ceil(g->below_cost / g->price_step - 1e-9);
  int below = 1;
  while (below < count && price_above_cost(g, below, count) < g->below_cost) below++;
  return below;
}

/* This and the next three functions return how many levels there are, and lay them out unless they
 * are too many. */
static double lay_out_ceilings(gb_grid *g, gb_host *host) {
  if (g->prices.count) {
    g->levels = sorted(host, g->prices, falling);
    return g->prices.count;
  }
  double value = 0, count = g->price_count ? g->price_count : USUAL_LEVELS;
  for (int u = 0; u < g->firm->units; u++)
    value = gb_max(value, gb_curve_price(&g->firm->cost[u], 0));
  double step = isnan(g->price_step) ? value / (count - 1) : g->price_step;
  if (!isnan(g->price_step)) count = floor(value / step + 1e-9) + 1;
  if (count > GB_MOST_ACTIONS) return count;
  g->levels = GB_NEW(host, double, count);
  for (int i = 0; i < count; i++) g->levels[i] = gb_max(value - i * step, 0);
  return count;
}

static double lay_out_prices(gb_grid *g, gb_host *host) {
  if (only_buys(g->firm)) return lay_out_ceilings(g, host);
  if (g->prices.count) {
    g->levels = sorted(host, g->prices, rising);
    return g->prices.count;
  }
  double low = g->lowest_cost, cap = g->firm->price_cap;
  double count = g->price_count ? g->price_count : USUAL_LEVELS;
  if (!isnan(g->price_step)) count = floor((cap - low) / g->price_step + 1e-9) + 1;
  double below = count_below_cost(g, count);
  if (below + count > GB_MOST_ACTIONS) return below + count;
  g->levels = GB_NEW(host, double, below + count);
  double *at_cost = &g->levels[(int)below];
  for (int i = 0; i < count; i++) at_cost[i] = gb_min(low + price_above_cost(g, i, count), cap);
  for (int i = 1; i <= below; i++)
    at_cost[-i] = low - (i < below ? price_above_cost(g, i, count) : g->below_cost);
  return below + count;
}

static double lay_out_markups(gb_grid *g, gb_host *host) {
  if (g->markups.count) {
    g->levels = sorted(host, g->markups, rising);
    return g->markups.count;
  }
  g->levels = GB_NEW(host, double, USUAL_MARKUPS);
  for (int i = 0; i < USUAL_MARKUPS; i++) g->levels[i] = i / 10.0;
  return USUAL_MARKUPS;
}

/* An action on this grid picks the prices at the two ends of a sloped offer. A lower end that takes
 * every unit to the cap is dropped, with all its upper ends. */
static double lay_out_slopes(gb_grid *g, gb_host *host) {
  int lower_ends = 1;
  g->levels = GB_NEW(host, double, SLOPE_STEPS);
  for (int i = 1; i < SLOPE_STEPS; i++) {
    g->levels[i] = STEEPEST * i / (SLOPE_STEPS - 1);
    lower_ends += raised(g->lowest_cost, g->levels[i]) + LEAST_RISE < g->firm->price_cap;
  }
  return lower_ends * SLOPE_STEPS;
}

static double lay_out_quantities(gb_grid *g, gb_host *host, double range) {
  g->whole = 1;
  if (isnan(g->quantity_step) || range <= 0) {
    g->amounts = sorted(host, g->shares.count ? g->shares : (gb_numbers){1, &g->whole}, falling);
    return g->shares.count ? g->shares.count : 1;
  }
  double least = isnan(g->min_quantity) ? 0 : gb_min(g->min_quantity, range);
  double count = floor((range - least) / g->quantity_step + 1e-9) + 1;
  if (count > GB_MOST_ACTIONS) return count;
  g->whole = range;
  g->amounts = GB_NEW(host, double, count);
  for (int q = 0; q < count; q++) g->amounts[q] = gb_max(range - q * g->quantity_step, 0);
  return count;
}

static void find_reach(gb_grid *g, gb_host *host, double range) {
  double reach = range > 0 ? (g->ramp + GB_DUST) * (g->whole / range) : INFINITY;
  g->first_reached = GB_NEW(host, int, g->quantities);
  g->last_reached = GB_NEW(host, int, g->quantities);
  for (int q = 0, first = 0, last = 0; q < g->quantities; q++) {
    while (g->amounts[first] - g->amounts[q] > reach) first++;
    while (last + 1 < g->quantities && g->amounts[q] - g->amounts[last + 1] <= reach) last++;
    g->first_reached[q] = first;
    g->last_reached[q] = last;
  }
}

static int choose_kind(gb_grid *g, gb_host *host, int usual) {
  int given[] = {[GB_GRID_PRICES] = g->prices.count || !isnan(g->price_step) || g->price_count ||
                                    g->below_cost > 0,
                 [GB_GRID_MARKUPS] = g->markups.count,
                 [GB_GRID_LIST] = g->offers.count};
  for (int kind = GB_GRID_PRICES; kind <= GB_GRID_LIST; kind++) {
    if (given[kind] && g->kind != GB_GRID_AUTO && g->kind != kind)
      return host->fail(host, "prices, markups and offers each belong to a grid of their own; give "
                              "one, and no other grid");
    if (given[kind]) g->kind = kind;
  }
  if (g->kind == GB_GRID_AUTO) g->kind = usual;
  if (g->kind == GB_GRID_LIST && !g->offers.count)
    return host->fail(host, "the list grid needs offers");
  if (g->prices.count && !isnan(g->price_step))
    return host->fail(host, "give prices or price_step, not both");
  if (g->price_count && (g->prices.count || !isnan(g->price_step)))
    return host->fail(host, "give just one of prices, price_step and price_count");
  if (g->price_count == 1) return host->fail(host, "price_count must be 2 or more");
  if (g->shares.count && !isnan(g->quantity_step))
    return host->fail(host, "give shares or quantity_step, not both");
  if (isnan(g->quantity_step) && !isnan(g->min_quantity))
    return host->fail(host, "min_quantity needs quantity_step");
  if (g->ramp < INFINITY && isnan(g->quantity_step) && !g->shares.count)
    return host->fail(host,
                      "ramp limits the offered quantity, and so needs shares or quantity_step");
  for (int i = 0; i < g->prices.count; i++)
    if (g->prices.values[i] > g->firm->price_cap)
      return host->fail(host, "prices has %g, above the price cap of %g", g->prices.values[i],
                        g->firm->price_cap);
  return GB_OK;
}

int gb_grid_start(gb_grid *g, const gb_setup *setup, int usual) {
  gb_host *host = setup->host;
  const gb_firm *firm = g->firm = setup->firm;
  if (choose_kind(g, host, usual)) return GB_FAILED;
  g->lowest_cost = lowest_cost(firm);
  double range = 0, levels = (double)g->offers.count / firm->units;
  for (int u = 0; u < firm->units; u++)
    range += gb_curve_mw(&firm->cost[u]) - least_offered(firm, u);
  if (g->kind == GB_GRID_PRICES) levels = lay_out_prices(g, host);
  if (g->kind == GB_GRID_MARKUPS) levels = lay_out_markups(g, host);
  if (g->kind == GB_GRID_SLOPES) levels = lay_out_slopes(g, host);
  lay_out_sides(g, host);
  int by_sides = (g->spreads.count > 0 ? count_units(firm, is_store) : 0) +
                 (g->shadings.count > 0 ? count_units(firm, is_buyer) : 0);
  if (by_sides == firm->units && g->kind != GB_GRID_LIST) levels = 1; /* no unit would use them */
  levels *= side_choices(g);
  double quantities = lay_out_quantities(g, host, range);
  if (levels * quantities > GB_MOST_ACTIONS)
    return host->fail(host, "the grid has %.0f actions, past the limit of %d; use coarser steps",
                      levels * quantities, GB_MOST_ACTIONS);
  g->per_quantity = (int)levels;
  g->quantities = (int)quantities;
  g->count = g->quantities * g->per_quantity;
  g->steps = GB_NEW(host, gb_segment, firm->units);
  find_reach(g, host, range);
  return GB_OK;
}
