/* The DC network: islands, flows and shift factors, from a sparse LU factorisation.
 * It follows from the topology alone, and so lives outside the state that the core saves. */
#ifndef GRIDBID_NETWORK_H
#define GRIDBID_NETWORK_H

#include <stdint.h>

#include "../numeric/memory.h"

/* A line carries (angle_from - angle_to) / reactance + shift_flow. An interface is a weighted sum
 * of lines. Lines and then interfaces are the "limits", indexed by l. */
typedef struct wiring {
  int buses, lines, interfaces;
  const int *line_from, *line_to, *line_out;
  const double *reactance, *shift_flow;
  const int *first_member, *member_line;
  const double *member_weight;
} wiring;

typedef struct network {
  wiring wiring;
  int buses, limits, islands;
  int *island;       /* [b] */
  double *loop_flow; /* [l] what phase shifters drive when no bus injects */
  uint64_t topology; /* as it was last given to network_update */
  uint64_t version;  /* changes whenever earlier shift factors become invalid */
  struct factorisation *lu;
} network;

/* Returns NULL if memory runs out. */
network *network_new(const wiring *w);
void network_free(void *n);

enum { NETWORK_READY, NETWORK_SINGULAR, NETWORK_NO_MEMORY };

/* Brings the network in line with the outages. `topology` must take a new value whenever they
 * change. */
int network_update(network *n, uint64_t topology, struct gb_host *host);

/* Merges the pools of two buses under the lower of their numbers. pool_of[b] must start as each
 * bus's island. */
void network_join_pools(const network *n, int *pool_of, int bus, int other);

/* Finds the flow on every line and interface when each bus injects injection[b]. */
void network_flows(network *n, const double *injection, double *flow);

/* These return one limit's shift factors for every bus, one bus's for every limit, and a row that
 * is 1 for the buses of an island and 0 for the rest. Each result is worked out on first use, and
 * is NULL if memory runs out. */
const double *network_shift_factors(network *n, int limit);
const double *network_bus_factors(network *n, int bus);
const double *network_island_row(network *n, int island);

#endif
