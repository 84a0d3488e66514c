/* These compile to one instruction, whereas fmin and fmax are library calls that handle NaN. */
#ifndef GRIDBID_BOUNDS_H
#define GRIDBID_BOUNDS_H

static inline double lesser(double a, double b) {
  return a < b ? a : b;
}

static inline double greater(double a, double b) {
  return a > b ? a : b;
}

static inline double clamp(double value, double low, double high) {
  return lesser(greater(value, low), high);
}

#endif
