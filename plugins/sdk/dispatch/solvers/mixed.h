/* A problem with its yes-or-no choices, as a mixed-integer linear program for GLPK or cbc.
 *
 * Each lumpy column and each exclusion gets a binary variable. Neither solver takes slopes, so the
 * cost of a slope is bounded from below by tangents, and the caller adds more until they suffice
 * (outer approximation; Duran and Grossmann 1986). */
#ifndef GRIDBID_MIXED_H
#define GRIDBID_MIXED_H

#include "../problem.h"
#include "report.h"

/* A search has no time limit, since that would make its answer depend on the machine's speed. */
typedef struct search_limits {
  double gap; /* stop once no answer can be cheaper by more than this share */
  int nodes;
  int by_cbc;
} search_limits;

typedef struct tangent {
  int column;
  double at;
} tangent;

typedef struct mixed {
  const problem *problem;
  search_limits limits;
  const tangent *tangents;
  int tangent_count;
  int *basis; /* NULL, or zeroed room that keeps GLPK's basis from one call to the next */

  /* The answer goes here, and the caller provides the arrays. */
  double *x;       /* [columns] */
  char *shut_side; /* [exclusions] which of the pair is held at 0 */
  double bound;    /* no answer costs less */
  int ran_out;     /* of nodes */
} mixed;

/* Returns how many ints `basis` needs. */
int mixed_basis_size(const problem *p, int tangent_count);

/* Returns OPTIMAL for any answer, proved or not; or else why there is none. */
int mixed_solve(mixed *m, workspace *memory);

#endif
