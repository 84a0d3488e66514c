/* Pairs of columns of which only one may be used. */
#ifndef GRIDBID_EXCLUSIONS_H
#define GRIDBID_EXCLUSIONS_H

#include "convex.h"

int is_broken(const problem *p, const exclusion *e);

/* Returns the first exclusion of which the problem's answer uses both columns, or NULL. */
const exclusion *broken_exclusion(const problem *p);

/* Replaces an answer that breaks an exclusion by the best answer that breaks none, with its
 * prices. */
void solve_with_exclusions(solving *s);

#endif
