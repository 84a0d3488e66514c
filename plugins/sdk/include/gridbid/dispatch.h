/* Least-cost dispatch of a set of offers, on one node or a network, with any reserves, stores and
 * commitment. */
#ifndef GRIDBID_DISPATCH_H
#define GRIDBID_DISPATCH_H

#include <gridbid/units.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct gb_dispatcher gb_dispatcher;

/* Options, which may be combined with |. */
enum {
  GB_COMPETITIVE_LIMITS = 1 << 0, /* ignore the limits that are not marked competitive */
  GB_ALWAYS_SHED = 1 << 1,        /* shed load even where the market would void the period */
  GB_USE_GLPK = 1 << 2, /* let GLPK find the least cost, so as to check the fast methods */
};

/* Call this in `start`. A dispatcher starts each problem from its last answer, so use a separate
 * one for each kind of problem. The core frees it. */
gb_dispatcher *gb_dispatcher_new(const gb_setup *setup, int options);

/* A gb_solver says how hard to search for a commitment. To let users choose, put one in the rule's
 * state and GB_SOLVER_PARAMETERS among its parameters, and pass it to gb_dispatcher_with. */
enum { GB_SOLVER_FAST, GB_SOLVER_GLPK, GB_SOLVER_CBC };
typedef struct gb_solver {
  int name, nodes;
  double gap;
} gb_solver;

/* clang-format off */
#define GB_SOLVER_PARAMETERS(type, field) \
  {"solver", GB_FIELD(GB_CHOICE, type, field.name), GB_SOLVER_FAST, 0, 0, "fast commits up to 300 unit-periods with GLPK, and more with the cbc program; glpk also checks the fast dispatch", "fast|glpk|cbc"}, \
  {"gap", GB_FIELD(GB_NUMBER, type, field.gap), NAN, 0, 1, "the share by which a commitment may miss the least cost; by default 0, or 0.01 above 300 unit-periods", NULL}, \
  {"nodes", GB_FIELD(GB_INTEGER, type, field.nodes), 50000, 1, 2e9, "the most branches to try in search of a commitment within the gap", NULL}
/* clang-format on */

gb_dispatcher *gb_dispatcher_with(const gb_setup *setup, int options, const gb_solver *solver);

/* Returns an outcome of the plugin's own, for a trial dispatch. Call this in `start`. The core
 * frees it. */
gb_outcome *gb_outcome_new(const gb_setup *setup);

/* Fills all of `outcome` but the payments and the rent. Its prices are marginal costs,
 * with each committed unit's status held fixed. */
int gb_dispatch(gb_dispatcher *dispatcher, const gb_offers *offers, gb_outcome *outcome);

/* Each takes the dispatcher's outcome for `offers`, and replaces its prices and shadow prices. In
 * gb_relaxed_prices a unit may be partly on; with `online`, only in the periods in which it was
 * dispatched on. In gb_convex_hull_prices a unit may run any weighted mix of its schedules. Without
 * commitment the prices stay as they are. */
int gb_relaxed_prices(gb_dispatcher *dispatcher, const gb_offers *offers, int online,
                      gb_outcome *outcome);
int gb_convex_hull_prices(gb_dispatcher *dispatcher, const gb_offers *offers, gb_outcome *outcome);

/* Fills in what each unit would gain, by its offers, if it scheduled itself at the outcome's
 * prices. It does nothing without commitment, or in a round that is not measured. */
int gb_find_lost_opportunity(gb_dispatcher *dispatcher, const gb_auction *auction);

/* In a later stage, gb_redispatch finds the least-cost dispatch that moves the fewest MW from
 * auction->earlier, and fills the same fields as gb_dispatch. Buyers that no firm owns keep what
 * they bought, unless it must be shed. */
typedef struct gb_redispatcher gb_redispatcher;
gb_redispatcher *gb_redispatcher_new(const gb_setup *setup, const gb_solver *solver);
int gb_redispatch(gb_redispatcher *redispatcher, const gb_auction *auction);

enum { GB_MERIT_ORDER, GB_ACTIVE_SET, GB_PROXIMAL, GB_LANES };
enum { GB_OPTIMAL, GB_INFEASIBLE, GB_UNSOLVED };

/* A report tells how the last problem of the last dispatch was solved. docs/dispatch.md describes
 * the methods. */
typedef struct gb_solve_report {
  int method, status, iterations;
  double mw_error;    /* the largest imbalance in a constraint */
  double price_error; /* the largest reduced cost of the wrong sign, in $/MWh */
} gb_solve_report;

gb_solve_report gb_dispatch_report(const gb_dispatcher *dispatcher);

/* Does the same as gb_dispatch, as if `firm` had offered nothing. */
int gb_dispatch_without(gb_dispatcher *dispatcher, const gb_offers *offers, int firm,
                        gb_outcome *outcome);

/* Returns what one unit asked for the energy and reserves that it was awarded, and for starting and
 * being on. */
double gb_offered_cost(const gb_market *market, const gb_offers *offers, const gb_outcome *outcome,
                       int period, int unit);

/* Returns what the dispatch minimises: the offered cost, less the value of accepted bids, plus the
 * cost of unserved load, curtailed output and missing reserves. */
double gb_system_cost(const gb_market *market, const gb_offers *offers, const gb_outcome *outcome,
                      int period);

/* Fills costs[t][f] with what the rest of the system would spend to do without firm f.
 * `outcome` is the dispatcher's answer for `offers`. */
int gb_replacement_costs(gb_dispatcher *dispatcher, const gb_offers *offers,
                         const gb_outcome *outcome, double *costs);

/* Returns, for each bus, the flow on a line or interface per MW sent from that bus to the first bus
 * of its island. The array is valid for this round. On failure the function calls host->fail and
 * returns NULL. */
const double *gb_shift_factors(gb_dispatcher *dispatcher, int limit);

/* Returns the island of each bus, counted from 0. The array lasts, and the function fails, as for
 * gb_shift_factors. */
const int *gb_islands(gb_dispatcher *dispatcher);

#ifdef __cplusplus
}
#endif

#endif
