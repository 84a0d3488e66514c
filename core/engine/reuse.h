/* Learners repeat themselves, so a round often has the same actions and the same hours of the cycle
 * as an earlier one. If nothing else can affect its outcome, the agents are told what they earned
 * then, and it is not cleared again. A run gives the same bits with this as without. */
#ifndef GRIDBID_REUSE_H
#define GRIDBID_REUSE_H

#include <stddef.h>
#include <stdint.h>

/* What buyers spend in a round, in dollars, and the MWh that they are served. */
typedef struct purchases {
  double spent, served;
} purchases;

/* A hash table, in which a new round replaces any other in its slot. It is not saved with the run.
 */
typedef struct reuse {
  size_t slots; /* a power of two, or 0 if the run's rounds cannot be reused */
  size_t slot_size;
  char *table;
  struct past_round *slot; /* that of the round in hand */
  uint64_t epoch;          /* rounds stored in another epoch do not count */
  int64_t hits;
} reuse;

struct run;

/* Call it once every plugin has started. */
void reuse_start(struct run *r);

/* Call it whenever the market changes in a way that its cycle does not foretell. */
static inline void reuse_forget(reuse *past) {
  past->epoch++;
}

/* Once the agents have chosen: if the round is known, fills in their results and returns 1.
 * `bought` may be NULL in both. */
int reuse_recall(struct run *r, purchases *bought);

/* Keeps the round that reuse_recall did not know, now that it has been cleared. */
void reuse_store(struct run *r, const purchases *bought);

#endif
