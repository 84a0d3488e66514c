#include "evaluation.h"

#include <string.h>

#include "audit.h"
#include "run.h"

gb_curve curve_copy(const gb_curve *curve, arena *memory) {
  gb_segment *segments = arena_take(memory, (size_t)curve->count, sizeof *segments);
  for (int k = 0; k < curve->count; k++) segments[k] = curve->segments[k];
  return (gb_curve){segments, curve->count, curve->minimum, curve->minimum_cost};
}

gb_curve curve_within(gb_curve offer, double offered, double available, arena *memory) {
  if (offered <= available) return offer;
  return gb_curve_cut(offer, available,
                      arena_take(memory, (size_t)offer.count, sizeof(gb_segment)));
}

void book_init(book *b, const gb_market *market, int by_period, arena *memory) {
  int count = market->units * (by_period ? market->periods : 1);
  b->offers = (gb_offers){sizeof(gb_offers), by_period ? market->units : 0,
                          ARENA_NEW(memory, gb_curve, count),
                          ARENA_NEW(memory, double, count *GB_RESERVES)};
  if (market->commitment) b->offers.markups = ARENA_NEW(memory, gb_markups, count);
  b->offered = ARENA_NEW(memory, double, count);
}

static double *carve(double **block, int count) {
  return (*block += count) - count;
}

static void zero_schedules(gb_outcome *o, const gb_market *m) {
  memset(o->stored, 0, (size_t)(o->lost_opportunity - o->stored) * sizeof(double));
  for (int u = 0; u < m->units; u++) o->lost_opportunity[u] = NAN;
  o->gap = o->directions_fixed = 0;
  o->relaxed_cost = NAN;
}

/* One block, with the reserves and then the statuses last, so that one memset zeroes it. */
void outcome_init(gb_outcome *o, const gb_market *m, arena *memory) {
  int limits = m->lines + m->interfaces;
  int each = 2 * (m->units + m->buses + limits + 1) + m->buyers + (m->units + 1) * GB_RESERVES;
  double *block = arena_alloc(memory, (size_t)m->periods * (size_t)each, sizeof(double));
  o->size = sizeof *o;
  o->dispatch = carve(&block, m->periods * m->units);
  o->payment = carve(&block, m->periods * m->units);
  o->rent = carve(&block, m->periods);
  o->price = carve(&block, m->periods * m->buses);
  o->unserved = carve(&block, m->periods * m->buses);
  o->bought = carve(&block, m->periods * m->buyers);
  o->flow = carve(&block, m->periods * limits);
  o->shadow_price = carve(&block, m->periods * limits);
  o->status = (int *)carve(&block, m->periods);
  o->reserve_price = carve(&block, m->periods * GB_RESERVES);
  o->reserve = block;
  if (m->links) o->link_flow = ARENA_NEW(memory, double, m->periods * m->links->count);
  if (!m->store && !m->commitment) return;
  block = ARENA_NEW(memory, double, (3 * m->periods + 1) * m->units);
  o->stored = carve(&block, m->periods * m->units);
  o->on = carve(&block, m->periods * m->units);
  o->uplift = carve(&block, m->periods * m->units);
  o->lost_opportunity = block;
  zero_schedules(o, m);
}

static void outcome_zero(gb_outcome *o, const gb_market *m) {
  double *end =
      m->reserve_need ? o->reserve + m->periods * m->units * GB_RESERVES : o->reserve_price;
  memset(o->dispatch, 0, (size_t)(end - o->dispatch) * sizeof(double));
  o->fallbacks = 0;
  if (o->stored) zero_schedules(o, m);
  if (m->links)
    memset(o->link_flow, 0, (size_t)m->periods * (size_t)m->links->count * sizeof(double));
}

void evaluation_init(evaluation *e, const gb_market *m, int policies, arena *memory) {
  outcome_init(&e->outcome, m, memory);
  e->flags = arena_take(memory, (size_t)policies * (size_t)(m->periods * m->units), sizeof(flag));
}

/* Gives every period its own copy of each offer, cut to the capacity in service. */
static void spread_offers(run *r, const book *from, book *to) {
  progress *now = r->now;
  const gb_market *m = &now->scenario.market;
  for (const agent *a = now->agents; a < now->agents + r->agent_count; a++)
    for (int t = a->first_period; t < a->first_period + a->knows.periods; t++)
      for (int u = a->first_unit; u < a->first_unit + a->knows.units; u++) {
        int source = a->first_period * from->offers.stride + u, i = t * m->units + u;
        to->offered[i] = gb_min(from->offered[source], m->available[i]);
        to->offers.energy[i] = curve_within(from->offers.energy[source], from->offered[source],
                                            m->available[i], &r->scratch);
        memcpy(&to->offers.reserve_price[i * GB_RESERVES],
               &from->offers.reserve_price[source * GB_RESERVES], GB_RESERVES * sizeof(double));
        if (m->commitment) to->offers.markups[i] = from->offers.markups[source];
      }
}

void evaluation_receive(run *r, const book *submitted, evaluation *e) {
  const scenario *s = &r->now->scenario;
  int mixed = submitted->offers.stride && r->agent_count < s->market.firms * s->market.periods;
  e->cleared = submitted;
  if (r->policy_count == 0 && !s->limited && !mixed) return;
  if (!e->spread.offered) book_init(&e->spread, &s->market, 1, &r->memory);
  spread_offers(r, submitted, &e->spread);
  e->cleared = &e->spread;
}

static int call_auction(evaluation *e, instance *in, int (*call)(void *, const gb_auction *),
                        const gb_auction *auction) {
  gb_random start = in->host.random = stream_at(in->stream, auction->round);
  int status = call(in->state, auction);
  e->drew |= in->host.random.state != start.state;
  return status;
}

static void *scratch_copy(run *r, const void *array, int count, size_t size) {
  return memcpy(arena_take(&r->scratch, (size_t)count, size), array, (size_t)count * size);
}

/* Returns 1 if a policy has lowered a unit's markups, 0 if they stand, and -1 if it raised one. */
static int lowers_markups(gb_markups before, gb_markups after) {
  if (!(after.start <= before.start && after.no_load <= before.no_load)) return -1;
  return after.start < before.start || after.no_load < before.no_load;
}

static int mitigate(run *r, int policy, int round, evaluation *e) {
  const gb_market *m = &r->now->scenario.market;
  instance *in = r->policies[policy];
  gb_offers *offers = &e->spread.offers;
  int count = m->periods * m->units;
  const gb_curve *before = scratch_copy(r, offers->energy, count, sizeof *before);
  const double *reserve_before =
      scratch_copy(r, offers->reserve_price, count * GB_RESERVES, sizeof(double));
  const gb_markups *markups =
      m->commitment ? scratch_copy(r, offers->markups, count, sizeof *markups) : NULL;
  unsigned char *flagged = ARENA_NEW(&r->scratch, unsigned char, count);
  gb_auction auction = {sizeof auction, &in->host, m, round, offers, NULL, flagged};
  if (call_auction(e, in, in->plugin.mitigate, &auction)) return GB_FAILED;

  for (int i = 0; i < count * GB_RESERVES; i++)
    if (!(offers->reserve_price[i] >= 0 && offers->reserve_price[i] <= reserve_before[i]))
      return guard_fail(&r->guard, "it raised a reserve offer, or made one negative");
  for (int i = 0; i < count; i++) {
    const gb_curve *after = &offers->energy[i];
    flag f = {policy, i / m->units, i % m->units, 0, 0};
    if (after->segments != before[i].segments || after->count != before[i].count ||
        after->minimum != before[i].minimum || after->minimum_cost != before[i].minimum_cost) {
      double *offered = &e->spread.offered[i], was = *offered;
      if (audit_offer(m, f.unit, after, m->available[i], offered, &r->guard) ||
          audit_mitigation(m, f.unit, &before[i], after, &f.cut, &r->guard))
        return GB_FAILED;
      f.restored = *offered - was > GB_DUST ? *offered - was : 0;
      if (f.cut < 1e-9) f.cut = 0;
    }
    if (markups) {
      f.lowered = lowers_markups(markups[i], offers->markups[i]);
      if (f.lowered < 0) return guard_fail(&r->guard, "it raised a start or no-load offer");
      if (audit_markups(m, f.unit, offers->markups[i], &r->guard)) return GB_FAILED;
    }
    if (flagged[i] || flag_has_effect(&f)) e->flags[e->flag_count++] = f;
  }
  return GB_OK;
}

/* It adds a twelfth to a round on 2000 buses, so while firms only learn it checks a sample of
 * rounds. The stride is prime, so as to meet every hour of a cycle. */
static int checks_loop_law(const run *r, int round) {
  enum { STRIDE = 13 };
  return r->now->scenario.market.lines > 0 && (round >= r->first_measured || round % STRIDE == 1);
}

static int clear(run *r, int round, evaluation *e) {
  const gb_market *m = &r->now->scenario.market;
  gb_offers offers = e->cleared->offers;
  gb_auction auction = {sizeof auction, &r->rule->host, m, round, &offers, &e->outcome, NULL};
  auction.is_measured = e == &r->now->played && round >= r->first_measured;
  outcome_zero(&e->outcome, m);
  return call_auction(e, r->rule, r->rule->plugin.clear, &auction) ||
         audit_outcome(m, &e->cleared->offers, e->cleared->offered, &e->outcome, r->balance,
                       &r->guard) ||
         (checks_loop_law(r, round) &&
          audit_loop_law(m, &e->outcome, &r->loop_law, &r->scratch, &r->guard));
}

int evaluation_make(run *r, const book *submitted, evaluation *e) {
  int round = r->now->round + 1;
  e->flag_count = e->drew = 0;
  evaluation_receive(r, submitted, e);
  for (int p = 0; p < r->policy_count; p++)
    if (mitigate(r, p, round, e))
      return guard_locate(&r->guard, "mitigation %s, round %d", r->policies[p]->plugin.name, round);
  if (clear(r, round, e))
    return guard_locate(&r->guard, "clearing rule %s, round %d", r->rule->plugin.name, round);
  return GB_OK;
}
