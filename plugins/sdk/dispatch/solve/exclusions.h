/* Pairs of columns of which only one may be used. */
#ifndef GRIDBID_EXCLUSIONS_H
#define GRIDBID_EXCLUSIONS_H

#include "convex.h"

int is_broken(const problem *p, const exclusion *e);

/* The first pair that the problem's answer uses both of, or NULL. */
const exclusion *broken_exclusion(const problem *p);

/* Replaces such an answer by the best that breaks none, with its prices. */
void solve_with_exclusions(solving *s);

#endif
