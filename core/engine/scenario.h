/* A model holds what is fixed about a market, and a scenario derives each round's demand, capacity
 * and costs from it. */
#ifndef GRIDBID_SCENARIO_H
#define GRIDBID_SCENARIO_H

#include "arena.h"
#include <gridbid/plugin.h>

/* A series has the value base + scale * profile[hour]. The profile repeats when it runs out. */
typedef struct series {
  double base, scale;
  gb_numbers profile;
} series;

/* Under a contract, `firm` gains (strike - price) times `mw`, at the price of one stage. */
typedef struct contract {
  int firm;
  int holder; /* the firm that pays it, or -1 for consumers */
  int unit;   /* -1; or the unit of whose final output `mw` is a share */
  int bus;    /* whose price it takes, or -1 for the firm's own buses */
  int stage;
  int is_retail; /* its MW are load that the firm serves, and follow the demand */
  series mw, strike;
} contract;

/* A model is the market as one stage sees it. It is read-only, and shared by every run. */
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
  const series *cost_adder;      /* [u] $/MWh on top of market.cost; NULL if no cost varies */
  const gb_curves *cost_by_hour; /* [u] with it: curves in place of market.cost, or none */
  const contract *contracts;
  int contract_count;
  gb_traits traits;
  int has_firms_buyers, has_virtuals, has_real_lines;
  const int *first_home; /* [firms + 1] ranges in home_bus and home_weight */
  const int *home_bus;   /* the buses whose price a firm watches, and buys at */
  const double *home_weight;
  int carries_state; /* a round starts from the levels and the statuses that the last one left */

  /* The forecast's errors are standard deviations, as shares of the load and of capacity. */
  double demand_error;
  const double *availability_error; /* [u] or NULL */
  /* The remaining fields are used only in a later stage. */
  const series *earlier_load; /* [b] as the stage before had it, but at these buses */
  double earlier_demand_error;
  const int *earlier_node; /* [b] the bus of the stage before that holds this one */
  const int *is_held;      /* [u] it cannot move; NULL if all can */
} model;

static inline int model_is_random(const model *m) {
  return m->demand_noise > 0 || m->demand_error > 0 || m->earlier_demand_error > 0 ||
         m->availability_error;
}

/* A scenario is the market of one run, as it stands in the current round. */
typedef struct scenario {
  const model *model;
  gb_market market;
  uint64_t noise_stream, error_stream;
  double demand_scale;
  int *unit_out, *line_out;
  int stale;        /* an event has changed something since the last round */
  int limited;      /* some unit has less than its capacity available */
  double *capacity; /* [u] */
  double *demand, *supply, *available, *reserve_need;
  double *earlier_demand;       /* [t][b] */
  double *contract_mw, *strike; /* [t][contract] */
  gb_curve *cost;               /* [t][u] */
  gb_segment *cost_segments;
  double *total_load; /* [t] */
  double *net_load;   /* [t] total_load less fixed supply */
  gb_curve *bids;
  gb_links links;
  gb_flow_ranges ranges;
  gb_store **store;           /* [u] the run's own copies, since their initial states may change */
  gb_commitment **commitment; /* [u] */
  int is_locational;          /* the rule pays each bus its own price */
} scenario;

/* `key` is the root of the run's random streams. */
void scenario_init(scenario *s, const model *m, uint64_t key, arena *memory);

/* Brings the market to `round`. Returns 0 if nothing needed to change. */
int scenario_enter(scenario *s, int round);

/* Makes the end of a round the initial state of the next. */
void scenario_carry(scenario *s, const gb_market *m, const gb_outcome *o);

/* Returns the mean fixed demand over `count` periods from `first`, in any round. */
double scenario_load(const scenario *s, int round, int first, int count);

/* Returns a sorted sample of scenario_load over the rounds. */
gb_numbers scenario_load_sample(const scenario *s, int first, int count, arena *memory);

#endif
