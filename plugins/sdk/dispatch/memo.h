/* Outcomes that were worked out before, so that learners who repeat their offers cost little.
 *
 * The key is a 128-bit hash of all that an answer depends on. The methods that use this start from
 * nothing each time, so a remembered outcome has the bits of a fresh one, and the memo may lie
 * outside the state that the core saves. When it is full, new outcomes replace old ones. */
#ifndef GRIDBID_MEMO_H
#define GRIDBID_MEMO_H

#include <gridbid/units.h>

typedef struct memo_key {
  uint64_t lane[2];
} memo_key;

typedef struct memo {
  char *entries; /* NULL until it is used, or if there is no memory for it */
  size_t entry_size, count;
} memo;

/* `question` tells apart the things that may be asked about the same offers. A question about an
 * outcome passes that too. */
memo_key memo_key_of(const gb_market *m, const gb_offers *offers, int question,
                     const gb_outcome *about);

/* Returns 0 if it has none. Neither touches payments, uplift or rent. */
int memo_recall(const memo *known, memo_key key, const gb_market *m, gb_outcome *outcome);
void memo_keep(memo *known, memo_key key, const gb_market *m, gb_outcome *outcome);
void memo_free(memo *known);

#endif
