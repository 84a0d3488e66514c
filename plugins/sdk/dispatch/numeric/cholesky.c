#include "cholesky.h"

#include <string.h>

#include "bounds.h"
#include "tolerances.h"
#include "vector.h"

/* Column k holds rows k .. near_end - 1 and, if it is local, rows far_start .. far_end - 1. */
typedef struct stretches {
  int near_end, far_start, far_end;
  double *near, *far;
} stretches;

/* Long columns are held back, and subtracted from the border PANEL at a time, so that each number
 * there is loaded and stored once for all of them. The order of the sums does not change. A day on
 * 585 buses with 38 stores takes a quarter less time. */
enum { PANEL = 16, LONG_COLUMN = 48 };

typedef struct panel {
  int count, first, end; /* the rows that any of them has */
  double inverse[PANEL];
  double *values; /* [PANEL][rows], and 0 outside each column's stretch */
} panel;

static void widen(stretches *s, int near_end, int far_start, int far_end) {
  if (near_end > s->near_end) s->near_end = near_end;
  if (far_start >= far_end) return;
  if (far_start < s->far_start) s->far_start = far_start;
  if (far_end > s->far_end) s->far_end = far_end;
}

/* Returns the first entry of column j that lies in the border. */
static int border_of(const sparse_matrix *a, int j) {
  int e = a->start[j];
  while (e < a->start[j + 1] && a->row[e] < a->first_shared) e++;
  return e;
}

static void find_envelope(cholesky *c) {
  const sparse_matrix *a = c->matrix;
  for (int k = 0; k < a->rows; k++) c->of[k] = (stretches){k + 1, a->rows, 0};
  for (int j = 0; j < a->columns; j++) {
    int first = a->start[j], border = border_of(a, j), end = a->start[j + 1];
    int far_start = border < end ? a->row[border] : 0;
    int far_end = border < end ? a->row[end - 1] + 1 : 0;
    if (first < border) widen(&c->of[a->row[first]], a->row[border - 1] + 1, far_start, far_end);
    if (border < end) widen(&c->of[far_start], far_end, 0, 0);
  }
  for (int k = 0; k < a->rows; k++) { /* eliminating a row fills in the next one that it meets */
    stretches *s = &c->of[k];
    if (s->near_end > k + 1) widen(s + 1, s->near_end, s->far_start, s->far_end);
    if (s->far_start < s->far_end)
      widen(&c->of[s->far_start], s->far_end, 0, 0);
    else
      s->far_start = s->far_end = 0;
    c->size += (size_t)(s->near_end - k + s->far_end - s->far_start);
  }
}

void cholesky_init(cholesky *c, const sparse_matrix *a, workspace *memory) {
  *c = (cholesky){a, TAKE(memory, stretches, a->rows), .inverse = TAKE(memory, double, a->rows)};
  find_envelope(c);
  double *next = c->values = TAKE(memory, double, c->size);
  for (int k = 0; k < a->rows; k++) {
    stretches *s = &c->of[k];
    s->near = next;
    s->far = s->near + (s->near_end - k);
    next = s->far + (s->far_end - s->far_start);
  }
  if (a->rows - a->first_shared >= LONG_COLUMN) c->waiting = ZEROS(memory, double, PANEL * a->rows);
}

static void add_column(const cholesky *c, int j, double weight) {
  const sparse_matrix *a = c->matrix;
  int border = border_of(a, j), end = a->start[j + 1];
  for (int e = a->start[j]; e < end; e++) {
    int k = a->row[e], f = e;
    const stretches *s = &c->of[k];
    double times = weight * a->value[e];
    for (int stop = e < border ? border : end; f < stop; f++)
      s->near[a->row[f] - k] += times * a->value[f];
    for (; f < end; f++) s->far[a->row[f] - s->far_start] += times * a->value[f];
  }
}

FOR_WIDE_VECTORS static void take_panel_from(const cholesky *c, const panel *p, int k) {
  term terms[PANEL];
  int count = 0, end = p->end < c->of[k].near_end ? p->end : c->of[k].near_end;
  for (int i = 0; i < p->count; i++) {
    const double *from = &p->values[i * c->matrix->rows + k];
    if (*from != 0) terms[count++] = (term){from, -*from * p->inverse[i]};
  }
  if (count > 0) add_terms(c->of[k].near, terms, count, end - k);
}

/* Subtracts the waiting columns from the columns that start at row `next` or later. */
static void flush(const cholesky *c, panel *p, int next) {
  for (int k = next > p->first ? next : p->first; k < p->end; k++) take_panel_from(c, p, k);
  for (int i = 0; i < p->count; i++)
    memset(&p->values[i * c->matrix->rows + p->first], 0,
           (size_t)(p->end - p->first) * sizeof(double));
  p->count = p->first = p->end = 0;
}

/* Eliminates from the border the part of column k that lies there, which is `count` rows from
 * `first`. */
static void take_from_border(const cholesky *c, panel *p, int k, const double *part, int first,
                             int count) {
  if (p->count == PANEL || (p->count > 0 && count < LONG_COLUMN)) flush(c, p, k + 1);
  if (count < LONG_COLUMN) {
    for (int i = 0; i < count; i++)
      if (part[i] != 0)
        add_multiple(c->of[first + i].near, part + i, -part[i] * c->inverse[k], count - i);
    return;
  }
  memcpy(&p->values[p->count * c->matrix->rows + first], part, (size_t)count * sizeof *part);
  if (p->count == 0 || first < p->first) p->first = first;
  if (first + count > p->end) p->end = first + count;
  p->inverse[p->count++] = c->inverse[k];
}

/* Eliminates column k from the later ones. The column is left unscaled: L is its entries times 1 /
 * D. */
static void eliminate(const cholesky *c, panel *p, int k) {
  const stretches *s = &c->of[k];
  int near = s->near_end - k, far = s->far_end - s->far_start;
  if (k >= c->matrix->first_shared) {
    take_from_border(c, p, k, s->near + 1, k + 1, near - 1);
    return;
  }
  for (int i = 1; i < near; i++) {
    if (s->near[i] == 0) continue;
    double times = -s->near[i] * c->inverse[k];
    add_multiple(s[i].near, s->near + i, times, near - i);
    if (far > 0) add_multiple(s[i].far + (s->far_start - s[i].far_start), s->far, times, far);
  }
  if (far > 0) take_from_border(c, p, k, s->far, s->far_start, far);
}

int cholesky_factorise(cholesky *c, const int *listed, int count, const double *weight,
                       double damping) {
  int rows = c->matrix->rows, rank = 0;
  memset(c->values, 0, c->size * sizeof *c->values);
  for (int i = 0; i < count; i++) add_column(c, listed[i], weight ? weight[listed[i]] : 1);
  double *diagonal = c->inverse; /* until each is replaced */
  for (int k = 0; k < rows; k++) diagonal[k] = c->of[k].near[0];
  panel waiting = {.values = c->waiting};
  for (int k = 0; k < rows; k++) {
    if (waiting.count > 0 && k >= waiting.first) take_panel_from(c, &waiting, k);
    double pivot = c->of[k].near[0];
    if (damping > 0) {
      pivot = greater(pivot, LOST_PIVOT * diagonal[k]) + damping;
    } else if (pivot <= DEPENDENT_PIVOT * diagonal[k]) {
      c->inverse[k] = 0;
      continue;
    }
    c->inverse[k] = 1 / pivot;
    eliminate(c, &waiting, k);
    rank++;
  }
  flush(c, &waiting, rows);
  return rank;
}

void cholesky_solve(const cholesky *c, double *x) {
  int rows = c->matrix->rows;
  for (int k = 0; k < rows; k++) {
    if (x[k] == 0) continue;
    const stretches *s = &c->of[k];
    add_multiple(x + k + 1, s->near + 1, -x[k] * c->inverse[k], s->near_end - k - 1);
    add_multiple(x + s->far_start, s->far, -x[k] * c->inverse[k], s->far_end - s->far_start);
  }
  for (int k = rows - 1; k >= 0; k--) {
    const stretches *s = &c->of[k];
    double later = dot(s->near + 1, x + k + 1, s->near_end - k - 1) +
                   dot(s->far, x + s->far_start, s->far_end - s->far_start);
    x[k] = (x[k] - later) * c->inverse[k];
  }
}
