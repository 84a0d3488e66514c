/* Merit order: the price at which a list of blocks meets a need, in time proportional to their
 * number. It is Hoare's quickselect on the corners of the supply curve. */
#ifndef GRIDBID_MERIT_H
#define GRIDBID_MERIT_H

/* A block is a segment with an owner: `mw` at a price that runs linearly from `price` to
 * `end_price`. */
typedef struct block {
  double mw, price, end_price;
  int owner;
} block;

/* A margin is two neighbouring corners of the supply curve. The need is met between them, or on a
 * step at `high`. Supply is `mw` at `low`, and then grows by `rate` MW per $/MWh. */
typedef struct margin {
  double low, high, mw, rate;
} margin;

/* Returns the margin at which the need is met, with `high` at most `highest`. Supply within dust of
 * the need covers it, at the lower price. The blocks are overwritten. */
margin merit_margin(block *blocks, int count, double need, double highest);

#endif
