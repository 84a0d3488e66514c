/* A memo keeps outcomes that were worked out before, so that repeated offers cost little.
 *
 * The key is a 128-bit hash of all that an answer depends on. The methods that use a memo take no
 * warm start, so a remembered outcome has the same bits as a fresh one, and the memo may lie
 * outside the state that the core saves. When the memo is full, new outcomes replace old ones. */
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

/* `question` tells apart the things that may be asked about the same offers. If the question is
 * about an outcome, pass that as `about`; otherwise pass NULL. */
memo_key memo_key_of(const gb_market *m, const gb_offers *offers, int question,
                     const gb_outcome *about);

/* memo_recall returns 0 if the key is unknown. Neither it nor memo_keep touches payments, uplift or
 * rent. */
int memo_recall(const memo *known, memo_key key, const gb_market *m, gb_outcome *outcome);
void memo_keep(memo *known, memo_key key, const gb_market *m, gb_outcome *outcome);
void memo_free(memo *known);

#endif
