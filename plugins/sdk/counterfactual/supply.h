/* Supply curves on one node, as sums of many offers, for pricing a firm's actions against its
 * rivals. Quantities here leave out the minimum outputs, which always run. */
#ifndef GRIDBID_SUPPLY_H
#define GRIDBID_SUPPLY_H

#include <gridbid/plugin.h>

/* This is beyond any real price, and yet finite, so that 0 times it is 0. */
#define FAR_PRICE 1e300

/* An event is a price at which an offer or a bid has a step, or starts or ends a slope. */
typedef struct event {
  double price;
  double mw;   /* of the step */
  double rate; /* the change in slope, in MW per $/MWh */
  int firm;    /* -1 for a buyer */
} event;

/* A corner is a price at which a supply curve jumps or bends. Offers at that price run before bids
 * at it are turned down, so the jump has two parts. */
typedef struct corner {
  double price;
  double below;   /* MW at lower prices */
  double tied;    /* MW of offers with a step at this price */
  double through; /* MW at this price or lower, with the bids that it turns down */
  double rate;    /* MW per $/MWh from here to the next corner */
  double area;    /* what is asked for `below` */
} corner;

/* Appends the events of a curve, two for each segment at most, and returns the new count. */
int events_add(event *events, int count, const gb_curve *curve, int firm);

/* Sorts by price. `spare` has as much room, and either array may hold the result. */
const event *events_sort(event *events, event *spare, int count);

/* Sums sorted events into corners, leaving out the events of the firm `left_out`, and returns the
 * last corner's index. The first corner lies below every price and holds `start` MW. The last is
 * the first to reach `enough` MW, or else one with unlimited supply at the price `top`, which
 * stands for shedding load. `corners` needs room for count + 2. */
int supply_build(corner *corners, const event *events, int count, int left_out, double start,
                 double enough, double top);

/* Returns the supply at a price that lies between this corner and the next. */
static inline double supply_after(const corner *c, double price) {
  return c->through + c->rate * (price - c->price);
}

/* Returns what is asked for the first `mw`, which must lie between this corner and the next. */
static inline double supply_area(const corner *c, double mw) {
  double sloped = mw - c->through, area = c->area + (mw - c->below) * c->price;
  return sloped > 0 && c->rate > 0 ? area + sloped * sloped / (2 * c->rate) : area;
}

#endif
