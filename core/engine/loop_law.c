#include "loop_law.h"

#include <math.h>

/* This much error is allowed in each flow round a loop. It is wider than the audit's other
 * tolerances, since flows come from differences of angles. */
#define FLOW_ERROR_MW 1e-4

/* A span is a line seen from its `near` end: angle[far] = angle[near] - reactance (flow -
 * shift). */
typedef struct span {
  int line, near, far;
  double reactance, shift;
  double allowed; /* for a line outside the forest, the error in that angle */
} span;

void loop_law_init(loop_law *law, const gb_market *m, arena *memory) {
  law->spans = ARENA_NEW(memory, span, m->lines);
  law->angle = ARENA_NEW(memory, double, m->buses);
}

static span span_of(const gb_market *m, int line, int near) {
  int is_forward = m->line_from[line] == near;
  return (span){line, near, is_forward ? m->line_to[line] : m->line_from[line],
                is_forward ? m->reactance[line] : -m->reactance[line], m->shift_flow[line]};
}

/* This is the state of a breadth-first search. Line l has the ends 2 l and 2 l + 1. The ends at one
 * bus form a linked list, whose links hold an end plus 1, so that 0 closes the list. */
typedef struct search {
  int *first_end, *next_end, *queue;
  char *is_reached, *is_in_forest;
  double *path; /* [b] the sum of reactances from its root */
} search;

static void grow_tree(loop_law *law, const gb_market *m, const search *h, int root) {
  int count = 1;
  h->queue[0] = root;
  h->is_reached[root] = 1;
  law->angle[root] = 0;
  for (int k = 0; k < count; k++) {
    for (int end = h->first_end[h->queue[k]]; end > 0; end = h->next_end[end - 1]) {
      span s = span_of(m, (end - 1) / 2, h->queue[k]);
      if (h->is_reached[s.far]) continue;
      h->is_reached[s.far] = h->is_in_forest[s.line] = 1;
      h->path[s.far] = h->path[s.near] + fabs(s.reactance);
      h->queue[count++] = s.far;
      law->spans[law->count++] = s;
    }
  }
}

static void find_forest(loop_law *law, const gb_market *m, arena *scratch) {
  const search h = {ARENA_NEW(scratch, int, m->buses),  ARENA_NEW(scratch, int, 2 * m->lines),
                    ARENA_NEW(scratch, int, m->buses),  ARENA_NEW(scratch, char, m->buses),
                    ARENA_NEW(scratch, char, m->lines), ARENA_NEW(scratch, double, m->buses)};
  for (int end = 0; end < 2 * m->lines; end++) {
    if (m->line_out[end / 2]) continue;
    int bus = end % 2 ? m->line_to[end / 2] : m->line_from[end / 2];
    h.next_end[end] = h.first_end[bus];
    h.first_end[bus] = end + 1;
  }
  law->count = 0;
  for (int b = 0; b < m->buses; b++)
    if (!h.is_reached[b]) grow_tree(law, m, &h, b);
  law->tree_count = law->count;
  for (int l = 0; l < m->lines; l++) {
    if (m->line_out[l] || h.is_in_forest[l]) continue;
    span s = span_of(m, l, m->line_from[l]);
    s.allowed = FLOW_ERROR_MW * (h.path[s.near] + h.path[s.far] + fabs(s.reactance));
    law->spans[law->count++] = s;
  }
  law->topology = m->topology;
  law->is_ready = 1;
}

int loop_law_breach(loop_law *law, const gb_market *m, const double *flow, arena *scratch,
                    double *mw) {
  if (!law->is_ready || law->topology != m->topology) find_forest(law, m, scratch);
  double *angle = law->angle;
  const span *s = law->spans, *others = s + law->tree_count, *end = s + law->count;
  for (; s < others; s++)
    angle[s->far] = angle[s->near] - s->reactance * (flow[s->line] - s->shift);
  for (; s < end; s++) {
    double error = angle[s->near] - angle[s->far] - s->reactance * (flow[s->line] - s->shift);
    if (fabs(error) <= s->allowed) continue;
    *mw = fabs(error / s->reactance);
    return s->line;
  }
  return -1;
}
