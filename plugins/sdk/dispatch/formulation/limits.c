/* Lines between the same two buses fill together, so only the tightest limit can bind.
 *
 * The solvers see that one alone. Where several are equally tight, as the two circuits of a double
 * line are, they get equal shadow prices: the saving per MW when all are enlarged together. */
#include "setting.h"

#include <math.h>
#include <stdlib.h>

#include "../numeric/tolerances.h"

typedef struct circuit {
  int low_bus, high_bus, line;
  double shift; /* the angle that a phase shifter adds, from the low bus to the high */
  /* At this angle across it, the line passes its limit by as much as a solver may allow. */
  double full_angle;
} circuit;

/* Returns 0 if the two lines join the same buses with the same phase shift, and so fill
 * together. */
static int compare_routes(const circuit *x, const circuit *y) {
  if (x->low_bus != y->low_bus) return x->low_bus - y->low_bus;
  if (x->high_bus != y->high_bus) return x->high_bus - y->high_bus;
  return (x->shift > y->shift) - (x->shift < y->shift);
}

static int tightest_first(const void *a, const void *b) {
  const circuit *x = a, *y = b;
  if (compare_routes(x, y)) return compare_routes(x, y);
  if (x->full_angle != y->full_angle) return x->full_angle < y->full_angle ? -1 : 1;
  return x->line - y->line;
}

static int list_circuits(const setting *s, circuit *circuits) {
  const gb_market *m = s->market;
  int count = 0;
  for (int l = 0; l < m->lines; l++) {
    if (m->line_out[l] || s->limit[l] == INFINITY || m->reactance[l] == 0) continue;
    int from = m->line_from[l], to = m->line_to[l];
    circuits[count++] = (circuit){from < to ? from : to, from < to ? to : from, l,
                                  (from < to ? 1 : -1) * m->shift_flow[l] * m->reactance[l],
                                  (s->limit[l] + BALANCE_MW) * fabs(m->reactance[l])};
  }
  qsort(circuits, (size_t)count, sizeof *circuits, tightest_first);
  return count;
}

void choose_limits(setting *s) {
  const gb_market *m = s->market;
  for (int l = 0; l < m->lines + m->interfaces; l++)
    s->limit[l] = s->competitive_only && !m->competitive[l] ? INFINITY : m->limit[l];
  if (s->ranges) return; /* the tightest may change by the hour */
  circuit *circuits = GB_SCRATCH(s->host, circuit, m->lines);
  const circuit *tightest = circuits, *end = circuits + list_circuits(s, circuits);
  s->twin_count = 0;
  for (const circuit *c = circuits; c < end; c++) {
    if (compare_routes(c, tightest)) tightest = c;
    if (c == tightest) continue;
    double share = fabs(m->reactance[tightest->line] / m->reactance[c->line]);
    if (s->limit[c->line] - share * s->limit[tightest->line] <= GB_DUST)
      s->twins[s->twin_count++] = (twin){c->line, tightest->line};
    s->limit[c->line] = INFINITY;
  }
}

/* Parallel lines carry flow in proportion to 1 / reactance, so these weights leave the congestion
 * rent unchanged. */
void share_shadow_prices(const setting *s, double *shadow_price) {
  const double *reactance = s->market->reactance;
  for (const twin *first = s->twins, *end = first + s->twin_count, *next; first < end;
       first = next) {
    int leader = first->leader;
    double weight = 1;
    for (next = first; next < end && next->leader == leader; next++)
      if (shadow_price[leader] != 0) weight += fabs(reactance[leader] / reactance[next->line]);
    shadow_price[leader] /= weight;
    for (const twin *t = first; t < next; t++) shadow_price[t->line] = shadow_price[leader];
  }
}
