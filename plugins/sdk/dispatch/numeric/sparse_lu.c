/* A network's factors have two or three entries in a column, so klu_solve spends its time starting
 * and ending loops. Here both triangular solves are laid out as one flat list of operations. */
#include "sparse_lu.h"

#include <klu.h>
#include <stdlib.h>

#include "tolerances.h"

typedef struct operation {
  int to, from;
  double factor;
} operation;

/* The first `eliminations` operations subtract within the right side, and the last `size` scale the
 * result into x. */
struct sparse_lu {
  int size, eliminations;
  operation operations[];
};

/* This is a matrix in compressed sparse column form. */
typedef struct columns {
  int *start, *row;
  double *value;
} columns;

static int by_place(const void *a, const void *b) {
  const sparse_entry *x = a, *y = b;
  if (x->column != y->column) return x->column - y->column;
  return x->row != y->row ? x->row - y->row : x->order - y->order;
}

static columns compress(struct gb_host *host, int size, sparse_entry *entries, int count) {
  columns c = {BORROW(host, int, size + 1), BORROW(host, int, count), BORROW(host, double, count)};
  int used = c.start[0] = 0;
  for (int i = 0; i < count; i++) entries[i].order = i; /* so that sums do not depend on qsort */
  qsort(entries, (size_t)count, sizeof *entries, by_place);
  for (const sparse_entry *e = entries; e < entries + count; e++) {
    if (e == entries || e->column != e[-1].column || e->row != e[-1].row) {
      c.row[used] = e->row;
      c.value[used++] = e->value;
    } else {
      c.value[used - 1] += e->value;
    }
    c.start[e->column + 1] = used;
  }
  return c;
}

/* KLU gives P A Q = L U, where L has a unit diagonal. */
static void list_operations(sparse_lu *lu, columns lower, columns upper, const int *p,
                            const int *q) {
  operation *next = lu->operations, *scaling = lu->operations + lu->eliminations;
  for (int k = 0; k < lu->size; k++) {
    for (int e = lower.start[k]; e < lower.start[k + 1]; e++)
      if (lower.row[e] != k) *next++ = (operation){p[lower.row[e]], p[k], lower.value[e]};
    for (int e = upper.start[k]; e < upper.start[k + 1]; e++)
      if (upper.row[e] == k) scaling[k] = (operation){q[k], p[k], 1 / upper.value[e]};
  }
  for (int k = lu->size - 1; k >= 0; k--)
    for (int e = upper.start[k]; e < upper.start[k + 1]; e++)
      if (upper.row[e] != k)
        *next++ = (operation){p[upper.row[e]], p[k], upper.value[e] * scaling[k].factor};
}

static sparse_lu *extract(klu_symbolic *symbolic, klu_numeric *numeric, klu_common *common) {
  size_t size = (size_t)numeric->n, below = (size_t)numeric->lnz,
         count = below + (size_t)numeric->unz;
  sparse_lu *lu = calloc(1, sizeof *lu + (count - size) * sizeof(operation));
  int *index = malloc((count + 4 * size + 2) * sizeof *index);
  double *value = malloc(count * sizeof *value);
  if (lu && index && value) {
    int *p = index + count, *q = p + size;
    columns lower = {q + size, index, value},
            upper = {lower.start + size + 1, index + below, value + below};
    klu_extract(numeric, symbolic, lower.start, lower.row, lower.value, upper.start, upper.row,
                upper.value, NULL, NULL, NULL, p, q, NULL, NULL, common);
    lu->size = numeric->n;
    lu->eliminations = (int)(count - 2 * size);
    list_operations(lu, lower, upper, p, q);
  }
  free(index);
  free(value);
  return lu;
}

int sparse_factorise(struct gb_host *host, int size, sparse_entry *entries, int count,
                     sparse_lu **lu) {
  columns a = compress(host, size, entries, count);
  klu_common common;
  klu_defaults(&common);
  common.btf = common.scale = 0; /* no blocks and no scaling, so that L and U are all there is */
  klu_symbolic *symbolic = klu_analyze(size, a.start, a.row, &common);
  klu_numeric *numeric = symbolic ? klu_factor(a.start, a.row, a.value, symbolic, &common) : NULL;
  int singular = numeric ? !klu_rcond(symbolic, numeric, &common) || common.rcond < SINGULAR_NETWORK
                         : common.status == KLU_SINGULAR;
  *lu = numeric && !singular ? extract(symbolic, numeric, &common) : NULL;
  klu_free_numeric(&numeric, &common);
  klu_free_symbolic(&symbolic, &common);
  return singular ? SPARSE_SINGULAR : *lu && (*lu)->size ? SPARSE_DONE : SPARSE_NO_MEMORY;
}

void sparse_solve(const sparse_lu *lu, double *right_side, double *x) {
  const operation *s = lu->operations, *scaling = s + lu->eliminations;
  for (; s < scaling; s++) right_side[s->to] -= s->factor * right_side[s->from];
  for (; s < scaling + lu->size; s++) x[s->to] = s->factor * right_side[s->from];
}
