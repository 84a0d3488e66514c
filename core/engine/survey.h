/* A survey of what agents could gain by another action. For each agent, load level and action it
 * sums, over the surveyed rounds, the counterfactual profit less the profit earned. The greatest
 * sums make up the exploitability; see docs/equilibrium.md. */
#ifndef GRIDBID_SURVEY_H
#define GRIDBID_SURVEY_H

#include "menu.h"

/* The sums lie in one flat array, so that an earlier copy can be subtracted from it. The array
 * starts with the market's sums, and then has a row for each load level of each subject. */
enum { SURVEY_ROUNDS, SURVEY_WEIGHT, SURVEY_SPENT, SURVEY_HEAD };
enum {
  ROW_WEIGHT,
  ROW_PROFIT,
  ROW_HINDSIGHT, /* the gain from the best action of each round, had the agent known it */
  ROW_GAINS
};

/* A subject is an agent under survey. */
typedef struct subject {
  menu *menu; /* its own, or another grid's; NULL if the agent is left out */
  int levels;
  double *edges; /* between its load levels */
  size_t first_row;
} subject;

/* A visit names a round to survey, and how many rounds that one stands for. */
typedef struct visit {
  int round;
  double weight;
} visit;

typedef struct survey {
  subject *subjects; /* [agent]; NULL if there is no survey */
  double *sums;
  size_t size;
  int hindsight; /* whether ROW_HINDSIGHT is kept */
  int standing;  /* it takes each round in which every action is tried, and makes no visits */
  int leaps;     /* nothing in the run has a memory, so only the visited rounds need be played */
  visit *visits; /* in order */
  int visit_count, visit_room, next_visit;
  double weight; /* of the round in hand; 0 if that is not surveyed */
} survey;

struct run;

/* To set a survey up, call survey_open, then survey_add for each subject, and then survey_start.
 * The new survey replaces any earlier one. */
void survey_open(struct run *r);
/* `grid` is a started learner whose actions are to be tried, or NULL for the agent's own. */
int survey_add(struct run *r, int agent, int levels, instance *grid);
void survey_start(struct run *r);

/* Plans visits to about `count` of the rounds first .. last, from every load level. */
void survey_plan(struct run *r, int first, int last, int count);

/* Returns the round of the first visit in `round` or later, or INT_MAX if there is none. */
int survey_next_visit(survey *s, int round);

static inline int survey_is_idle(survey *s, int round) {
  return !s->sums || (!s->standing && survey_next_visit(s, round) != round);
}

void survey_begin_round(survey *s, int round, int complete);
void survey_take_round(struct run *r);

/* Returns the agent's subject if it is surveyed in the current round, and otherwise NULL. */
static inline const subject *survey_subject(const survey *s, int agent) {
  return s->weight > 0 && s->subjects[agent].menu ? &s->subjects[agent] : NULL;
}

static inline size_t survey_row(const subject *who, int level) {
  return who->first_row + (size_t)level * (size_t)(ROW_GAINS + who->menu->shown.actions);
}

#endif
