/* The mixed-integer solver sees only the limits watched so far, and tangents for slopes, so its
 * bound is a true one. Each answer's choices are then fixed, and the rest solved exactly, which
 * gives a true cost and shows what that solver lacked. This repeats until the two are close. */
#include "search.h"

#include <math.h>
#include <string.h>

#include "../numeric/tolerances.h"

enum { MOST_PASSES = 60, FIRST_TANGENTS = 4 };

typedef struct search {
  solving *solving;
  problem *problem;
  mixed mixed;
  tangent *tangents;
  int tangent_room;
  column *whole, *best;
  double least, bound;
} search;

static void add_tangent(search *h, int j, double at) {
  int count = h->mixed.tangent_count++;
  if (count == h->tangent_room) {
    h->tangent_room = 2 * count + 64;
    tangent *more = TAKE(h->problem->memory, tangent, h->tangent_room);
    if (count > 0) memcpy(more, h->tangents, (size_t)count * sizeof *more);
    h->mixed.tangents = h->tangents = more;
  }
  h->tangents[count] = (tangent){j, at};
}

static int has_slope(const column *c) {
  return c->slope != 0 && c->lower < c->upper;
}

static void add_first_tangents(search *h) {
  for (int j = 0; j < h->problem->column_count; j++) {
    const column *c = &h->whole[j];
    if (!has_slope(c)) continue;
    for (int k = 1; k <= FIRST_TANGENTS; k++)
      add_tangent(h, j, c->lower + (c->upper - c->lower) * k / FIRST_TANGENTS);
  }
}

/* Adds a tangent at each sloped output of the answer that is not already close to one. */
static void touch_answer(search *h) {
  const problem *p = h->problem;
  if (h->mixed.tangent_count == 0) return;
  double *distance = TAKE(p->memory, double, p->column_count);
  for (int j = 0; j < p->column_count; j++) distance[j] = fabs(p->columns[j].x);
  for (const tangent *t = h->tangents; t < h->tangents + h->mixed.tangent_count; t++)
    distance[t->column] = fmin(distance[t->column], fabs(p->columns[t->column].x - t->at));
  for (int j = 0; j < p->column_count; j++)
    if (has_slope(&h->whole[j]) && h->whole[j].slope * distance[j] * distance[j] > SAME_PRICE)
      add_tangent(h, j, p->columns[j].x);
}

static void fix(column *c, double x) {
  c->lower = c->upper = c->x = x;
}

void keep_only_lumps(problem *p, const column *whole) {
  for (int j = 0; j < p->column_count; j++) {
    p->columns[j].lower = whole[j].lower;
    p->columns[j].upper = whole[j].upper;
    if (whole[j].is_lumpy) fix(&p->columns[j], p->columns[j].x);
  }
  for (column *c = p->columns; c < p->columns + p->column_count; c++)
    if (c->gate && p->columns[c->gate - 1].x == 0) fix(c, 0);
}

static void fix_choices(const search *h) {
  problem *p = h->problem;
  for (int j = 0; j < p->column_count; j++) p->columns[j].x = h->mixed.x[j];
  keep_only_lumps(p, h->whole);
  for (int e = 0; e < p->exclusion_count; e++)
    fix(&p->columns[p->exclusions[e].column[(int)h->mixed.shut_side[e]]], 0);
}

static double gap_of(const search *h) {
  double gap = (h->least - h->bound) / fmax(fabs(h->least), 1);
  return h->least == INFINITY ? INFINITY : gap > NO_GAP ? gap : 0;
}

/* Returns OPTIMAL unless a solver has failed. */
static int make_pass(search *h) {
  problem *p = h->problem;
  size_t size = (size_t)p->column_count * sizeof *p->columns;
  memcpy(p->columns, h->whole, size);
  workspace_reset(h->solving->options->memory);
  int status = mixed_solve(&h->mixed, h->solving->options->memory);
  if (status != OPTIMAL) return status;
  h->bound = fmax(h->bound, h->mixed.bound);
  fix_choices(h);
  touch_answer(h);
  status = find_any_outputs(h->solving);
  if (status != OPTIMAL) return status == INFEASIBLE ? OPTIMAL : status;
  touch_answer(h);
  if (problem_cost(p) + p->constant < h->least) {
    h->least = problem_cost(p) + p->constant;
    memcpy(h->best, p->columns, size);
  }
  return OPTIMAL;
}

int search_choices(solving *s, search_limits limits) {
  problem *p = s->problem;
  size_t size = (size_t)p->column_count * sizeof *p->columns;
  search h = {s, p, {p, limits}, .least = INFINITY, .bound = -INFINITY};
  h.whole = memcpy(TAKE(p->memory, column, p->column_count), p->columns, size);
  h.best = TAKE(p->memory, column, p->column_count);
  h.mixed.x = TAKE(p->memory, double, p->column_count);
  h.mixed.shut_side = TAKE(p->memory, char, p->exclusion_count);
  add_first_tangents(&h);
  int status = OPTIMAL;
  for (int pass = 0; pass < MOST_PASSES && gap_of(&h) > limits.gap; pass++) {
    int known = p->row_count + h.mixed.tangent_count;
    status = make_pass(&h);
    if (status != OPTIMAL || p->row_count + h.mixed.tangent_count == known) break;
    if (h.mixed.ran_out && h.least < INFINITY) break;
  }
  if (h.least == INFINITY) return s->report.status = status == OPTIMAL ? STUCK : status;
  memcpy(p->columns, h.best, size);
  s->report.gap = fmax(s->report.gap, gap_of(&h));
  return s->report.status = OPTIMAL;
}
