#include "solve.h"

#include "exclusions.h"

solve_report problem_solve(problem *p, const solve_options *options) {
  solving s = {p, options};
  if (find_outputs(&s) != OPTIMAL) return s.report;
  if (broken_exclusion(p))
    solve_with_exclusions(&s);
  else
    settle_prices(&s);
  return s.report;
}
