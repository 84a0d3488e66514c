#include "exclusions.h"

#include <math.h>
#include <string.h>

#include "../conventions/ties.h"
#include "../numeric/tolerances.h"
#include "search.h"

enum { MOST_BRANCHES = 2000 };

/* Exclusions are not convex, so they need branch and bound (Land and Doig 1960). Answers are
 * compared by cost, and then by the sums of conventions/ties.h. A branch is never better than the
 * problem that it came from. */
typedef struct search {
  double merit[1 + TIERS];
  column *best; /* the columns of the best answer, with its bounds */
  int branches, is_found;
} search;

static int is_less(double a, double b) {
  return a < b - 10 * PRICE_ERROR - 1000 * ROUNDING * fabs(b);
}

static int is_better(const double *merit, const search *h) {
  if (!h->is_found) return 1;
  for (int k = 0; k <= TIERS; k++) {
    if (is_less(merit[k], h->merit[k])) return 1;
    if (is_less(h->merit[k], merit[k])) return 0;
  }
  return 0;
}

int is_broken(const problem *p, const exclusion *e) {
  return fabs(p->columns[e->column[0]].x) > DUST_MW && fabs(p->columns[e->column[1]].x) > DUST_MW;
}

const exclusion *broken_exclusion(const problem *p) {
  for (const exclusion *e = p->exclusions; e < p->exclusions + p->exclusion_count; e++)
    if (is_broken(p, e)) return e;
  return NULL;
}

/* Searches the branches below the answer that the problem holds. Returns 0 if a solver failed. */
static int branch(solving *s, search *h, const column *whole) {
  problem *p = s->problem;
  const exclusion *broken = broken_exclusion(p);
  problem judged = *p; /* with every column at its whole size, so that merits compare */
  judged.columns = TAKE(s->options->memory, column, p->column_count);
  for (int j = 0; j < p->column_count; j++) {
    judged.columns[j] = whole[j];
    judged.columns[j].x = p->columns[j].x;
  }
  double merit[1 + TIERS] = {problem_cost(p)};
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

/* This and search_directions each leave the best answer in the problem, with the bounds of its
 * branch. */
static int branch_and_bound(solving *s, const column *whole) {
  problem *p = s->problem;
  search h = {.best = TAKE(p->memory, column, p->column_count)};
  if (!branch(s, &h, whole)) return s->report.status;
  if (!h.is_found) return s->report.status = INFEASIBLE;
  if (h.branches > MOST_BRANCHES) ++*s->options->fallbacks;
  memcpy(p->columns, h.best, (size_t)p->column_count * sizeof *p->columns);
  return OPTIMAL;
}

/* With stores, a day of negative prices breaks too many exclusions for branch_and_bound, so the
 * mixed-integer solver chooses whether each store charges or discharges. */
static int search_directions(solving *s) {
  search_limits limits = s->options->limits;
  if (s->problem->has_lumps) limits.gap = 0; /* the commitment has used up the allowed gap */
  return search_choices(s, limits) == OPTIMAL ? find_outputs(s) : s->report.status;
}

/* Prices are those of the whole problem if the exclusions cost nothing, and else those of the best
 * branch, as with integers that are fixed. */
void solve_with_exclusions(solving *s) {
  problem *p = s->problem;
  size_t size = (size_t)p->column_count * sizeof *p->columns;
  const column *whole = problem_copy_columns(p);
  double relaxed_cost = problem_cost(p);
  if ((p->has_stores ? search_directions(s) : branch_and_bound(s, whole)) != OPTIMAL) return;
  const column *best = problem_copy_columns(p);
  s->report.exclusions_cost = is_less(relaxed_cost, problem_cost(p));
  if (!s->report.exclusions_cost) memcpy(p->columns, whole, size);
  if (find_outputs(s) != OPTIMAL) return;
  settle_prices(s);
  memcpy(p->columns, best, size);
  problem_find_flows(p);
}
