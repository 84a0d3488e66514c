#include "trial.h"

#include "bidding.h"

static int is_auctioneer(const instance *in) {
  return in->plugin.kind != GB_LEARNER;
}

static int tell_outside_states(const run *r, enum trial_step step) {
  for (int i = 0; i < r->instance_count; i++) {
    instance *in = r->instances[i];
    if (is_auctioneer(in) && in->outside_state && in->outside_state(in->state, step))
      return GB_FAILED;
  }
  return GB_OK;
}

static void restore_auctioneers(const trials *t) {
  const char *image = t->image;
  for (int i = 0; i < t->run->instance_count; i++)
    if (is_auctioneer(t->run->instances[i]))
      image = arena_restore(&t->run->instances[i]->memory, image);
}

int trials_begin(trials *t, run *r) {
  progress *now = r->now;
  if (!now->trial.own) result_init(r, &now->trial);
  size_t size = 0;
  for (int i = 0; i < r->instance_count; i++)
    if (is_auctioneer(r->instances[i])) size += arena_image_size(&r->instances[i]->memory);
  char *image = arena_take(&r->scratch, size, 1);
  *t = (trials){r, image, arena_mark_now(&r->scratch)};
  for (int i = 0; i < r->instance_count; i++)
    if (is_auctioneer(r->instances[i])) image = arena_save(&r->instances[i]->memory, image);
  return tell_outside_states(r, TRIALS_BEGIN);
}

static int evaluate_from(run *r, const stage *first, const book *offers) {
  result *trial = &r->now->trial;
  for (int k = 0; k < r->stage_count; k++)
    trial->stages[k] = k < first->index ? &r->now->played.own[k] : &trial->own[k];
  for (const stage *st = first; st < r->now->stages + r->stage_count; st++) {
    if (st > first) {
      if (st->source != SAME_OFFERS) offers = &st->submitted;
      for (agent *a = st->agents; a < st->agents + st->agent_count; a++)
        if (bidding_choose(r, a, trial) || bidding_submit(r, a)) return bidding_blame(r, a);
    }
    hearing h = {st, offers, st->index > 0 ? &trial->stages[st->index - 1]->outcome : NULL};
    if (evaluation_make(r, &h, trial->stages[st->index])) return GB_FAILED;
  }
  return result_settle(r, trial);
}

int trials_evaluate(trials *t, const stage *st, const book *offers) {
  run *r = t->run;
  /* A memoryless plugin keeps only a warm start, which speeds the next trial, so its state need not
   * be restored. */
  if (t->count++ > 0 && !r->memoryless) restore_auctioneers(t);
  arena_rewind(&r->scratch, t->scratch);
  return tell_outside_states(r, TRIAL_NEXT) || evaluate_from(r, st, offers);
}

int trials_end(trials *t) {
  restore_auctioneers(t);
  return tell_outside_states(t->run, TRIALS_END);
}

/* Copies the mitigated offers, since they may lie in a policy's memory, which trials_end
 * restores. */
static void keep_mitigated_offers(run *r) {
  const gb_market *m = r->market;
  gb_curve *offers = r->now->trial.own->spread.offers.energy;
  for (int i = 0; i < m->periods * m->units; i++) offers[i] = curve_copy(&offers[i], &r->scratch);
}

int round_evaluate(run *r, const book *offers) {
  trials t;
  if (trials_begin(&t, r)) return GB_FAILED;
  int status = trials_evaluate(&t, r->now->stages, offers);
  if (status == GB_OK && r->now->stages->policy_count > 0) keep_mitigated_offers(r);
  return trials_end(&t) || status;
}
