/* The inner loops of the active-set method, two numbers at a time. The order of the additions is
 * fixed, so every processor gives the same bits. */
#ifndef GRIDBID_VECTOR_H
#define GRIDBID_VECTOR_H

#include <string.h>

typedef double pair __attribute__((vector_size(16), aligned(8), may_alias));
typedef double quad __attribute__((vector_size(32), aligned(8), may_alias));

/* Short vectors are padded with zeros to whole multiples of LANES: a loop over what is left would
 * be mispredicted whenever the length changed, and cost more than the sum itself. */
enum { LANES = 4 };

static inline int padded(int count) {
  return (count + LANES - 1) & -LANES;
}

/* Call it before filling the first `count` numbers. */
static inline void zero_padding(double *vector, int count) {
  memset(vector + padded(count) - LANES, 0, LANES * sizeof *vector);
}

/* For the next two functions, `count` must be a whole multiple of LANES. */
static inline double dot_padded(const double *a, const double *b, int count) {
  const pair *x = (const pair *)a, *y = (const pair *)b;
  pair low = x[0] * y[0], high = x[1] * y[1];
  for (int i = 2; i < count / 2; i += 2) {
    low += x[i] * y[i];
    high += x[i + 1] * y[i + 1];
  }
  low += high;
  return low[0] + low[1];
}

static inline void add_padded(double *to, const double *from, double times, int count) {
  for (const double *end = to + count; to < end; to += LANES, from += LANES) {
    ((pair *)to)[0] += times * ((const pair *)from)[0];
    ((pair *)to)[1] += times * ((const pair *)from)[1];
  }
}

static inline double dot(const double *a, const double *b, int count) {
  int i = count < 2 * LANES ? 0 : count & -LANES;
  double total = i ? dot_padded(a, b, i) : 0;
  for (; i < count; i++) total += a[i] * b[i];
  return total;
}

/* Returns the sum of a[index[i]] b[i]. A long sum runs in four parts, which the processor
 * overlaps. */
static inline double gathered_dot(const double *a, const int *index, const double *b, int count) {
  double sums[LANES] = {0};
  int i = 0, whole = count < 4 * LANES ? 0 : count & -LANES;
  for (; i < whole; i += LANES) {
    sums[0] += a[index[i]] * b[i];
    sums[1] += a[index[i + 1]] * b[i + 1];
    sums[2] += a[index[i + 2]] * b[i + 2];
    sums[3] += a[index[i + 3]] * b[i + 3];
  }
  double total = (sums[0] + sums[1]) + (sums[2] + sums[3]);
  for (; i < count; i++) total += a[index[i]] * b[i];
  return total;
}

static inline void add_multiple(double *to, const double *from, double times, int count) {
  int i = count < 2 * LANES ? 0 : count & -LANES;
  add_padded(to, from, times, i);
  for (; i < count; i++) to[i] += times * from[i];
}

typedef struct term {
  const double *vector;
  double times;
} term;

/* Sets `to` to the sum of the terms, and stores each of its numbers only once. */
static inline void sum_terms(double *to, const term *terms, int term_count, int count) {
  int i = 0;
  for (; i + 2 * LANES <= count; i += 2 * LANES) {
    pair a = {0}, b = {0}, c = {0}, d = {0}, *sum = (pair *)(to + i);
    for (const term *t = terms; t < terms + term_count; t++) {
      const pair *from = (const pair *)(t->vector + i);
      a += t->times * from[0];
      b += t->times * from[1];
      c += t->times * from[2];
      d += t->times * from[3];
    }
    sum[0] = a;
    sum[1] = b;
    sum[2] = c;
    sum[3] = d;
  }
  for (; i < count; i++) {
    double sum = 0;
    for (const term *t = terms; t < terms + term_count; t++) sum += t->times * t->vector[i];
    to[i] = sum;
  }
}

/* A function so marked is built for each width of vector, and the processor's own is chosen when
 * the plugin loads. It must do the same sums in each lane, whatever their number. */
#if defined __x86_64__ && defined __GLIBC__ && !defined __clang__
#define FOR_WIDE_VECTORS __attribute__((target_clones("avx512f", "avx2", "default"), flatten))
#else
#define FOR_WIDE_VECTORS
#endif

/* Adds the terms to `to`, in their order. */
__attribute__((always_inline)) static inline void add_terms(double *to, const term *terms,
                                                            int term_count, int count) {
  int i = 0;
  for (; i + 16 <= count; i += 16) {
    quad *sum = (quad *)(to + i), a = sum[0], b = sum[1], c = sum[2], d = sum[3];
    for (const term *t = terms; t < terms + term_count; t++) {
      const quad *from = (const quad *)(t->vector + i);
      a += t->times * from[0];
      b += t->times * from[1];
      c += t->times * from[2];
      d += t->times * from[3];
    }
    sum[0] = a;
    sum[1] = b;
    sum[2] = c;
    sum[3] = d;
  }
  for (const term *t = terms; t < terms + term_count; t++)
    for (int k = i; k < count; k++) to[k] += t->times * t->vector[k];
}

#endif
