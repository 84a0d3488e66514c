#include "network.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "../numeric/sparse_lu.h"
#include "../numeric/tolerances.h"
#include "../numeric/vector.h"

/* Up to this many shift factors, multiplying by all of them beats a sparse solve. */
enum { DENSE_ENTRIES = 400 };

/* A joint is a line with no reactance. It holds its buses at one angle, so the matrix merges them
 * into the first of them. Each bus's remaining injection then flows over a second network that has
 * only the joints. Round a loop of joints, the flow divides as if their reactances were equal. */
typedef struct joints {
  network *network; /* its islands are the groups of joined buses */
  int *line_out;
  double *ones, *zeros, *flow; /* [lines] */
  double *given, *direct;      /* [b] */
} joints;

struct factorisation {
  int ready;
  sparse_lu *matrix;
  int *reference;            /* [islands] the first bus of each, whose angle is 0 */
  double *susceptance;       /* [lines] 0 when out of service */
  double *injection, *angle; /* [b] */
  double **rows;             /* [limits + 2 buses] shift factors, island rows, bus factors */
  double *dense;             /* [l][b] for a small network, or NULL */
  joints *joints;            /* NULL if every line has a reactance */
};

static void forget_topology(network *n) {
  struct factorisation *lu = n->lu;
  free(lu->matrix);
  lu->matrix = NULL;
  if (lu->rows) {
    for (int i = 0; i < n->limits + 2 * n->buses; i++) {
      free(lu->rows[i]);
      lu->rows[i] = NULL;
    }
  }
  lu->ready = 0;
}

static void free_joints(joints *j) {
  if (j->network) network_free(j->network);
  free(j->line_out);
  free(j->ones);
  free(j);
}

void network_free(void *resource) {
  network *n = resource;
  if (n->lu) {
    if (n->lu->joints) free_joints(n->lu->joints);
    forget_topology(n);
    free(n->lu->reference);
    free(n->lu->susceptance);
    free(n->lu->injection);
    free(n->lu->rows);
    free(n->lu->dense);
  }
  free(n->lu);
  free(n->island);
  free(n->loop_flow);
  free(n);
}

static int allocate(network *n) {
  size_t buses = (size_t)n->buses, limits = (size_t)n->limits;
  struct factorisation *lu = n->lu = calloc(1, sizeof *lu);
  if (!lu) return 0;
  n->island = calloc(buses, sizeof *n->island);
  n->loop_flow = calloc(limits + 1, sizeof *n->loop_flow);
  lu->reference = calloc(buses, sizeof *lu->reference);
  lu->susceptance = calloc(limits + 1, sizeof *lu->susceptance);
  lu->injection = calloc(2 * buses, sizeof *lu->injection);
  lu->angle = lu->injection ? lu->injection + buses : NULL;
  lu->rows = calloc(limits + 2 * buses, sizeof *lu->rows);
  if (buses * limits <= DENSE_ENTRIES) lu->dense = calloc(DENSE_ENTRIES, sizeof *lu->dense);
  return n->island && n->loop_flow && lu->reference && lu->susceptance && lu->angle && lu->rows;
}

static int allocate_joints(network *n) {
  const wiring *w = &n->wiring;
  int count = 0;
  for (int l = 0; l < w->lines; l++)
    if (w->reactance[l] == 0) count++;
  if (count == 0) return 1;
  joints *j = n->lu->joints = calloc(1, sizeof *j);
  if (!j) return 0;
  j->line_out = calloc((size_t)w->lines, sizeof *j->line_out);
  j->ones = calloc(3 * (size_t)w->lines + 2 * (size_t)w->buses, sizeof *j->ones);
  if (!j->line_out || !j->ones) return 0;
  j->zeros = j->ones + w->lines;
  j->flow = j->zeros + w->lines;
  j->given = j->flow + w->lines;
  j->direct = j->given + w->buses;
  for (int l = 0; l < w->lines; l++) j->ones[l] = 1;
  j->network = network_new(
      &(wiring){w->buses, w->lines, 0, w->line_from, w->line_to, j->line_out, j->ones, j->zeros});
  return j->network != NULL;
}

network *network_new(const wiring *w) {
  network *n = calloc(1, sizeof *n);
  if (!n) return NULL;
  *n = (network){*w, w->buses, w->lines + w->interfaces};
  if (allocate(n) && allocate_joints(n)) return n;
  network_free(n);
  return NULL;
}

static int root(int *parent, int bus) {
  while (parent[bus] != bus) bus = parent[bus] = parent[parent[bus]];
  return bus;
}

static void find_islands(network *n, int *parent) {
  const wiring *m = &n->wiring;
  for (int b = 0; b < n->buses; b++) parent[b] = b;
  for (int l = 0; l < m->lines; l++) {
    n->lu->susceptance[l] = m->line_out[l] || m->reactance[l] == 0 ? 0 : 1 / m->reactance[l];
    if (m->line_out[l]) continue;
    int from = root(parent, m->line_from[l]), to = root(parent, m->line_to[l]);
    parent[from > to ? from : to] = from > to ? to : from;
  }
  n->islands = 0;
  for (int b = 0; b < n->buses; b++) {
    if (root(parent, b) == b) n->lu->reference[n->islands] = b;
    n->island[b] = root(parent, b) == b ? n->islands++ : n->island[root(parent, b)];
  }
}

/* Returns the bus that stands for this one in the matrix. */
static int leader_of(const network *n, int bus) {
  if (!n->lu->joints) return bus;
  const network *groups = n->lu->joints->network;
  return groups->lu->reference[groups->island[bus]];
}

/* Returns whether the matrix holds this bus's angle at 0. */
static int is_reference(const network *n, int bus) {
  return n->lu->reference[n->island[bus]] == bus || leader_of(n, bus) != bus;
}

/* Builds and factorises the susceptance matrix. A reference bus has only a diagonal entry. */
static int factorise(network *n, struct gb_host *host) {
  const wiring *m = &n->wiring;
  sparse_entry *entries = BORROW(host, sparse_entry, n->buses + 4 * m->lines), *next = entries;
  double typical = 1;
  for (int l = m->lines - 1; l >= 0; l--)
    if (m->reactance[l] != 0) typical = 1 / m->reactance[l];
  for (int b = 0; b < n->buses; b++)
    *next++ = (sparse_entry){b, b, .value = is_reference(n, b) ? typical : 0};
  for (int l = 0; l < m->lines; l++) {
    int from = leader_of(n, m->line_from[l]), to = leader_of(n, m->line_to[l]);
    if (m->line_out[l] || from == to) continue;
    double susceptance = n->lu->susceptance[l];
    const sparse_entry corners[] = {{from, from, .value = susceptance},
                                    {from, to, .value = -susceptance},
                                    {to, from, .value = -susceptance},
                                    {to, to, .value = susceptance}};
    for (int k = 0; k < 4; k++)
      if (!is_reference(n, corners[k].row) && !is_reference(n, corners[k].column))
        *next++ = corners[k];
  }
  int result = sparse_factorise(host, n->buses, entries, (int)(next - entries), &n->lu->matrix);
  if (result == SPARSE_SINGULAR) return NETWORK_SINGULAR;
  return result == SPARSE_DONE ? NETWORK_READY : NETWORK_NO_MEMORY;
}

static void gather_joined_buses(const network *n) {
  double *injection = n->lu->injection;
  memcpy(n->lu->joints->given, injection, (size_t)n->buses * sizeof *injection);
  for (int b = 0; b < n->buses; b++) {
    if (leader_of(n, b) == b) continue;
    injection[leader_of(n, b)] += injection[b];
    injection[b] = 0;
  }
}

/* Solves for lu->angle, given lu->injection. */
static void solve_angles(network *n) {
  if (n->lu->joints) gather_joined_buses(n);
  for (int island = 0; island < n->islands; island++)
    n->lu->injection[n->lu->reference[island]] = 0;
  sparse_solve(n->lu->matrix, n->lu->injection, n->lu->angle);
  if (!n->lu->joints) return;
  for (int b = 0; b < n->buses; b++) n->lu->angle[b] = n->lu->angle[leader_of(n, b)];
}

static void add_flows_on_joints(const network *n, double *flow) {
  const wiring *m = &n->wiring;
  const joints *j = n->lu->joints;
  for (int l = 0; l < m->lines; l++) {
    double mw =
        n->lu->susceptance[l] * (n->lu->angle[m->line_from[l]] - n->lu->angle[m->line_to[l]]);
    j->given[m->line_from[l]] -= mw;
    j->given[m->line_to[l]] += mw;
  }
  network_flows(j->network, j->given, j->flow);
  add_multiple(flow, j->flow, 1, m->lines);
}

/* Finds each line's flow from the angles plus its `shift`, and then sums the interfaces. */
static void flows_from_angles(const network *n, const double *shift, double *flow) {
  const wiring *m = &n->wiring;
  const double *angle = n->lu->angle, *susceptance = n->lu->susceptance;
  for (int l = 0; l < m->lines; l++)
    flow[l] = susceptance[l] * (angle[m->line_from[l]] - angle[m->line_to[l]]) + shift[l];
  if (n->lu->joints) add_flows_on_joints(n, flow);
  for (int i = 0; i < m->interfaces; i++) {
    flow[m->lines + i] = 0;
    for (int k = m->first_member[i]; k < m->first_member[i + 1]; k++)
      flow[m->lines + i] += m->member_weight[k] * flow[m->member_line[k]];
  }
}

static void inject_across(network *n, int line, double mw) {
  n->lu->injection[n->wiring.line_from[line]] += mw;
  n->lu->injection[n->wiring.line_to[line]] -= mw;
}

static void find_loop_flows(network *n) {
  const wiring *m = &n->wiring;
  memset(n->lu->injection, 0, (size_t)n->buses * sizeof(double));
  for (int l = 0; l < m->lines; l++) {
    n->loop_flow[l] = m->line_out[l] ? 0 : m->shift_flow[l];
    inject_across(n, l, -n->loop_flow[l]);
  }
  solve_angles(n);
  flows_from_angles(n, n->loop_flow, n->loop_flow);
}

static void find_shift_factors(network *n, int limit, double *row);

/* A joint carries its share of each bus's injection, less what the other lines take from there. */
static void add_member(network *n, int line, double weight, double *row) {
  const wiring *m = &n->wiring;
  const joints *j = n->lu->joints;
  if (!j || j->line_out[line]) {
    inject_across(n, line, weight * n->lu->susceptance[line]);
    return;
  }
  find_shift_factors(j->network, line, j->direct);
  add_multiple(row, j->direct, weight, n->buses);
  for (int l = 0; l < m->lines; l++)
    inject_across(n, l,
                  weight * n->lu->susceptance[l] *
                      (j->direct[m->line_to[l]] - j->direct[m->line_from[l]]));
}

/* The matrix is symmetric, so one solve gives a whole row. */
static void find_shift_factors(network *n, int limit, double *row) {
  const wiring *m = &n->wiring;
  memset(n->lu->injection, 0, (size_t)n->buses * sizeof(double));
  memset(row, 0, (size_t)n->buses * sizeof(double));
  if (limit < m->lines) {
    add_member(n, limit, 1, row);
  } else {
    for (int k = m->first_member[limit - m->lines]; k < m->first_member[limit - m->lines + 1]; k++)
      add_member(n, m->member_line[k], m->member_weight[k], row);
  }
  solve_angles(n);
  for (int b = 0; b < n->buses; b++) {
    row[b] += n->lu->angle[b];
    if (fabs(row[b]) < FACTOR_NOISE) row[b] = 0;
  }
}

static int update_joints(const network *n, uint64_t topology, struct gb_host *host) {
  const joints *j = n->lu->joints;
  for (int l = 0; l < n->wiring.lines; l++)
    j->line_out[l] = n->wiring.line_out[l] || n->wiring.reactance[l] != 0;
  return network_update(j->network, topology, host);
}

int network_update(network *n, uint64_t topology, struct gb_host *host) {
  struct factorisation *lu = n->lu;
  if (lu->ready && n->topology == topology) return NETWORK_READY;
  forget_topology(n);
  n->version++;
  find_islands(n, BORROW(host, int, n->buses));
  int result = lu->joints ? update_joints(n, topology, host) : NETWORK_READY;
  if (result == NETWORK_READY) result = factorise(n, host);
  if (result != NETWORK_READY) return result;
  find_loop_flows(n);
  if (lu->dense) {
    for (int l = 0; l < n->limits; l++) find_shift_factors(n, l, &lu->dense[l * n->buses]);
  }
  n->topology = topology;
  lu->ready = 1;
  return NETWORK_READY;
}

void network_join_pools(const network *n, int *pool_of, int bus, int other) {
  int first = pool_of[bus], second = pool_of[other];
  if (first == second) return;
  for (int b = 0; b < n->buses; b++)
    if (pool_of[b] == first || pool_of[b] == second) pool_of[b] = first < second ? first : second;
}

void network_flows(network *n, const double *injection, double *flow) {
  const double *factor = n->lu->dense;
  if (!factor) {
    memcpy(n->lu->injection, injection, (size_t)n->buses * sizeof(double));
    solve_angles(n);
    flows_from_angles(n, n->loop_flow, flow);
    return;
  }
  int buses = n->buses, l = 0;
  /* Two lines share each turn of the loop. */
  for (; l + 1 < n->limits; l += 2, factor += 2 * buses) {
    double mw = n->loop_flow[l], next = n->loop_flow[l + 1];
    for (int b = 1; b < buses; b++) { /* bus 0 is a reference */
      mw += factor[b] * injection[b];
      next += factor[buses + b] * injection[b];
    }
    flow[l] = mw;
    flow[l + 1] = next;
  }
  if (l < n->limits) flow[l] = n->loop_flow[l] + dot(factor, injection, buses);
}

const double *network_shift_factors(network *n, int limit) {
  if (n->lu->dense) return &n->lu->dense[limit * n->buses];
  double **row = &n->lu->rows[limit];
  if (!*row && (*row = malloc((size_t)n->buses * sizeof **row))) find_shift_factors(n, limit, *row);
  return *row;
}

const double *network_bus_factors(network *n, int bus) {
  double **column = &n->lu->rows[n->limits + n->buses + bus];
  if (*column || !(*column = calloc((size_t)n->limits + 1, sizeof **column))) return *column;
  for (int b = 0; b < n->buses; b++) n->lu->injection[b] = b == bus;
  solve_angles(n);
  flows_from_angles(n, *column, *column);
  return *column;
}

const double *network_island_row(network *n, int island) {
  double **row = &n->lu->rows[n->limits + island];
  if (!*row && (*row = malloc((size_t)n->buses * sizeof **row)))
    for (int b = 0; b < n->buses; b++) (*row)[b] = n->island[b] == island;
  return *row;
}
