#include "evaluation.h"

#include <string.h>

#include "audit.h"
#include "run.h"

static double *carve(double **block, int count) {
  return (*block += count) - count;
}

static void zero_schedules(gb_outcome *o, const gb_market *m) {
  memset(o->stored, 0, (size_t)(o->lost_opportunity - o->stored) * sizeof(double));
  for (int u = 0; u < m->units; u++) o->lost_opportunity[u] = NAN;
  o->gap = o->directions_fixed = 0;
  o->relaxed_cost = NAN;
}

/* The arrays share one allocation, so that outcome_zero needs one memset. The reserves come last,
 * so that it can skip them in a market that has none. `each` counts the doubles of one period, and
 * must cover every array that is carved out below. */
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

static void dues_init(dues *d, const gb_market *m, arena *memory) {
  d->payment = ARENA_NEW(memory, double, m->periods * m->units);
  d->uplift = ARENA_NEW(memory, double, m->periods * m->units);
  d->rent = ARENA_NEW(memory, double, m->periods);
  d->supply_payment = ARENA_NEW(memory, double, m->periods);
  d->buyer_payment = ARENA_NEW(memory, double, m->periods * m->buyers);
}

void evaluation_init(evaluation *e, const stage *st, int has_dues, arena *memory) {
  const gb_market *m = &st->scenario.market;
  outcome_init(&e->outcome, m, memory);
  if (has_dues) dues_init(&e->due, m, memory);
  e->flags =
      arena_take(memory, (size_t)st->policy_count * (size_t)(m->periods * m->units), sizeof(flag));
}

/* Gives every period its own copy of each offer, cut to the capacity in service. */
static void spread_offers(run *r, const hearing *h, const book *to) {
  const gb_market *m = &h->stage->scenario.market;
  const book *from = h->submitted;
  const char *fills_periods = stage_of_offers(h->stage)->fills_periods;
  for (int t = 0, i = 0; t < m->periods; t++) {
    for (int u = 0; u < m->units; u++, i++) {
      int source = fills_periods[u] ? t * from->offers.stride + u : u;
      to->offered[i] = gb_min(from->offered[source], m->available[i]);
      to->offers.energy[i] = curve_within(from->offers.energy[source], from->offered[source],
                                          m->available[i], &r->scratch);
      memcpy(&to->offers.reserve_price[i * GB_RESERVES],
             &from->offers.reserve_price[source * GB_RESERVES], GB_RESERVES * sizeof(double));
      if (to->offers.markups)
        to->offers.markups[i] =
            from->offers.markups ? from->offers.markups[source] : (gb_markups){0};
    }
  }
}

/* Adapts the offers to a later stage. Virtual traders take no part in it, and a down discount
 * lowers a seller's prices below its earlier schedule. */
static void adapt_to_earlier(run *r, const hearing *h, const book *to) {
  const gb_market *m = &h->stage->scenario.market;
  for (int i = 0; i < m->periods * m->units; i++) {
    int u = i % m->units, role = m->traits->role[u];
    double discount = to->offers.markups[i].down_discount;
    if (role == GB_VIRTUAL_BUYER)
      to->offers.energy[i] = (gb_curve){0}; /* a virtual seller has nothing available */
    else if (discount > 0 && role == GB_SELLER && !gb_store_of(m, u))
      to->offers.energy[i] = curve_discounted_below(&to->offers.energy[i], h->earlier->dispatch[i],
                                                    discount, m->surplus_price, &r->scratch);
  }
}

/* A unit that cannot move must run at its earlier schedule, or at what is still available. */
static void hold_units(const hearing *h, const book *b) {
  const scenario *s = &h->stage->scenario;
  const gb_market *m = &s->market;
  for (int i = 0; i < m->periods * m->units; i++) {
    if (!s->model->is_held[i % m->units]) continue;
    double mw = b->offered[i] = gb_min(h->earlier->dispatch[i], m->available[i]);
    b->offers.energy[i] = (gb_curve){NULL, 0, mw, gb_curve_cost(&b->offers.energy[i], mw)};
  }
}

/* Returns whether a later stage must alter the submitted book before clearing it. */
static int needs_adapting(const hearing *h) {
  const model *m = h->stage->scenario.model;
  const gb_offers *offers = &h->submitted->offers;
  if (m->is_held || m->has_virtuals) return 1;
  int count = offers->stride ? m->market.periods * m->market.units : m->market.units;
  if (!offers->markups) return 0;
  for (int i = 0; i < count; i++)
    if (offers->markups[i].down_discount > 0) return 1;
  return 0;
}

void evaluation_receive(run *r, const hearing *h, evaluation *e) {
  const stage *st = h->stage;
  e->cleared = h->submitted;
  if (st->policy_count == 0 && !st->scenario.limited && !stage_of_offers(st)->is_mixed &&
      !(h->earlier && needs_adapting(h)))
    return;
  if (!e->spread.offered) book_init(&e->spread, &st->scenario.market, 1, &r->memory);
  spread_offers(r, h, &e->spread);
  if (h->earlier) adapt_to_earlier(r, h, &e->spread);
  e->cleared = &e->spread;
}

static void ready_host(instance *in, int round) {
  in->host.random = stream_at(in->stream, round);
  in->host.used_warm_start = 0;
}

static void note_host(evaluation *e, const instance *in, int round) {
  e->drew |= in->host.random.state != stream_at(in->stream, round).state;
  e->used_warm_start |= in->host.used_warm_start != 0;
}

/* A plugin in Lua dispatches through the stage's helper, so what the helper does counts too. */
static int call_auction(evaluation *e, const stage *st, instance *in,
                        int (*call)(void *, const gb_auction *), const gb_auction *auction) {
  ready_host(in, auction->round);
  if (st->helper) ready_host(st->helper, auction->round);
  int status = call(in->state, auction);
  note_host(e, in, auction->round);
  if (st->helper) note_host(e, st->helper, auction->round);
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

static int mitigate(run *r, const hearing *h, int policy, evaluation *e) {
  const gb_market *m = &h->stage->scenario.market;
  instance *in = h->stage->policies[policy];
  gb_offers *offers = &e->spread.offers;
  int count = m->periods * m->units;
  const gb_curve *before = scratch_copy(r, offers->energy, count, sizeof *before);
  const double *reserve_before =
      scratch_copy(r, offers->reserve_price, count * GB_RESERVES, sizeof(double));
  const gb_markups *markups =
      m->commitment ? scratch_copy(r, offers->markups, count, sizeof *markups) : NULL;
  unsigned char *flagged = ARENA_NEW(&r->scratch, unsigned char, count);
  gb_auction auction = {sizeof auction, &in->host, m,       r->now->round + 1,
                        offers,         NULL,      flagged, .earlier = h->earlier};
  if (call_auction(e, h->stage, in, in->plugin.mitigate, &auction)) return GB_FAILED;

  for (int i = 0; i < count * GB_RESERVES; i++)
    if (!(offers->reserve_price[i] >= 0 && offers->reserve_price[i] <= reserve_before[i]))
      return guard_fail(&r->guard, "it raised a reserve offer, or made one negative");
  for (int i = 0; i < count; i++) {
    const gb_curve *after = &offers->energy[i];
    flag f = {policy, i / m->units, i % m->units, 0, 0};
    if (after->segments != before[i].segments || after->count != before[i].count ||
        after->minimum != before[i].minimum || after->minimum_cost != before[i].minimum_cost) {
      double *offered = &e->spread.offered[i], was = *offered;
      if (audit_offer(m, f.unit, after, gb_cost_in(m, f.period, f.unit), m->available[i], offered,
                      &r->guard) ||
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

/* The check of the loop law adds a twelfth to the time of a round on 2000 buses, so before the
 * measured rounds it is made only in a sample. The stride is prime, so that the sample meets every
 * hour of a cycle. */
static int checks_loop_law(const run *r, const gb_market *m, int round) {
  enum { STRIDE = 13 };
  return m->lines > 0 && (round >= r->first_measured || round % STRIDE == 1);
}

static int clear(run *r, const hearing *h, evaluation *e) {
  const stage *st = h->stage;
  const gb_market *m = &st->scenario.market;
  int round = r->now->round + 1;
  gb_offers offers = e->cleared->offers;
  gb_auction auction = {
      sizeof auction, &st->rule->host, m,    round,
      &offers,        &e->outcome,     NULL, h->is_real && round >= r->first_measured,
      h->earlier};
  outcome_zero(&e->outcome, m);
  return call_auction(e, st, st->rule, st->rule->plugin.clear, &auction) ||
         audit_outcome(m, &e->cleared->offers, e->cleared->offered, &e->outcome, st->balance,
                       &r->guard) ||
         (checks_loop_law(r, m, round) &&
          audit_loop_law(m, &e->outcome, st->loop_law, &r->scratch, &r->guard));
}

static int blame(run *r, const stage *st, const char *kind, const instance *in) {
  if (r->stage_count > 1) guard_locate(&r->guard, "stage %d", st->index + 1);
  return guard_locate(&r->guard, "%s %s, round %d", kind, in->plugin.name, r->now->round + 1);
}

int evaluation_make(run *r, const hearing *h, evaluation *e) {
  const stage *st = h->stage;
  e->flag_count = e->drew = e->used_warm_start = 0;
  evaluation_receive(r, h, e);
  for (int p = 0; p < st->policy_count; p++)
    if (mitigate(r, h, p, e)) return blame(r, st, "mitigation", st->policies[p]);
  if (st->scenario.model->is_held) hold_units(h, &e->spread);
  return clear(r, h, e) ? blame(r, st, "clearing rule", st->rule) : GB_OK;
}
