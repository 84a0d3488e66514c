/* L D L' factors of A W A' + a diagonal, in envelope storage (George and Liu 1981, chapter 4).
 *
 * The rows of A are local ones, which meet only their neighbours, and then shared ones, which form
 * a border. So each column of L is two dense stretches: one just under the diagonal, and one in the
 * border. Unlike a library's, this factorisation goes on through dependent rows, and says which
 * they are; and it allocates nothing, which matters at a few microseconds for each. */
#ifndef GRIDBID_CHOLESKY_H
#define GRIDBID_CHOLESKY_H

#include "workspace.h"

/* The matrix is stored as compressed columns, each with its rows in ascending order. */
typedef struct sparse_matrix {
  int rows, columns, first_shared;
  int *start, *row; /* [columns + 1], and [entries] */
  double *value;
} sparse_matrix;

typedef struct cholesky {
  const sparse_matrix *matrix;
  struct stretches *of; /* [rows] */
  double *values;
  size_t size;
  double *inverse; /* [rows] 1 / D, or 0 for a dependent row */
  double *waiting; /* room for a panel of columns, all 0 between factorisations */
} cholesky;

void cholesky_init(cholesky *c, const sparse_matrix *matrix, workspace *memory);

/* Factorises A W A' plus `damping` times the identity, and returns the rank. A has only the listed
 * columns, and W has weight[j] for column j, or 1 if `weight` is NULL. With no damping, a row that
 * depends on those before it is left out. */
int cholesky_factorise(cholesky *c, const int *listed, int count, const double *weight,
                       double damping);

/* Solves with the factors, and overwrites the right side `x` with the solution. */
void cholesky_solve(const cholesky *c, double *x);

#endif
