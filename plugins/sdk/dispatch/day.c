#include "day.h"

#include <stdlib.h>
#include <string.h>

#define PROBLEM_FILE "GRIDBID_PROBLEM_FILE"

static void free_memories(void *resource) {
  struct memories *m = resource;
  workspace_free(&m->problem);
  workspace_free(&m->solvers);
  workspace_free(&m->spare);
  memo_free(&m->memo);
  free(m);
}

int day_begin(day *d) {
  schedule *s = d->schedule;
  gb_host *host = s->setting.host;
  const gb_market *m = s->setting.market;
  if (d->periods) return GB_OK;
  if (!s->memories) {
    s->memories = calloc(1, sizeof *s->memories);
    if (!s->memories) return host->fail(host, "out of memory for the dispatch");
    s->memories->problem.host = s->memories->solvers.host = s->memories->spare.host = host;
    host->on_release(host, free_memories, s->memories);
  }
  d->periods = GB_SCRATCH(host, period, m->periods);
  for (int t = 0; t < m->periods; t++) d->periods[t] = period_at(m, d->offers, d->outcome, t);
  if (m->reserve_need) {
    size_t count = (size_t)m->periods * (size_t)m->units * UNIT_RESERVE_ROWS;
    d->unit_duals = memset(GB_SCRATCH(host, double, count), 0, count * sizeof(double));
  }
  return setting_prepare_network(&s->setting);
}

solve_options day_options(const day *d) {
  schedule *s = d->schedule;
  return (solve_options){&s->memories->solvers, &s->memories->spare, s->by_glpk, s->limits,
                         &d->outcome->fallbacks};
}

static const char *why_infeasible(const setting *s) {
  if (s->must_serve)
    return "no schedule meets the load and the reserves, so the day is infeasible; check them "
           "against the units' capacities, ramps and initial states, or set on_shortage = \"shed\"";
  return "no schedule keeps within every limit, even with load shed, so the day is infeasible; "
         "look for a unit that must stay on at more than the load can take";
}

int day_fail(const day *d, const draft *failed) {
  const schedule *s = d->schedule;
  gb_host *host = s->setting.host;
  const solve_report *r = &s->report;
  if (r->status == OUT_OF_MEMORY) return host->fail(host, "out of memory for shift factors");
  if (r->status == NO_CBC)
    return host->fail(host,
                      "this schedule needs the cbc program, which is not on the PATH; install "
                      "it (Debian's coinor-cbc), or give the rule solver = \"glpk\"");
  if (r->status == CBC_FAILED)
    return host->fail(host,
                      "the cbc program ended with no answer; check that it runs by itself, or "
                      "give the rule solver = \"glpk\"");
  if (r->status == NO_FOLDER)
    return host->fail(host,
                      "the files for cbc cannot be written; set TMPDIR to a folder with room");
  if (r->status == OUT_OF_NODES)
    return host->fail(host, "no schedule was found within %d nodes; raise the rule's nodes%s",
                      s->limits.nodes, s->limits.by_cbc ? "" : ", or give it solver = \"cbc\"");
  const char *path = getenv(PROBLEM_FILE),
             *advice = "set " PROBLEM_FILE " to have the problem written out";
  if (path)
    advice = problem_write(&failed->problem, path)
                 ? "the problem is in the file " PROBLEM_FILE " names"
                 : "the file " PROBLEM_FILE " names cannot be written";
  int first = failed->periods[0].index + 1;
  if (r->status == INFEASIBLE && schedule_is_whole(s))
    return host->fail(host, "%s (%s)", why_infeasible(&s->setting), advice);
  if (r->status == INFEASIBLE)
    return host->fail(host,
                      "no dispatch keeps within the line limits from period %d, even with all load "
                      "shed; check the phase shifts and any flows that must be above 0 (%s)",
                      first, advice);
  return host->fail(
      host,
      "the dispatch from period %d is unsolved after %d iterations, with errors of %g MW "
      "and %g $/MWh; look for numbers of very different sizes (%s)",
      first, r->iterations, r->mw_error, r->price_error, advice);
}

static int solve_draft(day *d, draft *work) {
  schedule *s = d->schedule;
  solve_options options = day_options(d);
  s->method = GB_PROXIMAL;
  s->report = (solve_report){OUT_OF_MEMORY};
  if (draft_problem(work, &s->memories->problem))
    s->report = problem_solve(&work->problem, &options);
  if (s->report.status == OPTIMAL) draft_read(work);
  return s->report.status;
}

static int wants_relief(const draft *work) {
  for (int t = 0; t < work->count; t++)
    if (period_wants_relief(&work->periods[t])) return 1;
  return 0;
}

static int had_relief(const draft *work) {
  if (!work->guesses) return 0;
  for (int t = 0; t < work->count; t++) {
    int status = work->guesses[t].outcome->status[work->guesses[t].index];
    if (status == GB_SHORTAGE || status == GB_OVERSUPPLY) return 1;
  }
  return 0;
}

/* Shedding and curtailment add many columns and are seldom used, so they join the problem only if
 * it has no answer without them, or its prices call for them. With commitment they are there from
 * the start, since shedding may be cheaper than starting a unit, and no price shows that. */
int day_solve(day *d, int first, int count, int guess) {
  const setting *s = &d->schedule->setting;
  if (day_begin(d)) return GB_FAILED;
  draft work = {s,
                d->offers,
                &d->periods[first],
                count,
                0,
                guess < 0 ? NULL : &d->periods[guess],
                d->unit_duals};
  work.is_relieved =
      s->may_shed && (gb_has_commitment(s->market) || (guess == first && had_relief(&work)));
  work.endings = d->endings;
  work.narrows = !d->schedule->by_glpk;
  int status = solve_draft(d, &work);
  if (s->may_shed && !work.is_relieved && (status != OPTIMAL || wants_relief(&work))) {
    work.is_relieved = 1;
    status = solve_draft(d, &work);
  }
  if (status == INFEASIBLE && !s->may_shed && !s->must_serve) {
    period_make_void(work.periods); /* the only one, since such a market has no ramps */
    return GB_OK;
  }
  if (status != OPTIMAL) return day_fail(d, &work);
  for (const period *p = work.periods; p < work.periods + count; p++) {
    if (s->may_shed) period_price_shed_buses(p);
    period_set_status(p);
  }
  return GB_OK;
}
