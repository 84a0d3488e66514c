/* A market through time: what is fixed, and how each round's demand and capacity follow. */
#ifndef GRIDBID_SCENARIO_H
#define GRIDBID_SCENARIO_H

#include "arena.h"
#include <gridbid/plugin.h>

/* base + scale * profile[hour], where the profile repeats when it runs out. */
typedef struct series {
  double base, scale;
  gb_numbers profile;
} series;

/* Read-only, and shared by every run on the market. */
typedef struct model {
  gb_market market;                 /* without the fields for this round */
  int cycle;                        /* rounds until every series repeats */
  double demand_noise;              /* relative standard deviation, drawn for each period */
  const series *load, *supply;      /* [b] fixed demand and fixed supply */
  series total_load;                /* the sum of `load` */
  const series *forward, *backward; /* [l] the most flow each way; NULL if `limit` says it all */
  gb_links links;                   /* without their bounds for this round */
  const series *link_forward, *link_backward; /* [k] */
  const series *availability;                 /* [u] share of capacity; NULL if always 1 */
  const series *reserve_need;                 /* [GB_RESERVES], or NULL */
  const gb_curves *bids;                      /* [buyer] curves that repeat by hour */
  const series *retail_load; /* [f] load that the firm serves; NULL if no firm does */
  const double *retail_rate; /* [f] */
  const int *first_home;     /* [firms + 1] ranges in home_bus and home_weight */
  const int *home_bus;       /* the buses whose price a firm watches, and buys at */
  const double *home_weight;
  int carries_state; /* a round starts from the levels and the statuses that the last one left */
} model;

/* The market of one run, as it stands in the current round. */
typedef struct scenario {
  const model *model;
  gb_market market;
  uint64_t noise_stream;
  double demand_scale;
  int *unit_out, *line_out;
  int stale;        /* an event has changed something since the last round */
  int limited;      /* some unit has less than its capacity available */
  double *capacity; /* [u] */
  double *demand, *supply, *available, *reserve_need, *retail_load;
  double *total_load; /* [t] */
  double *net_load;   /* [t] total_load less fixed supply */
  gb_curve *bids;
  gb_links links;
  gb_flow_ranges ranges;
  gb_store **store;           /* [u] the run's own copies, since their initial states may change */
  gb_commitment **commitment; /* [u] */
  int is_locational;          /* the rule pays each bus its own price */
} scenario;

void scenario_init(scenario *s, const model *m, uint64_t noise_stream, arena *memory);

/* Brings the market to `round`. Returns 0 if it was already there. */
int scenario_enter(scenario *s, int round);

/* Makes the end of a round the initial state of the next. */
void scenario_carry(scenario *s, const gb_outcome *o);

/* Mean fixed demand over `count` periods from `first`, in any round. */
double scenario_load(const scenario *s, int round, int first, int count);

/* A sorted sample of scenario_load over the rounds. */
gb_numbers scenario_load_sample(const scenario *s, int first, int count, arena *memory);

#endif
