/* The dual simplex method with bound flipping (Fourer 1994), for a small program with no slopes.
 *
 * From one hour to the next such a program needs a few pivots, where the proximal method needs some
 * twenty factorisations. This only finds a start for that method, which proves the answer, so it
 * may give up at any point. */
#ifndef GRIDBID_DUAL_SIMPLEX_H
#define GRIDBID_DUAL_SIMPLEX_H

#include "program.h"

/* Improves q->x and q->dual, if the program suits this method. The bounds must be finite. Returns
 * the number of pivots. */
int dual_simplex_start(const program *q);

#endif
