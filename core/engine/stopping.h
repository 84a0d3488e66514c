/* Stopping rules end learning before the last round, as in the AMES test bed. A stopping rule holds
 * when it holds for every agent, and the run stops when any of them holds. */
#ifndef GRIDBID_STOPPING_H
#define GRIDBID_STOPPING_H

enum { STILL_PROBABILITIES, STILL_OFFERS, STILL_PROFIT, STILL_RULES };

typedef struct stopping {
  int active;
  double probability;            /* one action has more than this chance; NAN if unused */
  double tolerance[STILL_RULES]; /* the most that each may move; NAN if unused */
  int window;                    /* for this many rounds running */
  struct history *histories;     /* [agent][STILL_RULES] */
  int seen;
  int stopped_at; /* the round, or 0 */
} stopping;

struct run;

/* Call this after run_start, with the thresholds set. It fails if a stopping rule needs action
 * probabilities that a learner does not give. */
int stopping_start(struct run *r);
void stopping_observe(struct run *r);

#endif
