/* Random numbers. Draw only from host->random: the core positions that stream at the start of
 * every round from the seed, the replication, the owner's name and the round. Two treatments
 * thus meet the same numbers in each round, however many either of them drew before. */
#ifndef GRIDBID_RANDOM_H
#define GRIDBID_RANDOM_H

#include <stdint.h>

#define GB_RANDOM_STEP UINT64_C(0x9e3779b97f4a7c15)

typedef struct gb_random {
  uint64_t state;
} gb_random;

/* This is SplitMix64 (Steele, Lea and Flood, 2014), which scrambles a counter. */
static inline uint64_t gb_random_bits(gb_random *random) {
  uint64_t z = random->state += GB_RANDOM_STEP;
  z = (z ^ (z >> 30)) * UINT64_C(0xbf58476d1ce4e5b9);
  z = (z ^ (z >> 27)) * UINT64_C(0x94d049bb133111eb);
  return z ^ (z >> 31);
}

/* Returns a number that is uniform on [0, 1), made from 53 random bits. */
static inline double gb_random_uniform(gb_random *random) {
  return (double)(int64_t)(gb_random_bits(random) >> 11) * (1.0 / 9007199254740992.0);
}

/* Returns a whole number that is uniform on 0 .. count - 1. */
static inline int gb_random_below(gb_random *random, int count) {
  return (int)(gb_random_uniform(random) * count);
}

#endif
