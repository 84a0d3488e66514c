/* Where several sets of prices support a dispatch, this convention chooses one.
 *
 * It first takes the prices of a slightly lower load. They are the duals of a linear program, which
 * finds the cheapest way to follow a fall in load from this dispatch. If that still leaves a
 * choice, it takes the duals with the least sum of squares. Those are unique, so the prices do not
 * depend on the names or the order of the units. */
#ifndef GRIDBID_PRICES_H
#define GRIDBID_PRICES_H

#include "../solvers/program.h"
#include "../solvers/report.h"

/* `q` must hold an optimal answer, and have every row that the answer meets. The chosen duals are
 * written to the problem. */
solve_report choose_prices(const program *q, problem *p);

#endif
