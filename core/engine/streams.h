/* Named random streams. A stream is a key; each round has its own stretch of 2^32 draws. */
#ifndef GRIDBID_STREAMS_H
#define GRIDBID_STREAMS_H

#include <gridbid/random.h>

/* Each of these two derives a key from `parent` and one more number, or one more name. */
static inline uint64_t stream_branch(uint64_t parent, uint64_t number) {
  gb_random mixer = {parent};
  mixer.state = gb_random_bits(&mixer) ^ number;
  return gb_random_bits(&mixer);
}

static inline uint64_t stream_named(uint64_t parent, const char *name) {
  for (; *name; name++) parent = stream_branch(parent, (unsigned char)*name);
  return stream_branch(parent, 0);
}

static inline gb_random stream_at(uint64_t key, int round) {
  return (gb_random){key + ((uint64_t)round << 32) * GB_RANDOM_STEP};
}

#endif
