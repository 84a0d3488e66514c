/* The last resorts: shedding load at the shortage price, and spilling fixed supply or curtailing a
 * minimum output at the surplus price. The last two are columns that run from minus their MW to 0.
 */
#include "../conventions/ties.h"
#include "draft.h"

static int applies(const draft *d) {
  return d->is_relieved;
}

/* `mw` is positive for load that may be shed, and negative for output that may be cut. */
static int add_relief(draft *d, int t, int bus, double mw, const char *name, int owner,
                      int is_own) {
  const gb_market *m = d->setting->market;
  if (mw > -GB_DUST && mw < GB_DUST) return NO_COLUMN;
  return problem_add_column(&d->problem,
                            (column){gb_min(mw, 0), gb_max(mw, 0),
                                     mw > 0 ? m->shortage_price : m->surplus_price, 0, t, bus,
                                     RELIEF, mw > 0 ? RANK_OF_SHEDDING : RANK_OF_MINIMUM,
                                     draw_lot(d), .name = name, .owner = owner, .is_own = is_own});
}

static void declare(draft *d) {
  const gb_market *m = d->setting->market;
  d->shed = TAKE(d->problem.memory, int, d->count * m->buses);
  d->curtailed = TAKE(d->problem.memory, int, d->count * m->units);
  for (int t = 0; t < d->count; t++) {
    const period *now = &d->periods[t];
    for (int b = 0; b < m->buses; b++)
      d->shed[t * m->buses + b] = add_relief(d, t, b, now->demand[b], "unserved", b, 0);
    for (int u = 0; u < m->units; u++)
      d->curtailed[t * m->units + u] = add_relief(
          d, t, m->unit_bus[u], -gb_max(gb_must_run(m, &now->offers[u], u), 0), "curtailed", u, 1);
  }
}

static double output_of(const draft *d, int j) {
  return j == NO_COLUMN ? 0 : d->problem.columns[j].x;
}

static void read(const draft *d) {
  const gb_market *m = d->setting->market;
  for (int t = 0; t < d->count; t++) {
    const period *now = &d->periods[t];
    for (int b = 0; b < m->buses; b++) now->unserved[b] = output_of(d, d->shed[t * m->buses + b]);
    for (int u = 0; u < m->units; u++)
      now->dispatch[u] += output_of(d, d->curtailed[t * m->units + u]);
  }
}

const component reliefs = {applies, declare, read};
