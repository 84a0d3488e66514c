/* Where several dispatches have the least cost, this convention chooses one.
 *
 * Any split among the tied columns costs the same, as long as the rows that have a dual stay at
 * their bounds. For each tier of problem.h in turn, the convention takes the split that
 * minimises the sum of  rank x + x^2 / (2 size).  That split is in proportion to size wherever the
 * rows allow. It is unique, so it does not depend on the names or the order of the units. */
#ifndef GRIDBID_TIES_H
#define GRIDBID_TIES_H

#include "../solvers/program.h"
#include "../solvers/report.h"

/* A tied column of lower rank fills first. Minimum outputs run first, and offers run before bids
 * are turned down, which gives the most trade. Reliefs have a tier of their own, so nothing is
 * shed while a tied offer could avoid it. */
enum { RANK_OF_MINIMUM = -1, RANK_OF_OFFER = 0, RANK_OF_SHEDDING = 1, RANK_OF_BID = 2 };
/* These outweigh the rest, so that a store moves no energy for a gain of nothing. */
enum { RANK_OF_CHARGE = -8, RANK_OF_DISCHARGE = 8 };

/* `q` holds an optimal answer, whose x is replaced. `*moved` says whether there were ties. */
solve_report share_ties(const program *q, const problem *p, int *moved);

/* Adds to merits[tier] the sum that each tier minimises, at the problem's answer. */
void tie_merits(const problem *p, double *merits);

#endif
