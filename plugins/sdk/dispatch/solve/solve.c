#include "solve.h"

#include "exclusions.h"
#include "part.h"
#include "search.h"

solve_report problem_solve(problem *p, const solve_options *options) {
  solving s = {p, options};
  if (p->has_lumps) {
    const column *whole = problem_copy_columns(p);
    if (search_choices(&s, options->limits) != OPTIMAL) return s.report;
    keep_only_lumps(p, whole);
  }
  if (find_outputs(&s) != OPTIMAL) return s.report;
  if (broken_exclusion(p))
    solve_with_exclusions(&s);
  else
    settle_prices(&s);
  return s.report;
}

solve_report problem_price_relaxed(problem *p, const solve_options *options, double *cost) {
  solving s = {p, options};
  if (find_any_outputs(&s) != OPTIMAL) return s.report;
  *cost = problem_cost(p) + p->constant;
  settle_prices(&s);
  return s.report;
}

int problem_best_profits(const problem *p, const double *paid, const solve_options *options,
                         double *profit) {
  part *parts = split_into_parts(p);
  for (int u = 0; u < p->owners; u++) {
    int status = part_solve(&parts[u], p, paid, options, &profit[u]);
    if (status != OPTIMAL) return status;
  }
  return OPTIMAL;
}
