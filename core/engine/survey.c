#include "survey.h"

#include <limits.h>
#include <stdlib.h>

#include "run.h"

void survey_open(run *r) {
  r->now->survey = (survey){ARENA_NEW(&r->memory, subject, r->agent_count), .size = SURVEY_HEAD};
}

int survey_add(run *r, int index, int levels, instance *grid) {
  survey *s = &r->now->survey;
  agent *a = &r->now->agents[index];
  if (!grid && !a->menu) a->menu = menu_new(r, a, a->learner);
  subject *who = &s->subjects[index];
  *who = (subject){grid ? menu_new(r, a, grid) : a->menu, levels,
                   ARENA_NEW(&r->memory, double, levels), s->size};
  gb_load_edges(a->knows.loads, levels, who->edges);
  s->size = survey_row(who, levels);
  return grid && who->menu->lasting ? menu_fill(r, who->menu) : GB_OK;
}

void survey_start(run *r) {
  r->now->survey.sums = ARENA_NEW(&r->memory, double, r->now->survey.size);
}

typedef struct loaded_round {
  double load;
  int round;
} loaded_round;

static int by_load(const void *a, const void *b) {
  const loaded_round *x = a, *y = b;
  return x->load != y->load ? (x->load > y->load) - (x->load < y->load) : x->round - y->round;
}

static int by_round(const void *a, const void *b) {
  return ((const visit *)a)->round - ((const visit *)b)->round;
}

/* Stratified sampling: the rounds are sorted by load and cut into slices, and one round is drawn
 * from each. The slices grow thinner towards the peak, as the square root of the distance from it,
 * because a few hours in which a firm is pivotal can hold most of what it has to gain. */
void survey_plan(run *r, int first, int last, int count) {
  survey *s = &r->now->survey;
  const scenario *market = &r->now->stages->scenario;
  int rounds = last - first + 1;
  if (count > rounds) count = rounds;
  if (count > s->visit_room) s->visits = ARENA_NEW(&r->memory, visit, s->visit_room = count);
  loaded_round *sorted = arena_take(&r->scratch, (size_t)rounds, sizeof *sorted);
  int varies = 0;
  for (int i = 0; i < rounds; i++) {
    sorted[i] =
        (loaded_round){scenario_load(market, first + i, 0, market->market.periods), first + i};
    varies |= sorted[i].load != sorted[0].load;
  }
  if (varies) qsort(sorted, (size_t)rounds, sizeof *sorted, by_load);
  gb_random random = stream_at(stream_named(r->key, "survey"), first);
  for (int slice = 0, start = 0; slice < count; slice++) {
    double left = 1 - (slice + 1.0) / count;
    int end = slice + 1 + (int)((rounds - count) * (1 - (varies ? left * left : left)));
    s->visits[slice] =
        (visit){sorted[start + gb_random_below(&random, end - start)].round, end - start};
    start = end;
  }
  qsort(s->visits, (size_t)count, sizeof *s->visits, by_round);
  s->visit_count = count;
  s->next_visit = 0;
}

int survey_next_visit(survey *s, int round) {
  while (s->next_visit < s->visit_count && s->visits[s->next_visit].round < round) s->next_visit++;
  return s->next_visit < s->visit_count ? s->visits[s->next_visit].round : INT_MAX;
}

void survey_begin_round(survey *s, int round, int complete) {
  s->weight = s->standing && complete ? 1 : 0;
  if (survey_next_visit(s, round) == round) s->weight = s->visits[s->next_visit].weight;
}

static double best_gain(const menu *m, double profit) {
  double best = profit;
  for (int a = 0; a < m->shown.actions; a++) best = gb_max(best, m->payoff[a]);
  return best - profit;
}

static void take_subject(const survey *s, const subject *who) {
  const agent *a = who->menu->agent;
  double *restrict row =
      &s->sums[survey_row(who, gb_load_level(who->edges, who->levels, a->turn.load))];
  const double *restrict payoff = who->menu->payoff;
  double profit = a->turn.profit, weight = s->weight;
  row[ROW_WEIGHT] += weight;
  row[ROW_PROFIT] += weight * profit;
  if (s->hindsight) row[ROW_HINDSIGHT] += weight * best_gain(who->menu, profit);
  for (int k = 0, actions = who->menu->shown.actions; k < actions; k++)
    row[ROW_GAINS + k] += weight * (payoff[k] - profit);
}

void survey_take_round(run *r) {
  const progress *now = r->now;
  const survey *s = &now->survey;
  s->sums[SURVEY_ROUNDS]++;
  s->sums[SURVEY_WEIGHT] += s->weight;
  for (int t = 0; t < r->market->periods; t++)
    s->sums[SURVEY_SPENT] += s->weight * ledger_purchase(&now->played.settled, t).spent;
  for (int i = 0; i < r->agent_count; i++)
    if (s->subjects[i].menu) take_subject(s, &s->subjects[i]);
}
