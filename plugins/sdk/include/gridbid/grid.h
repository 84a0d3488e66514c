/* Offer grids: the finite sets of offers that a learner chooses from.
 *
 * Put a gb_grid in the learner's state and GB_GRID_PARAMETERS among its parameters. Actions count
 * from 1, the most competitive first. Reserve markups vary fastest, then commitment markups,
 * spreads, down discounts, shadings, prices and quantities. */
#ifndef GRIDBID_GRID_H
#define GRIDBID_GRID_H

#include <gridbid/plugin.h>
#include <math.h>

#ifdef __cplusplus
extern "C" {
#endif

enum { GB_GRID_AUTO, GB_GRID_PRICES, GB_GRID_MARKUPS, GB_GRID_SLOPES, GB_GRID_LIST };
enum { GB_MOST_ACTIONS = 1000000 };

typedef struct gb_grid {
  int kind;
  gb_numbers prices, markups, reserve_markups, shares;
  gb_curves offers;
  double price_step, quantity_step, min_quantity, ramp;

  /* Set by gb_grid_start. */
  const gb_firm *firm;
  int count; /* actions */
  int quantities, per_quantity;
  double *levels;                    /* prices, markups or slopes, rising */
  double *amounts, whole;            /* quantity q is amounts[q] / whole of each unit's range */
  int *first_reached, *last_reached; /* [q] the quantities within the ramp limit */
  gb_segment *steps;                 /* [units] room for one-segment offers */

  /* These are parameters too, and each has a default of 0. */
  double below_cost;
  int price_count;
  double lowest_cost; /* set by gb_grid_start */
  gb_numbers commitment_markups, spreads, down_discounts, shadings;
} gb_grid;

/* clang-format off */
#define GB_GRID_PARAMETERS(type, field) \
  {"grid", GB_FIELD(GB_CHOICE, type, field.kind), GB_GRID_AUTO, 0, 0, "the kind of offer grid; auto goes by the parameters given", "auto|prices|markups|slopes|list"}, \
  {"prices", GB_FIELD(GB_NUMBERS, type, field.prices), 0, -1e9, 1e9, "prices grid: the least that every unit asks, $/MWh", NULL}, \
  {"price_step", GB_FIELD(GB_NUMBER, type, field.price_step), NAN, 1e-9, 1e9, "prices grid: even steps from the firm's lowest cost to the cap", NULL}, \
  {"price_count", GB_FIELD(GB_INTEGER, type, field.price_count), 0, 0, GB_MOST_ACTIONS, "prices grid: how many prices to space from cost to the cap, in place of the usual 41", NULL}, \
  {"below_cost", GB_FIELD(GB_NUMBER, type, field.below_cost), 0, 0, 1e9, "prices grid: how many $/MWh below its cost the firm may also offer", NULL}, \
  {"markups", GB_FIELD(GB_NUMBERS, type, field.markups), 0, -1, 1e6, "markups grid: shares added to marginal cost", NULL}, \
  {"offers", GB_FIELD(GB_CURVES, type, field.offers), 0, 0, 0, "list grid: one offer for each action", NULL}, \
  {"reserve_markups", GB_FIELD(GB_NUMBERS, type, field.reserve_markups), 0, -1, 1e6, "shares added to the offers of regulation up and spin", NULL}, \
  {"commitment_markups", GB_FIELD(GB_NUMBERS, type, field.commitment_markups), 0, -1, 1e6, "shares added to the start and no-load costs of committed units", NULL}, \
  {"spreads", GB_FIELD(GB_NUMBERS, type, field.spreads), 0, 0, 1e9, "what a store asks beyond its wear for each MWh discharged, $/MWh; by default its spread follows the grid", NULL}, \
  {"down_discounts", GB_FIELD(GB_NUMBERS, type, field.down_discounts), 0, 0, 1e9, "in a later stage, the $/MWh by which its price for moving down is below its offer", NULL}, \
  {"shadings", GB_FIELD(GB_NUMBERS, type, field.shadings), 0, 0, 1, "shares taken off the true value in its buyers' bids; by default they follow the grid if it only buys, and are 0 if it also sells", NULL}, \
  {"shares", GB_FIELD(GB_NUMBERS, type, field.shares), 0, 0, 1, "shares of capacity, of a store's power or of a buyer's demand that may be offered", NULL}, \
  {"quantity_step", GB_FIELD(GB_NUMBER, type, field.quantity_step), NAN, 1e-6, 1e9, "in place of shares, the MW between the quantities that may be offered, from the firm's capacity down", NULL}, \
  {"min_quantity", GB_FIELD(GB_NUMBER, type, field.min_quantity), NAN, 0, 1e9, "with quantity_step, the least MW that may be offered", NULL}, \
  {"ramp", GB_FIELD(GB_NUMBER, type, field.ramp), INFINITY, 0, INFINITY, "the most that the offered MW may change from round to round", NULL}
/* clang-format on */

/* Lays out the actions. `usual` is the kind of grid to take when the parameters imply none. */
int gb_grid_start(gb_grid *grid, const gb_setup *setup, int usual);

/* Writes the offers for turn->action, and fails if that is no action. */
int gb_grid_offer(const gb_grid *grid, gb_turn *turn);

/* gb_grid_reach gives the actions, first .. first + count - 1, that the grid's `ramp` parameter
 * allows in the round after action `last`. */
typedef struct gb_reach {
  int first, count;
} gb_reach;

static inline gb_reach gb_grid_reach(const gb_grid *grid, int last) {
  int q = last > grid->per_quantity ? (last - 1) / grid->per_quantity : 0;
  int first = grid->first_reached[q];
  gb_reach reach = {first * grid->per_quantity + 1,
                    (grid->last_reached[q] - first + 1) * grid->per_quantity};
  return reach;
}

/* gb_grid_truthful returns the action that is nearest to offering all capacity at cost.
 * gb_grid_dearest returns the one that asks the most for the largest quantity. */
int gb_grid_truthful(const gb_grid *grid, gb_host *host);
int gb_grid_dearest(const gb_grid *grid, gb_host *host);

/* Returns the most that the firm could earn in a round, by selling every MW at the top price of its
 * offer. */
double gb_grid_best_profit(const gb_grid *grid, gb_host *host);

#ifdef __cplusplus
}
#endif

#endif
