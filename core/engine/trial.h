/* Asking "what if?" of the round that has begun. A trial leaves the run as it was, even where the
 * rule or a policy has a memory, because their state is saved before it and put back after it. */
#ifndef GRIDBID_TRIAL_H
#define GRIDBID_TRIAL_H

#include "run.h"

/* The trials of one series share one saved state. */
typedef struct trials {
  run *run;
  char *image;
  arena_mark scratch;
  int count;
} trials;

/* Between trials_begin and trials_end, each call of trials_evaluate replaces the last one's
 * result, which is run->now->trial. Call trials_end after a failure too. */
int trials_begin(trials *t, run *r);
/* Clears `offers` in stage `st`. The stages before it stand as they were played, and the agents of
 * later ones bid again. */
int trials_evaluate(trials *t, const stage *st, const book *offers);
int trials_end(trials *t);

/* Makes a single trial of `offers`, from the first stage on. */
int round_evaluate(run *r, const book *offers);

#endif
