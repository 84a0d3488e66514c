/* One period on one node, by merit order. */
#ifndef GRIDBID_ONE_NODE_H
#define GRIDBID_ONE_NODE_H

#include "../solvers/merit.h"
#include "period.h"
#include "setting.h"

/* The merit order lists its segments here, each with the trader or firm that owns it. */
typedef struct one_node {
  const setting *setting;
  block *blocks;
  int room;
} one_node;

void one_node_grow(one_node *n);

static inline void one_node_add(one_node *n, int *count, gb_segment s, int owner) {
  if (*count == n->room) one_node_grow(n);
  n->blocks[(*count)++] = (block){s.mw, s.price, s.end_price, owner};
}

void one_node_dispatch(one_node *n, const period *p);

#endif
