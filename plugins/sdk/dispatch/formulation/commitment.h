/* commitment.c and like_units.c share this declaration. */
#ifndef GRIDBID_COMMITMENT_H
#define GRIDBID_COMMITMENT_H

#include "draft.h"

/* like_units.c: units that are alike in all respects could swap schedules at no cost, and a solver
 * may return any of those answers. This function gives the longest schedule to the first such unit
 * in the market's order, and so on. Under random ties it deals the schedules out at random. */
void order_like_units(const draft *d);

#endif
