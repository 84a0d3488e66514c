#include "part.h"

#include <limits.h>
#include <string.h>

#include "search.h"

/* Counting first spares each part the room that problem_add_column keeps for a whole market. */
static void make_room(part *parts, const problem *p) {
  for (const column *c = p->columns; c < p->columns + p->column_count; c++)
    if (c->is_own) parts[c->owner].problem.column_room++;
  for (const constraint *row = p->rows; row < p->rows + p->first_network_row; row++)
    if (row->owner != SHARED) parts[row->owner].problem.row_room++;
  for (int u = 0; u < p->owners; u++) {
    problem *own = &parts[u].problem;
    own->memory = p->memory;
    own->periods = p->periods;
    own->owners = 1;
    own->columns = TAKE(p->memory, column, own->column_room);
    own->rows = TAKE(p->memory, constraint, own->row_room);
    parts[u].origin = TAKE(p->memory, int, own->column_room);
  }
}

static void copy_row(problem *own, constraint row, const int *place) {
  const entry *entries = row.entries;
  row.entries = TAKE(own->memory, entry, row.count);
  for (int e = 0; e < row.count; e++)
    row.entries[e] = (entry){place[entries[e].column], entries[e].factor};
  row.owner = row.is_lazy = 0;
  own->rows[own->row_count++] = row;
  own->first_network_row = own->row_count;
}

static int has_slopes(const problem *p) {
  for (const column *c = p->columns; c < p->columns + p->column_count; c++)
    if (c->slope != 0) return 1;
  return 0;
}

part *split_into_parts(const problem *p) {
  part *parts = ZEROS(p->memory, part, p->owners);
  int *place = TAKE(p->memory, int, p->column_count);
  make_room(parts, p);
  for (int j = 0; j < p->column_count; j++)
    if (p->columns[j].is_own) place[j] = parts[p->columns[j].owner].problem.column_count++;
  for (int j = 0; j < p->column_count; j++) {
    column c = p->columns[j];
    if (!c.is_own) continue;
    if (c.gate) c.gate = 1 + place[c.gate - 1];
    parts[c.owner].problem.columns[place[j]] = c;
    parts[c.owner].origin[place[j]] = j;
  }
  for (const constraint *row = p->rows; row < p->rows + p->first_network_row; row++)
    if (row->owner != SHARED) copy_row(&parts[row->owner].problem, *row, place);
  for (const exclusion *e = p->exclusions; e < p->exclusions + p->exclusion_count; e++)
    problem_add_exclusion(&parts[p->columns[e->column[0]].owner].problem, place[e->column[0]],
                          place[e->column[1]]);
  for (part *own = parts; own < parts + p->owners; own++)
    if (!has_slopes(&own->problem))
      own->basis = ZEROS(p->memory, int, mixed_basis_size(&own->problem, 0));
  return parts;
}

/* Without slopes GLPK's answer is exact as it stands. */
static int solve_steps(part *own, search_limits limits, workspace *memory) {
  problem *p = &own->problem;
  workspace_reset(memory);
  mixed m = {p, limits, .basis = own->basis};
  m.x = TAKE(memory, double, p->column_count);
  m.shut_side = TAKE(memory, char, p->exclusion_count);
  int status = mixed_solve(&m, memory);
  if (status != OPTIMAL) return status;
  for (int j = 0; j < p->column_count; j++) p->columns[j].x = m.x[j];
  return status;
}

static int solve_slopes(part *own, search_limits limits, const solve_options *options) {
  problem p = own->problem; /* a copy, since the search narrows the bounds */
  p.memory = options->spare;
  workspace_reset(p.memory);
  p.columns = memcpy(TAKE(p.memory, column, p.column_count), p.columns,
                     (size_t)p.column_count * sizeof *p.columns);
  solving s = {&p, options};
  int status = search_choices(&s, limits);
  for (int j = 0; j < p.column_count; j++) own->problem.columns[j].x = p.columns[j].x;
  return status;
}

int part_solve(part *own, const problem *whole, const double *paid, const solve_options *options,
               double *profit) {
  const search_limits exactly = {0, INT_MAX};
  problem *p = &own->problem;
  for (int j = 0; j < p->column_count; j++)
    p->columns[j].cost = whole->columns[own->origin[j]].cost - paid[own->origin[j]];
  int status =
      own->basis ? solve_steps(own, exactly, options->memory) : solve_slopes(own, exactly, options);
  *profit = -problem_cost(p);
  return status;
}
