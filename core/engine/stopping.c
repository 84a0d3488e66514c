#include "stopping.h"

#include <math.h>

#include "run.h"

/* A history holds the values that one agent showed in each of the last `window` rounds. */
struct history {
  int count;
  double *values; /* [window][count] */
};

enum { OFFER_VALUES = 4 };

static int chance_count(const instance *in) {
  return in->plugin.probabilities ? instance_action_count(in) : 0;
}

int stopping_start(run *r) {
  stopping *s = &r->now->stopping;
  int needs_chances = !isnan(s->probability) || !isnan(s->tolerance[STILL_PROBABILITIES]);
  s->histories = ARENA_NEW(&r->memory, struct history, r->agent_count * STILL_RULES);
  for (int i = 0; i < r->agent_count; i++) {
    const agent *a = &r->now->agents[i];
    const gb_plugin *plugin = &a->learner->plugin;
    if (needs_chances && plugin->learn && !chance_count(a->learner))
      return guard_fail(&r->guard,
                        "learner %s has no action probabilities; stop on offers or profit",
                        plugin->name);
    int counts[STILL_RULES] = {needs_chances ? chance_count(a->learner) : 0,
                               OFFER_VALUES * a->knows.units, 1};
    for (int rule = 0; rule < STILL_RULES; rule++)
      s->histories[i * STILL_RULES + rule] = (struct history){
          counts[rule],
          arena_alloc(&r->memory, (size_t)s->window * (size_t)counts[rule], sizeof(double))};
  }
  s->active = 1;
  return GB_OK;
}

/* The stopping rule compares offers by their MW and their first, last and mean prices. */
static void describe_offers(const agent *a, double *values) {
  for (int u = 0; u < a->knows.units; u++) {
    const gb_curve *offer = &a->turn.offers[u];
    double mw = gb_curve_mw(offer);
    *values++ = mw;
    *values++ = gb_curve_price(offer, offer->minimum);
    *values++ = gb_curve_price(offer, mw);
    *values++ = mw > 0 ? gb_curve_cost(offer, mw) / mw : 0;
  }
}

static int holds_still(const struct history *h, int window, double tolerance) {
  for (int k = 0; k < h->count; k++) {
    double low = INFINITY, high = -INFINITY;
    for (int age = 0; age < window; age++) {
      low = gb_min(low, h->values[age * h->count + k]);
      high = gb_max(high, h->values[age * h->count + k]);
    }
    if (high - low > tolerance) return 0;
  }
  return 1;
}

void stopping_observe(run *r) {
  stopping *s = &r->now->stopping;
  int slot = s->seen++ % s->window, decided = !isnan(s->probability);
  for (int i = 0; i < r->agent_count; i++) {
    const agent *a = &r->now->agents[i];
    struct history *h = &s->histories[i * STILL_RULES];
    describe_offers(a, &h[STILL_OFFERS].values[slot * h[STILL_OFFERS].count]);
    h[STILL_PROFIT].values[slot] = a->turn.profit;
    int count = h[STILL_PROBABILITIES].count;
    if (count == 0) continue;
    double *chances = &h[STILL_PROBABILITIES].values[slot * count], best = 0;
    a->learner->plugin.probabilities(a->learner->state, chances);
    for (int k = 0; k < count; k++) best = gb_max(best, chances[k]);
    decided &= best > s->probability;
  }
  if (s->seen >= s->window) {
    for (int rule = 0; rule < STILL_RULES; rule++) {
      int still = !isnan(s->tolerance[rule]);
      for (int i = 0; still && i < r->agent_count; i++)
        still = holds_still(&s->histories[i * STILL_RULES + rule], s->window, s->tolerance[rule]);
      decided |= still;
    }
  }
  if (!decided) return;
  s->stopped_at = r->now->round;
  s->active = 0;
}
