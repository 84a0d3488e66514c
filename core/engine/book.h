/* A book of offers, and the ways in which the core alters one. */
#ifndef GRIDBID_BOOK_H
#define GRIDBID_BOOK_H

#include "arena.h"
#include <gridbid/units.h>

/* Offers, and the top MW of each. */
typedef struct book {
  gb_offers offers;
  double *offered;
} book;

void book_init(book *b, const gb_market *market, int by_period, arena *memory);

/* Copies `count` offers, with their top MW, reserve prices and markups. */
void book_copy(const book *to, int at, const book *from, int start, int count);

/* Any new segments come from `memory`. */

/* The same curve, with segments of its own. */
gb_curve curve_copy(const gb_curve *curve, arena *memory);

/* An offer of `offered` MW, cut to those `available`. */
gb_curve curve_within(gb_curve offer, double offered, double available, arena *memory);

/* The curve with `discount` off each price below `mw`, but none under `floor`. */
gb_curve curve_discounted_below(const gb_curve *curve, double mw, double discount, double floor,
                                arena *memory);

#endif
