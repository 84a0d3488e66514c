/* What the files on commitment share. */
#ifndef GRIDBID_COMMITMENT_H
#define GRIDBID_COMMITMENT_H

#include "draft.h"

/* like_units.c: units that are alike in all respects could swap schedules at no cost, and a solver
 * returns any of those answers. This gives the longest schedule to the first of them in the
 * market's order, and so on; or under random ties, deals the schedules out at random. */
void order_like_units(const draft *d);

#endif
