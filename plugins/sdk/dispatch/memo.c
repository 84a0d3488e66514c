#include "memo.h"

#include <stdlib.h>
#include <string.h>

enum { MOST_BYTES = 32 << 20, PIECES = 17 };

typedef struct piece {
  void *start;
  size_t bytes;
} piece;

static piece doubles(double *start, int count) {
  return (piece){start, start ? (size_t)count * sizeof *start : 0};
}

static void list_pieces(const gb_market *m, gb_outcome *o, piece *pieces) {
  int periods = m->periods, limits = m->lines + m->interfaces;
  int reserves = m->reserve_need ? GB_RESERVES : 0, links = m->links ? m->links->count : 0;
  const piece all[PIECES] = {{o->status, (size_t)periods * sizeof *o->status},
                             {&o->fallbacks, sizeof o->fallbacks},
                             doubles(o->dispatch, periods * m->units),
                             doubles(o->price, periods * m->buses),
                             doubles(o->unserved, periods * m->buses),
                             doubles(o->bought, periods * m->buyers),
                             doubles(o->flow, periods * limits),
                             doubles(o->shadow_price, periods * limits),
                             doubles(o->reserve, periods * m->units * reserves),
                             doubles(o->reserve_price, periods * reserves),
                             doubles(o->link_flow, periods * links),
                             doubles(o->stored, m->store ? periods * m->units : 0),
                             doubles(o->on, m->commitment ? periods * m->units : 0),
                             doubles(o->lost_opportunity, m->units),
                             doubles(&o->gap, 1),
                             doubles(&o->relaxed_cost, 1),
                             doubles(&o->directions_fixed, 1)};
  memcpy(pieces, all, sizeof all);
}

/* The key has two halves, or lanes, with different seeds. Each passes every word through the mixer
 * of random.h. */
static void add_word(memo_key *key, uint64_t word) {
  for (int k = 0; k < 2; k++) {
    gb_random mixer = {key->lane[k] ^ word};
    key->lane[k] = gb_random_bits(&mixer);
  }
}

static void add_bytes(memo_key *key, const void *start, size_t bytes) {
  if (!start) return;
  for (size_t at = 0; at < bytes; at += sizeof(uint64_t)) {
    uint64_t word = 0;
    memcpy(&word, (const char *)start + at, bytes - at < sizeof word ? bytes - at : sizeof word);
    add_word(key, word);
  }
}

static void add_numbers(memo_key *key, const double *numbers, int count) {
  add_bytes(key, numbers, (size_t)count * sizeof *numbers);
}

static void add_curves(memo_key *key, const gb_curve *curves, int count) {
  for (const gb_curve *c = curves; c < curves + count; c++) {
    add_numbers(key, (double[]){c->count, c->minimum, c->minimum_cost}, 3);
    add_bytes(key, c->segments, (size_t)c->count * sizeof *c->segments);
  }
}

static void add_market(memo_key *key, const gb_market *m) {
  int periods = m->periods, limits = m->lines + m->interfaces;
  add_numbers(key, m->demand, periods * m->buses);
  add_numbers(key, m->available, periods * m->units);
  add_numbers(key, m->reserve_need, periods * GB_RESERVES);
  add_curves(key, m->bids, periods * m->buyers);
  add_bytes(key, m->line_out, (size_t)m->lines * sizeof *m->line_out);
  if (m->links) {
    add_numbers(key, m->links->low, periods * m->links->count);
    add_numbers(key, m->links->high, periods * m->links->count);
  }
  if (m->ranges) {
    add_numbers(key, m->ranges->low, periods * limits);
    add_numbers(key, m->ranges->high, periods * limits);
  }
  for (int u = 0; u < m->units; u++) {
    const gb_commitment *c = gb_commitment_of(m, u);
    if (c)
      add_numbers(
          key, (double[]){c->was_on, c->periods_before, c->output_before, c->available_before}, 4);
    if (gb_store_of(m, u)) add_numbers(key, &m->store[u]->initial, 1);
  }
}

memo_key memo_key_of(const gb_market *m, const gb_offers *offers, int question,
                     const gb_outcome *about) {
  memo_key key = {{1, 2}};
  int count = offers->stride ? m->periods * m->units : m->units;
  add_numbers(&key, (double[]){question, count}, 2);
  add_market(&key, m);
  add_curves(&key, offers->energy, count);
  if (m->reserve_need) add_numbers(&key, offers->reserve_price, count * GB_RESERVES);
  add_bytes(&key, offers->markups, (size_t)count * sizeof *offers->markups);
  if (!about) return key;
  piece pieces[PIECES];
  list_pieces(m, (gb_outcome *)about, pieces);
  for (int k = 0; k < PIECES; k++) add_bytes(&key, pieces[k].start, pieces[k].bytes);
  return key;
}

/* A key may lie in either of two entries, one for each of its lanes. */
static char *entry_for(const memo *known, memo_key key, int lane) {
  return known->entries + key.lane[lane] % known->count * known->entry_size;
}

int memo_recall(const memo *known, memo_key key, const gb_market *m, gb_outcome *outcome) {
  if (!known->entries) return 0;
  for (int lane = 0; lane < 2; lane++) {
    const char *at = entry_for(known, key, lane);
    if (memcmp(at, &key, sizeof key) != 0) continue;
    piece pieces[PIECES];
    list_pieces(m, outcome, pieces);
    at += sizeof key;
    for (const piece *p = pieces; p < pieces + PIECES; at += p->bytes, p++)
      if (p->bytes > 0) memcpy(p->start, at, p->bytes);
    return 1;
  }
  return 0;
}

void memo_keep(memo *known, memo_key key, const gb_market *m, gb_outcome *outcome) {
  static const memo_key empty;
  piece pieces[PIECES];
  list_pieces(m, outcome, pieces);
  if (!known->entries) {
    known->entry_size = sizeof key;
    for (int k = 0; k < PIECES; k++) known->entry_size += pieces[k].bytes;
    known->count = MOST_BYTES / known->entry_size;
    if (known->count > 0) known->entries = calloc(known->count, known->entry_size);
    if (!known->entries) return;
  }
  char *at = entry_for(known, key, memcmp(entry_for(known, key, 0), &empty, sizeof key) != 0);
  memcpy(at, &key, sizeof key);
  at += sizeof key;
  for (const piece *p = pieces; p < pieces + PIECES; at += p->bytes, p++)
    if (p->bytes > 0) memcpy(at, p->start, p->bytes);
}

void memo_free(memo *known) {
  free(known->entries);
}
