/* Where several sets of prices support a dispatch, those of a slightly lower load are chosen. This
 * file defines that lower load. */
#ifndef GRIDBID_LOWER_LOAD_H
#define GRIDBID_LOWER_LOAD_H

/* For each MW less load, every limit is this many MW wider. The share is small, so that it decides
 * only among prices that the lower load leaves open. Of those, it picks the ones with the least
 * shadow prices. */
#define WIDER_LIMIT (1.0 / 256)
/* Each need for reserve also falls by this much, so that the last reserve accepted sets its
 * price. */
#define LESS_RESERVE (1.0 / 16)

/* A pool is a group of buses that can trade with one another. */
typedef struct pool {
  double running, idle;       /* the MW by which its output could fall, and rise */
  double must_run, curtailed; /* minimum outputs and fixed supply, apart from `running` */
  double load, buses;
} pool;

/* Fills drop[b] with each bus's part of a fall of one MW in its pool's load. The fall is spread in
 * proportion to load, or evenly if the pool has none. A pool whose offers are all idle gets a rise
 * instead, so that its lowest offer is the price, and a pool in which nothing can move gets
 * neither. Output that must run counts as running only once some of it is curtailed. The caller
 * must have filled in every field of the pools but `load` and `buses`. */
void plan_lower_load(pool *pools, const int *pool_of, const double *demand, int buses,
                     double *drop);

#endif
