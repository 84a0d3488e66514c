#ifndef GRIDBID_WIDE_H
#define GRIDBID_WIDE_H

#include <stdint.h> /* defines __GLIBC__ */

/* The loops over a whole day have room for this many periods in a round. */
enum { MOST_DAY_PERIODS = 48 };

/* A function so marked is built for two widths of vector, and the processor's own is chosen when
 * the library loads. */
#if defined __x86_64__ && defined __GLIBC__ && !defined __clang__
#define FOR_WIDE_VECTORS __attribute__((target_clones("avx2", "default"), flatten))
#else
#define FOR_WIDE_VECTORS
#endif

#endif
