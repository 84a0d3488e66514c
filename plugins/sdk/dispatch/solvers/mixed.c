#include "mixed.h"

#include <glpk.h>
#include <math.h>

#include "../numeric/bounds.h"
#include "../numeric/tolerances.h"
#include "by_cbc.h"
#include "glpk_guard.h"

/* GLPK counts rows, columns and entries from 1. */
typedef struct attempt {
  mixed *mixed;
  const problem *problem;
  int *place; /* [columns] each one's column in GLPK, or 0 if it cannot move */
  int *curve; /* [columns] the column that holds the cost of its slope, or 0 */
  int first_side;
  int *index; /* room for a row */
  double *value, *answer;
  int status;
} attempt;

/* A lumpy column is its upper bound times a binary variable. */
static double scale_of(const column *c) {
  return c->is_lumpy ? c->upper : 1;
}

static int add_variable(glp_prob *lp, double lower, double upper, double cost) {
  int j = glp_add_cols(lp, 1);
  int type = lower == upper ? GLP_FX : upper == INFINITY ? GLP_LO : GLP_DB;
  glp_set_col_bnds(lp, j, type, lower, upper);
  glp_set_obj_coef(lp, j, cost);
  return j;
}

/* The constant is a fixed variable, since readers of MPS files differ on its sign. */
static void add_variables(glp_prob *lp, attempt *a) {
  const problem *p = a->problem;
  double constant = p->constant;
  for (int j = 0; j < p->column_count; j++) {
    const column *c = &p->columns[j];
    if (c->lower == c->upper) {
      constant += c->lower * (c->cost + 0.5 * c->slope * c->lower);
      continue;
    }
    double scale = scale_of(c);
    a->place[j] = add_variable(lp, c->lower / scale, c->upper / scale, c->cost * scale);
    if (c->is_lumpy) glp_set_col_kind(lp, a->place[j], GLP_BV);
    if (c->slope != 0) a->curve[j] = add_variable(lp, 0, INFINITY, 1);
  }
  add_variable(lp, 1, 1, constant);
  a->first_side = glp_get_num_cols(lp) + 1;
  for (int e = 0; e < p->exclusion_count; e++)
    glp_set_col_kind(lp, add_variable(lp, 0, 1, 0), GLP_BV);
}

static void add_row(glp_prob *lp, const attempt *a, int count, double lower, double upper) {
  int i = glp_add_rows(lp, 1), type = lower == upper ? GLP_FX : GLP_DB;
  if (lower == -INFINITY) type = upper == INFINITY ? GLP_FR : GLP_UP;
  if (lower > -INFINITY && upper == INFINITY) type = GLP_LO;
  glp_set_row_bnds(lp, i, type, lower, upper);
  glp_set_mat_row(lp, i, count, a->index, a->value);
}

/* Returns 0 if no values can meet the row. One that all values meet is left out. */
static int add_constraint(glp_prob *lp, const attempt *a, const constraint *row) {
  double fixed = 0, least = 0, most = 0;
  int count = 0;
  for (const entry *e = row->entries; e < row->entries + row->count; e++) {
    const column *c = &a->problem->columns[e->column];
    least += lesser(e->factor * c->lower, e->factor * c->upper);
    most += greater(e->factor * c->lower, e->factor * c->upper);
    if (!a->place[e->column]) {
      fixed += e->factor * c->lower;
      continue;
    }
    a->index[++count] = a->place[e->column];
    a->value[count] = e->factor * scale_of(c);
  }
  if (least > row->upper + BALANCE_MW || most < row->lower - BALANCE_MW) return 0;
  if (count > 0 && (least < row->lower - SETTLED_MW || most > row->upper + SETTLED_MW))
    add_row(lp, a, count, row->lower - fixed, row->upper - fixed);
  return 1;
}

/* With a binary variable z, the first column of the pair may use at most z of its range, and the
 * second at most 1 - z of its range. */
static void add_exclusion(glp_prob *lp, const attempt *a, int e) {
  for (int side = 0; side < 2; side++) {
    int j = a->problem->exclusions[e].column[side];
    if (!a->place[j]) continue;
    const column *c = &a->problem->columns[j];
    double reach = c->upper - c->lower;
    a->index[1] = a->place[j];
    a->value[1] = c->lower < 0 ? -1 : 1;
    a->index[2] = a->first_side + e;
    a->value[2] = side == 0 ? -reach : reach;
    add_row(lp, a, 2, -INFINITY, side == 0 ? 0 : reach);
  }
}

/* A tangent is the row  cost >= slope (at x - at^2 / 2).  If the column has a gate, the last term
 * is multiplied by the gate's binary variable, which is tighter when that is fractional (a
 * perspective cut; Frangioni and Gentile 2006). */
static void add_tangent(glp_prob *lp, const attempt *a, const tangent *t) {
  const column *c = &a->problem->columns[t->column];
  if (!a->curve[t->column]) return;
  double offset = 0.5 * c->slope * t->at * t->at;
  int gate = c->gate ? a->place[c->gate - 1] : 0;
  a->index[1] = a->curve[t->column];
  a->value[1] = 1;
  a->index[2] = a->place[t->column];
  a->value[2] = -c->slope * t->at;
  a->index[3] = gate;
  a->value[3] = offset;
  add_row(lp, a, gate ? 3 : 2, gate ? 0 : -offset, INFINITY);
}

/* GLPK needs at least one row, and cbc cannot read what GLPK writes for a column that is in none. A
 * row with no bounds would be taken for the objective. */
static void add_idle_row(glp_prob *lp, const attempt *a) {
  int count = 0;
  double most = 1;
  for (int j = 1; j <= glp_get_num_cols(lp); j++) {
    if (glp_get_obj_coef(lp, j) != 0 || glp_get_mat_col(lp, j, NULL, NULL) > 0) continue;
    a->index[++count] = j;
    a->value[count] = 1;
    most += glp_get_col_ub(lp, j);
  }
  add_row(lp, a, count, -INFINITY, most);
}

static int load(glp_prob *lp, attempt *a) {
  const problem *p = a->problem;
  add_variables(lp, a);
  for (int i = 0; i < p->row_count; i++)
    if (!add_constraint(lp, a, &p->rows[i])) return 0;
  for (int e = 0; e < p->exclusion_count; e++) add_exclusion(lp, a, e);
  for (int k = 0; k < a->mixed->tangent_count; k++) add_tangent(lp, a, &a->mixed->tangents[k]);
  add_idle_row(lp, a);
  return 1;
}

static int variable_count(const problem *p) {
  return 2 * p->column_count + p->exclusion_count + 1;
}

int mixed_basis_size(const problem *p, int tangent_count) {
  return 2 + variable_count(p) + p->row_count + 2 * p->exclusion_count + tangent_count;
}

/* basis[0] is the number of rows that the problem had when the basis was kept. */
static void recall_basis(glp_prob *lp, const int *basis) {
  int rows = glp_get_num_rows(lp), columns = glp_get_num_cols(lp);
  if (!basis || basis[0] != rows) return;
  for (int i = 1; i <= rows; i++) glp_set_row_stat(lp, i, basis[i]);
  for (int j = 1; j <= columns; j++) glp_set_col_stat(lp, j, basis[rows + j]);
}

static void keep_basis(glp_prob *lp, int *basis) {
  if (!basis) return;
  int rows = basis[0] = glp_get_num_rows(lp), columns = glp_get_num_cols(lp);
  for (int i = 1; i <= rows; i++) basis[i] = glp_get_row_stat(lp, i);
  for (int j = 1; j <= columns; j++) basis[rows + j] = glp_get_col_stat(lp, j);
}

static int solve_relaxation(glp_prob *lp, int *basis) {
  glp_smcp options;
  glp_init_smcp(&options);
  options.msg_lev = GLP_MSG_OFF;
  options.meth = basis && basis[0] ? GLP_PRIMAL : GLP_DUALP;
  glp_scale_prob(lp, GLP_SF_EQ | GLP_SF_2N);
  recall_basis(lp, basis);
  if (glp_simplex(lp, &options) != 0) {
    glp_std_basis(lp);
    options.meth = GLP_PRIMAL;
    if (glp_simplex(lp, &options) != 0) return STUCK;
  }
  keep_basis(lp, basis);
  int status = glp_get_status(lp);
  return status == GLP_OPT ? OPTIMAL : status == GLP_NOFEAS ? INFEASIBLE : STUCK;
}

static void watch_search(glp_tree *tree, void *context) {
  mixed *m = context;
  if (glp_ios_reason(tree) != GLP_ISELECT) return;
  int nodes;
  glp_ios_tree_size(tree, NULL, NULL, &nodes);
  m->bound = glp_ios_node_bound(tree, glp_ios_best_node(tree));
  glp_prob *lp = glp_ios_get_prob(tree);
  int is_near = glp_mip_status(lp) == GLP_FEAS &&
                glp_mip_obj_val(lp) - m->bound <= m->limits.gap * fabs(glp_mip_obj_val(lp));
  m->ran_out = !is_near && nodes > m->limits.nodes;
  if (is_near || m->ran_out) glp_ios_terminate(tree);
}

static int search_by_glpk(glp_prob *lp, attempt *a) {
  enum { MANY_BINARIES = 200 }; /* from which the feasibility pump and cuts repay their cost */
  mixed *m = a->mixed;
  int status = solve_relaxation(lp, m->basis);
  if (status != OPTIMAL) return status;
  glp_iocp options;
  glp_init_iocp(&options);
  options.msg_lev = GLP_MSG_OFF;
  options.tol_int = WHOLE;
  options.tol_obj = NO_GAP / 10;
  options.br_tech = GLP_BR_PCH;
  options.fp_heur = options.mir_cuts = !m->basis && glp_get_num_bin(lp) >= MANY_BINARIES;
  options.cb_func = watch_search;
  options.cb_info = m;
  int result = glp_intopt(lp, &options);
  status = glp_mip_status(lp);
  if (result != 0 && result != GLP_ESTOP) return STUCK;
  if (status == GLP_NOFEAS) return INFEASIBLE;
  if (status == GLP_UNDEF) return OUT_OF_NODES;
  if (status == GLP_OPT) m->bound = glp_mip_obj_val(lp);
  for (int j = 1; j <= glp_get_num_cols(lp); j++) a->answer[j] = glp_mip_col_val(lp, j);
  return OPTIMAL;
}

static void solve(void *argument) {
  attempt *a = argument;
  mixed *m = a->mixed;
  glp_prob *lp = glp_create_prob();
  if (!load(lp, a))
    a->status = INFEASIBLE;
  else if (m->limits.by_cbc && glp_get_num_bin(lp) > 0)
    a->status = search_by_cbc(lp, m, a->answer);
  else
    a->status = search_by_glpk(lp, a);
  glp_delete_prob(lp);
}

static void read_answer(const attempt *a) {
  const problem *p = a->problem;
  for (int j = 0; j < p->column_count; j++) {
    const column *c = &p->columns[j];
    double x =
        a->place[j] ? clamp(a->answer[a->place[j]] * scale_of(c), c->lower, c->upper) : c->lower;
    if (c->is_lumpy) x = x > (c->lower + c->upper) / 2 ? c->upper : c->lower;
    a->mixed->x[j] = x;
  }
  for (int e = 0; e < p->exclusion_count; e++)
    a->mixed->shut_side[e] = (char)(a->answer[a->first_side + e] > 0.5);
}

int mixed_solve(mixed *m, workspace *memory) {
  const problem *p = m->problem;
  attempt a = {m, p, ZEROS(memory, int, p->column_count), ZEROS(memory, int, p->column_count)};
  a.index = TAKE(memory, int, variable_count(p) + 4);
  a.value = TAKE(memory, double, variable_count(p) + 4);
  a.answer = TAKE(memory, double, variable_count(p) + 1);
  m->ran_out = 0;
  m->bound = -INFINITY;
  if (!guard_glpk(solve, &a)) return STUCK;
  if (a.status == OPTIMAL) read_answer(&a);
  return a.status;
}
