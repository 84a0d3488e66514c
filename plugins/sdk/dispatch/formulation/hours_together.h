/* Up to 24 periods on a small network with sloped offers, dispatched together in vector lanes. */
#ifndef GRIDBID_HOURS_TOGETHER_H
#define GRIDBID_HOURS_TOGETHER_H

#include <stdint.h>

#include "../solvers/lanes.h"
#include "setting.h"

/* Tries the periods from `first`, and sets bit k of its result if it has dispatched first + k. It
 * adds the solver's steps to `steps`. */
uint32_t dispatch_hours_together(const setting *s, const gb_offers *offers, gb_outcome *outcome,
                                 int first, int *steps);

#endif
