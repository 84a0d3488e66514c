/* The baseline for a one-node day with stores: the textbook linear program, built and solved by
 * GLPK from scratch each time. It shares no code with gridbid.
 *
 * It reads the counts of periods, units and stores, each period's load, each unit's MW and price,
 * and each store's MW, MWh and efficiency. It prints the cost, and the seconds for one day with the
 * faster of the primal and the dual simplex method. */
#include <glpk.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

enum { MOST = 1000, TRIES = 5 };

typedef struct day {
  int periods, units, stores;
  double load[MOST], unit[MOST][2], store[MOST][3];
} day;

static double next(void) {
  double value;
  if (scanf("%lf", &value) != 1) exit(2); // NOLINT(cert-err34-c)
  return value;
}

/* The rows and their factors count from 1, as in GLPK. */
static void add_column(glp_prob *lp, double most, double cost, int count, const int *rows,
                       const double *factors) {
  int j = glp_add_cols(lp, 1);
  glp_set_col_bnds(lp, j, GLP_DB, 0, most);
  glp_set_obj_coef(lp, j, cost);
  glp_set_mat_col(lp, j, count, rows, factors);
}

static double solve(const day *d, int method) {
  glp_prob *lp = glp_create_prob();
  glp_add_rows(lp, d->periods * (1 + d->stores));
  for (int t = 1; t <= d->periods; t++) {
    glp_set_row_bnds(lp, t, GLP_FX, d->load[t - 1], d->load[t - 1]);
    for (int u = 0; u < d->units; u++)
      add_column(lp, d->unit[u][0], d->unit[u][1], 1, (int[]){0, t}, (double[]){0, 1});
    for (int s = 0; s < d->stores; s++) {
      int level = (s + 1) * d->periods + t;
      double power = d->store[s][0], efficiency = d->store[s][2];
      glp_set_row_bnds(lp, level, GLP_FX, 0, 0);
      add_column(lp, power, 0, 2, (int[]){0, t, level}, (double[]){0, -1, -efficiency});
      add_column(lp, power, 0, 2, (int[]){0, t, level}, (double[]){0, 1, 1 / efficiency});
      if (t < d->periods)
        add_column(lp, d->store[s][1], 0, 2, (int[]){0, level, level + 1}, (double[]){0, 1, -1});
    }
  }
  glp_smcp options;
  glp_init_smcp(&options);
  options.msg_lev = GLP_MSG_OFF;
  options.meth = method;
  options.r_test = method == GLP_DUAL ? GLP_RT_FLIP : GLP_RT_HAR;
  if (glp_simplex(lp, &options) != 0 || glp_get_status(lp) != GLP_OPT) exit(1);
  double cost = glp_get_obj_val(lp);
  glp_delete_prob(lp);
  return cost;
}

int main(void) {
  static day d;
  d.periods = (int)fmin(next(), MOST);
  d.units = (int)fmin(next(), MOST);
  d.stores = (int)fmin(next(), MOST);
  for (int t = 0; t < d.periods; t++) d.load[t] = next();
  for (int i = 0; i < 2 * d.units; i++) d.unit[i / 2][i % 2] = next();
  for (int i = 0; i < 3 * d.stores; i++) d.store[i / 3][i % 3] = next();
  double cost = 0, least = INFINITY;
  for (int try = 0; try < 2 * TRIES; try++) {
    clock_t start = clock();
    cost = solve(&d, try % 2 ? GLP_DUAL : GLP_PRIMAL);
    least = fmin(least, (double)(clock() - start) / CLOCKS_PER_SEC);
  }
  printf("%.17g %g\n", cost, least);
  return 0;
}
