/* A book of offers, and the ways in which the core alters one. */
#ifndef GRIDBID_BOOK_H
#define GRIDBID_BOOK_H

#include "arena.h"
#include <gridbid/units.h>

/* A book holds offers, and the total MW of each. */
typedef struct book {
  gb_offers offers;
  double *offered;
} book;

void book_init(book *b, const gb_market *market, int by_period, arena *memory);

/* Copies `count` offers, with their total MW, reserve prices and markups. */
void book_copy(const book *to, int at, const book *from, int start, int count);

/* The functions below take any new segments from `memory`. */

/* Returns a copy of the curve that has segments of its own. */
gb_curve curve_copy(const gb_curve *curve, arena *memory);

/* Returns the offer, which totals `offered` MW, cut off at the MW that are `available`. */
gb_curve curve_within(gb_curve offer, double offered, double available, arena *memory);

/* Returns the curve with `discount` taken off the price of all output below `mw`. No price is taken
 * below `floor`. */
gb_curve curve_discounted_below(const gb_curve *curve, double mw, double discount, double floor,
                                arena *memory);

#endif
