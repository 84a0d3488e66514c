/* The part of a problem that solvers see, in standard form:
 *
 *   minimise the sum of  cost x + slope x^2 / 2  over  lower <= x <= upper,
 *   such that  A x = target.
 *
 * It has the columns that can move, and a slack for each row with a range. Conventions pose their
 * own programs on the same matrix, by copying this struct and replacing its vectors. */
#ifndef GRIDBID_PROGRAM_H
#define GRIDBID_PROGRAM_H

#include "../numeric/cholesky.h"
#include "../problem.h"

typedef struct program {
  workspace *memory;
  const sparse_matrix *matrix;
  cholesky *factors;
  int rows, columns;
  int first_slack;
  int *column_origin; /* [columns] its column in the problem; for a slack, its row here */
  int *row_origin;    /* [rows] its row in the problem */
  double *lower, *upper, *cost, *slope, *x; /* [columns] */
  double *target, *dual;                    /* [rows] */
  /* This turns the rows into A x + softness dual = target, which charges softness dual^2 / 2 in the
   * dual problem. */
  double softness;
  int is_near; /* x is feasible and near the answer, so the proximal method may take long steps */
} program;

/* Returns the problem's program, which starts from the problem's x and duals. */
program program_of(const problem *p, workspace *memory);

/* These copy the program's answer back to the problem. */
void program_return_outputs(const program *q, problem *p);
void program_return_duals(const program *q, problem *p);

/* Returns what the rows pay for one MW of column j, at these duals. */
static inline double program_price(const program *q, int j, const double *dual) {
  const sparse_matrix *a = q->matrix;
  double price = 0;
  for (int e = a->start[j]; e < a->start[j + 1]; e++) price += a->value[e] * dual[a->row[e]];
  return price;
}

static inline double program_reduced_cost(const program *q, int j) {
  return q->cost[j] + q->slope[j] * q->x[j] - program_price(q, j, q->dual);
}

/* Adds `times` column j to the sums of the rows. */
static inline void program_add_column(const program *q, int j, double times, double *sums) {
  const sparse_matrix *a = q->matrix;
  for (int e = a->start[j]; e < a->start[j + 1]; e++) sums[a->row[e]] += times * a->value[e];
}

/* Returns a copy of one of the program's vectors, in its memory. */
double *program_copy(const program *q, const double *vector, int count);

#endif
