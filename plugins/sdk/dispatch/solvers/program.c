#include "program.h"

#include <string.h>

#include "../numeric/bounds.h"
#include "../numeric/tolerances.h"

/* A reach holds the least and the most that a row's sum can be within its columns' bounds, the part
 * of the sum that is fixed, and the sum at present. */
typedef struct reach {
  double least, most, fixed, now;
} reach;

static reach reach_of(const problem *p, const constraint *row) {
  reach r = {0};
  for (const entry *e = row->entries; e < row->entries + row->count; e++) {
    const column *c = &p->columns[e->column];
    r.least += lesser(e->factor * c->lower, e->factor * c->upper);
    r.most += greater(e->factor * c->lower, e->factor * c->upper);
    r.now += e->factor * c->x;
    if (c->lower == c->upper) r.fixed += e->factor * c->x;
  }
  return r;
}

/* A unit's own row is redundant if its columns' bounds already keep it satisfied. */
static int is_needed(const constraint *row, const reach *r) {
  return row->owner == SHARED || r->least < row->lower - SETTLED_MW ||
         r->most > row->upper + SETTLED_MW;
}

/* Each unit's rows lie together, and the shared ones last, both in order of time. That keeps the
 * envelope of cholesky.h narrow. */
static int sort_key(const problem *p, const constraint *row) {
  return (row->owner == SHARED ? p->owners : row->owner) * p->periods + row->period;
}

static void choose_rows(program *q, const problem *p, reach *reaches, sparse_matrix *a) {
  int keys = (p->owners + 1) * p->periods;
  int *next = ZEROS(q->memory, int, keys + 1), *chosen = TAKE(q->memory, int, p->row_count);
  for (int i = 0; i < p->row_count; i++) {
    if (p->rows[i].is_lazy) continue;
    reaches[i] = reach_of(p, &p->rows[i]);
    if (!is_needed(&p->rows[i], &reaches[i])) continue;
    chosen[q->rows++] = i;
    next[sort_key(p, &p->rows[i]) + 1]++;
  }
  for (int key = 0; key < keys; key++) next[key + 1] += next[key];
  a->first_shared = next[p->owners * p->periods];
  q->row_origin = TAKE(q->memory, int, q->rows);
  for (int k = 0; k < q->rows; k++)
    q->row_origin[next[sort_key(p, &p->rows[chosen[k]])]++] = chosen[k];
}

static void add_column(program *q, int origin, const column *c) {
  int j = q->columns++;
  q->column_origin[j] = origin;
  q->lower[j] = c->lower;
  q->upper[j] = c->upper;
  q->cost[j] = c->cost;
  q->slope[j] = c->slope;
  q->x[j] = clamp(c->x, c->lower, c->upper);
}

/* An infinite bound on a row becomes a finite one that cannot be reached, so that infeasibility is
 * easy to prove. */
static void add_row(program *q, int i, const constraint *row, const reach *r) {
  q->dual[i] = row->dual;
  q->target[i] = row->lower - r->fixed;
  if (row->lower == row->upper) return;
  q->target[i] = -r->fixed;
  add_column(q, i,
             &(column){greater(row->lower, lesser(r->least, row->upper) - 1),
                       lesser(row->upper, greater(r->most, row->lower) + 1), .x = r->now});
}

/* `place` is each column's index here, or -1. */
static void fill_matrix(const program *q, const problem *p, const int *place, sparse_matrix *a) {
  int *next = ZEROS(q->memory, int, q->columns + 2);
  for (int i = 0; i < q->rows; i++) {
    const constraint *row = &p->rows[q->row_origin[i]];
    for (const entry *e = row->entries; e < row->entries + row->count; e++)
      if (place[e->column] >= 0) next[place[e->column] + 2]++;
  }
  for (int j = q->first_slack; j < q->columns; j++) next[j + 2] = 1;
  for (int j = 0; j < q->columns; j++) next[j + 2] += next[j + 1];
  *a = (sparse_matrix){q->rows,
                       q->columns,
                       a->first_shared,
                       next,
                       TAKE(q->memory, int, next[q->columns + 1]),
                       TAKE(q->memory, double, next[q->columns + 1])};
  for (int i = 0; i < q->rows; i++) {
    const constraint *row = &p->rows[q->row_origin[i]];
    for (const entry *e = row->entries; e < row->entries + row->count; e++) {
      if (place[e->column] < 0) continue;
      int at = next[place[e->column] + 1]++;
      a->row[at] = i;
      a->value[at] = e->factor;
    }
  }
  for (int j = q->first_slack; j < q->columns; j++) {
    int at = next[j + 1]++;
    a->row[at] = q->column_origin[j];
    a->value[at] = -1;
  }
}

program program_of(const problem *p, workspace *memory) {
  sparse_matrix *a = TAKE(memory, sparse_matrix, 1);
  program q = {memory, a, TAKE(memory, cholesky, 1)};
  reach *reaches = TAKE(memory, reach, p->row_count);
  choose_rows(&q, p, reaches, a);
  int room = p->column_count + q.rows, *place = TAKE(memory, int, p->column_count);
  q.column_origin = TAKE(memory, int, room);
  q.lower = TAKE(memory, double, room);
  q.upper = TAKE(memory, double, room);
  q.cost = TAKE(memory, double, room);
  q.slope = TAKE(memory, double, room);
  q.x = TAKE(memory, double, room);
  q.target = TAKE(memory, double, q.rows);
  q.dual = TAKE(memory, double, q.rows);
  for (int j = 0; j < p->column_count; j++) {
    place[j] = p->columns[j].lower < p->columns[j].upper ? q.columns : -1;
    if (place[j] >= 0) add_column(&q, j, &p->columns[j]);
  }
  q.first_slack = q.columns;
  for (int i = 0; i < q.rows; i++)
    add_row(&q, i, &p->rows[q.row_origin[i]], &reaches[q.row_origin[i]]);
  fill_matrix(&q, p, place, a);
  cholesky_init(q.factors, a, memory);
  return q;
}

void program_return_outputs(const program *q, problem *p) {
  for (int j = 0; j < q->first_slack; j++) p->columns[q->column_origin[j]].x = q->x[j];
}

void program_return_duals(const program *q, problem *p) {
  for (int i = 0; i < p->row_count; i++) p->rows[i].dual = 0;
  for (int i = 0; i < q->rows; i++) p->rows[q->row_origin[i]].dual = q->dual[i];
}

double *program_copy(const program *q, const double *vector, int count) {
  return memcpy(TAKE(q->memory, double, count), vector, (size_t)count * sizeof *vector);
}
