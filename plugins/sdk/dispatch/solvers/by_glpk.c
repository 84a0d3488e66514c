#include "by_glpk.h"

#include <glpk.h>

#include "../numeric/tolerances.h"
#include "glpk_guard.h"

typedef struct attempt {
  const program *q;
  int *index; /* room for a column, counted from 1 as in GLPK */
  double *value;
  solve_report report;
} attempt;

static void load(glp_prob *lp, const attempt *a) {
  const program *q = a->q;
  glp_add_rows(lp, q->rows);
  glp_add_cols(lp, q->columns);
  for (int i = 0; i < q->rows; i++) glp_set_row_bnds(lp, i + 1, GLP_FX, q->target[i], q->target[i]);
  for (int j = 0; j < q->columns; j++) {
    int count = 0;
    for (int e = q->matrix->start[j]; e < q->matrix->start[j + 1]; e++) {
      a->index[++count] = q->matrix->row[e] + 1;
      a->value[count] = q->matrix->value[e];
    }
    glp_set_mat_col(lp, j + 1, count, a->index, a->value);
    glp_set_col_bnds(lp, j + 1, GLP_DB, q->lower[j], q->upper[j]);
    glp_set_obj_coef(lp, j + 1, q->cost[j] + q->slope[j] * (q->lower[j] + q->upper[j]) / 2);
  }
  for (int j = q->first_slack; j < q->columns; j++) { /* or GLPK would spend a pivot on each */
    glp_set_col_stat(lp, j + 1, GLP_BS);
    glp_set_row_stat(lp, q->column_origin[j] + 1, GLP_NS);
  }
}

static void solve(void *argument) {
  attempt *a = argument;
  const program *q = a->q;
  glp_prob *lp = glp_create_prob();
  load(lp, a);
  glp_smcp options;
  glp_init_smcp(&options);
  options.msg_lev = GLP_MSG_OFF;
  options.meth = GLP_DUALP;
  options.r_test = GLP_RT_FLIP;
  options.tol_bnd = options.tol_dj = SAME_PRICE;
  options.it_lim = 1000 + 50 * (q->rows + q->columns);
  int status = glp_simplex(lp, &options) == 0 ? glp_get_status(lp) : GLP_UNDEF;
  a->report.iterations = glp_get_it_cnt(lp);
  if (status == GLP_NOFEAS) a->report.status = INFEASIBLE;
  if (status == GLP_OPT) {
    a->report.status = OPTIMAL;
    for (int j = 0; j < q->columns; j++) q->x[j] = glp_get_col_prim(lp, j + 1);
    for (int i = 0; i < q->rows; i++) q->dual[i] = glp_get_row_dual(lp, i + 1);
  }
  glp_delete_prob(lp);
}

solve_report solve_by_glpk(const program *q) {
  attempt a = {q, TAKE(q->memory, int, q->rows + 1), TAKE(q->memory, double, q->rows + 1),
               .report = {STUCK}};
  if (q->columns > 0) guard_glpk(solve, &a);
  return a.report;
}
