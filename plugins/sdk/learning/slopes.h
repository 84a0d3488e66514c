/* The constants of the slopes grid, which is that of the AMES test bed. */
#ifndef GRIDBID_SLOPES_H
#define GRIDBID_SLOPES_H

enum { SLOPE_STEPS = 10 };
#define STEEPEST 0.75
#define LEAST_RISE 0.0001

/* Returns price / (1 - index), or for a negative price, price (1 - index), so that either rises. */
static inline double raised(double price, double index) {
  return price >= 0 ? price / (1 - index) : price * (1 - index);
}

#endif
