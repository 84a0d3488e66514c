/* Which of several cheapest dispatches is the answer.
 *
 * Any split among the tied columns costs the same, as long as the rows with a dual stay full. Of
 * those splits, take the one that minimises the sum of  rank x + x^2 / (2 size),  one stage after
 * another. That is in proportion to size wherever the rows allow it, and it is unique, so that no
 * name and no order can decide it. */
#ifndef GRIDBID_TIES_H
#define GRIDBID_TIES_H

#include "../solvers/program.h"
#include "../solvers/report.h"

/* Ranks. Minimum outputs run first, and offers run before bids are turned down, which gives the
 * most trade. Reliefs have a stage of their own, so nothing is shed while a tied offer could avoid
 * it. */
enum { RANK_OF_MINIMUM = -1, RANK_OF_OFFER = 0, RANK_OF_SHEDDING = 1, RANK_OF_BID = 2 };
/* These outweigh the rest, so that a store moves no energy for a gain of nothing. */
enum { RANK_OF_CHARGE = -8, RANK_OF_DISCHARGE = 8 };

/* `q` holds an optimal answer, whose x is replaced. `*moved` says whether there were ties. */
solve_report share_ties(const program *q, const problem *p, int *moved);

/* Adds up that sum for each stage. */
void tie_merits(const problem *p, double *merits);

#endif
