#include "commitment.h"

static int is_same(double a, double b) {
  return a == b || (isnan(a) && isnan(b));
}

static int have_same_rules(const gb_commitment *a, const gb_commitment *b) {
  if (a->start_kinds != b->start_kinds) return 0;
  for (int k = 0; k < a->start_kinds; k++)
    if (a->start_cost[k] != b->start_cost[k] || a->start_after[k] != b->start_after[k]) return 0;
  return a->no_load == b->no_load && a->stop_cost == b->stop_cost && a->up == b->up &&
         a->down == b->down && a->must_run == b->must_run && a->ramp_up == b->ramp_up &&
         a->ramp_down == b->ramp_down && a->start_ramp == b->start_ramp &&
         a->stop_ramp == b->stop_ramp && a->ramps_above_minimum == b->ramps_above_minimum &&
         a->was_on == b->was_on && a->periods_before == b->periods_before &&
         is_same(a->output_before, b->output_before) &&
         is_same(a->available_before, b->available_before);
}

static int is_same_curve(const gb_curve *a, const gb_curve *b) {
  if (a->minimum != b->minimum || a->minimum_cost != b->minimum_cost || a->count != b->count)
    return 0;
  for (int k = 0; k < a->count; k++) {
    const gb_segment *x = &a->segments[k], *y = &b->segments[k];
    if (x->mw != y->mw || x->price != y->price || x->end_price != y->end_price) return 0;
  }
  return 1;
}

static int make_same_offer(const gb_market *m, const gb_offers *offers, int t, int a, int b) {
  if (m->available[t * m->units + a] != m->available[t * m->units + b]) return 0;
  gb_markups first = gb_offered_markups(offers, t, a), second = gb_offered_markups(offers, t, b);
  if (first.start != second.start || first.no_load != second.no_load) return 0;
  if (m->reserve_need) {
    for (int k = 0; k < GB_RESERVES; k++)
      if (gb_reserve_offer(offers, t, a)[k] != gb_reserve_offer(offers, t, b)[k]) return 0;
  }
  return is_same_curve(gb_offer(offers, t, a), gb_offer(offers, t, b));
}

static int are_alike(const gb_market *m, const gb_offers *offers, int a, int b) {
  if (!m->commitment[b] || m->unit_bus[a] != m->unit_bus[b]) return 0;
  if (m->regulation[a] != m->regulation[b] || m->spin[a] != m->spin[b]) return 0;
  if (m->cost[a].minimum != m->cost[b].minimum) return 0;
  if (!have_same_rules(m->commitment[a], m->commitment[b])) return 0;
  for (int t = 0; t < m->periods; t++)
    if (!make_same_offer(m, offers, t, a, b)) return 0;
  return 1;
}

/* Returns whether unit a is on for more periods than b, or for as many but is the first to be on
 * alone. */
static int runs_longer(const gb_market *m, const gb_outcome *o, int a, int b) {
  double lead = 0, first = 0;
  for (int t = 0; t < m->periods; t++) {
    double difference = o->on[t * m->units + a] - o->on[t * m->units + b];
    lead += difference;
    if (first == 0) first = difference;
  }
  return lead != 0 ? lead > 0 : first > 0;
}

static void swap(double *a, double *b) {
  double kept = *a;
  *a = *b;
  *b = kept;
}

static void swap_schedules(const gb_market *m, const gb_outcome *o, int a, int b) {
  for (int t = 0; t < m->periods; t++, a += m->units, b += m->units) {
    swap(&o->on[a], &o->on[b]);
    swap(&o->dispatch[a], &o->dispatch[b]);
    if (m->reserve_need) {
      for (int k = 0; k < GB_RESERVES; k++)
        swap(&o->reserve[a * GB_RESERVES + k], &o->reserve[b * GB_RESERVES + k]);
    }
  }
}

/* This is a selection sort. Under random ties it is Fisher and Yates's shuffle, in which each like
 * unit that remains is equally likely to be chosen. */
void order_like_units(const draft *d) {
  const gb_market *m = d->setting->market;
  const gb_outcome *o = d->periods[0].outcome;
  for (int a = 0; a < m->units; a++) {
    if (!m->commitment[a]) continue;
    int chosen = a, seen = 1;
    for (int b = a + 1; b < m->units; b++) {
      if (!are_alike(m, d->offers, a, b)) continue;
      seen++;
      if (m->random_ties ? draw_lot(d) * seen < 1 : runs_longer(m, o, b, chosen)) chosen = b;
    }
    if (chosen != a) swap_schedules(m, o, a, chosen);
  }
}
