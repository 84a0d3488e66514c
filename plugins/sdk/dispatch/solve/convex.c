#include "convex.h"

#include <math.h>

#include "../conventions/prices.h"
#include "../conventions/ties.h"
#include "../solvers/by_glpk.h"
#include "../solvers/dual_simplex.h"
#include "../solvers/proximal.h"

static int note(solving *s, solve_report report) {
  s->report.iterations += report.iterations;
  s->report.status = report.status;
  s->report.mw_error = fmax(s->report.mw_error, report.mw_error);
  s->report.price_error = fmax(s->report.price_error, report.price_error);
  return report.status;
}

/* If a convention cannot be applied, the answer stands as it is: optimal, but one of several. */
static void note_convention(solving *s, solve_report report) {
  s->report.iterations += report.iterations;
  if (report.status != OPTIMAL) ++*s->options->fallbacks;
}

int find_least_cost(solving *s) {
  workspace_reset(s->options->memory);
  s->program = program_of(s->problem, s->options->memory);
  s->report.mw_error = s->report.price_error = 0;
  if (!s->options->by_glpk || s->program.rows == 0 || s->program.columns == 0) {
    s->report.iterations += dual_simplex_start(&s->program);
    solve_report report = proximal_solve(&s->program);
    if (report.status != STUCK) return note(s, report);
    ++*s->options->fallbacks;
    s->program = program_of(s->problem, s->options->memory);
  }
  int status = note(s, solve_by_glpk(&s->program));
  if (status == INFEASIBLE) return status;
  if (status == STUCK && s->options->by_glpk) ++*s->options->fallbacks;
  return note(s, proximal_solve(&s->program));
}

/* Returns how many rows the answer shows to be missing, or -1. */
static int watch(solving *s) {
  program_return_outputs(&s->program, s->problem);
  int added = problem_watch(s->problem);
  if (added < 0) s->report.status = OUT_OF_MEMORY;
  return added;
}

/* If an answer also satisfies the rows that the solver was not shown, it is optimal for the whole
 * problem. Otherwise those rows are added, and the problem is solved again. */
static int solve_and_watch(solving *s, int shares_ties) {
  for (int added = 1; added > 0;) {
    if (find_least_cost(s) != OPTIMAL) break;
    program_return_duals(&s->program, s->problem);
    added = watch(s);
    if (added != 0 || !shares_ties) continue;
    int moved;
    note_convention(s, share_ties(&s->program, s->problem, &moved));
    program_return_outputs(&s->program, s->problem);
    if (moved) added = watch(s);
  }
  return s->report.status;
}

int find_outputs(solving *s) {
  return solve_and_watch(s, 1);
}

int find_any_outputs(solving *s) {
  return solve_and_watch(s, 0);
}

void settle_prices(solving *s) {
  note_convention(s, choose_prices(&s->program, s->problem));
}
