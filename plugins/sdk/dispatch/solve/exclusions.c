#include "exclusions.h"

#include <math.h>
#include <string.h>

#include "../conventions/ties.h"
#include "../numeric/tolerances.h"

enum { MOST_BRANCHES = 2000 };

/* Exclusions are not convex, so they take branch and bound (Land and Doig 1960). Answers compare by
 * cost, and then as ties do. A branch is never better than the problem that it came from. */
typedef struct search {
  double merit[1 + TIE_STAGES];
  column *best; /* the columns of the best answer, with its bounds */
  int branches, is_found;
} search;

static int is_less(double a, double b) {
  return a < b - 10 * PRICE_ERROR - 1000 * ROUNDING * fabs(b);
}

static int is_better(const double *merit, const search *h) {
  if (!h->is_found) return 1;
  for (int k = 0; k <= TIE_STAGES; k++) {
    if (is_less(merit[k], h->merit[k])) return 1;
    if (is_less(h->merit[k], merit[k])) return 0;
  }
  return 0;
}

const exclusion *broken_exclusion(const problem *p) {
  for (const exclusion *e = p->exclusions; e < p->exclusions + p->exclusion_count; e++)
    if (fabs(p->columns[e->column[0]].x) > DUST_MW && fabs(p->columns[e->column[1]].x) > DUST_MW)
      return e;
  return NULL;
}

/* The problem holds an answer. Returns 0 if a solver failed. */
static int branch(solving *s, search *h, const column *whole) {
  problem *p = s->problem;
  const exclusion *broken = broken_exclusion(p);
  problem judged = *p; /* with every column at its whole size, so that merits compare */
  judged.columns = TAKE(s->options->memory, column, p->column_count);
  for (int j = 0; j < p->column_count; j++) {
    judged.columns[j] = whole[j];
    judged.columns[j].x = p->columns[j].x;
  }
  double merit[1 + TIE_STAGES] = {problem_cost(p)};
  tie_merits(&judged, merit + 1);
  if (!is_better(merit, h)) return 1;
  if (!broken) {
    memcpy(h->merit, merit, sizeof merit);
    memcpy(h->best, p->columns, (size_t)p->column_count * sizeof *h->best);
    h->is_found = 1;
    return 1;
  }
  for (int side = 0; side < 2; side++) {
    if (++h->branches > MOST_BRANCHES && h->is_found) return 1;
    int j = broken->column[side];
    p->columns[j].lower = p->columns[j].upper = p->columns[j].x = 0;
    int status = find_outputs(s);
    if (status != INFEASIBLE && (status != OPTIMAL || !branch(s, h, whole))) return 0;
    p->columns[j].lower = whole[j].lower;
    p->columns[j].upper = whole[j].upper;
  }
  return 1;
}

/* Prices are those of the whole problem if the exclusions cost nothing, and else those of the best
 * branch, as with integers that are fixed. */
void solve_with_exclusions(solving *s) {
  problem *p = s->problem;
  size_t size = (size_t)p->column_count * sizeof *p->columns;
  const column *whole = memcpy(TAKE(p->memory, column, p->column_count), p->columns, size);
  double relaxed_cost = problem_cost(p);
  search h = {.best = TAKE(p->memory, column, p->column_count)};
  if (!branch(s, &h, whole)) return;
  if (!h.is_found) {
    s->report.status = INFEASIBLE;
    return;
  }
  if (h.branches > MOST_BRANCHES) ++*s->options->fallbacks;
  memcpy(p->columns, is_less(relaxed_cost, h.merit[0]) ? h.best : whole, size);
  if (find_outputs(s) != OPTIMAL) return;
  settle_prices(s);
  memcpy(p->columns, h.best, size);
  problem_find_flows(p);
}
