/* libgridbid: a market that another program plays, round by round. Link with -lgridbid.
 *
 *   open → reset → (begin → evaluate, any number of times → commit) for each round
 *
 * The library never prints, exits, forks or takes signals. Handles share nothing, so each may be
 * used from a thread of its own. A function that fails returns nonzero or NULL, and leaves the
 * handle as it was; gridbid_error then says why. docs/python.md describes the market's fields. */
#ifndef GRIDBID_LIBRARY_H
#define GRIDBID_LIBRARY_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif
#pragma GCC visibility push(default)

typedef struct gridbid gridbid;

/* An agent sees this before each round. Before the first round, all but the load are 0. */
typedef struct gridbid_observation {
  double load;   /* the mean MW of fixed demand in the coming round */
  double price;  /* $/MWh at its own buses, in the last round */
  double sold;   /* MWh, in the last round */
  double profit; /* dollars, in the last round */
} gridbid_observation;

/* Pass this in place of an action to have the agent make the offers set by gridbid_offer. */
#define GRIDBID_OFFERS INT64_MIN

/* Returns NULL only if there is no memory. */
gridbid *gridbid_new(void);
void gridbid_close(gridbid *handle);

/* Returns the reason why the last call failed. The text lasts until the next call. */
const char *gridbid_error(const gridbid *handle);

/* Takes a JSON object such as {"case": "fleet.csv", "demand": 150, "agents": ["A"], "rounds": 9}.
 * The arrays below have one entry for each agent, in that order. */
int gridbid_open(gridbid *handle, const char *description);

/* Starts again from round 1, with the random numbers of gb.run at that seed and replication. */
int gridbid_reset(gridbid *handle, int64_t seed, int64_t replication);

/* Fills in what each agent knows as the next round begins. */
int gridbid_begin(gridbid *handle, gridbid_observation *observations);

/* Gives an agent, counted from 0, offers for the next evaluation or commit. `blocks` is
 * [units][steps] pairs of MW and $/MWh, in any order of price. */
int gridbid_offer(gridbid *handle, int agent, const double *blocks, int units, int steps);

/* Finds what each agent would earn in the next round, without playing it. Actions count from 0. */
int gridbid_evaluate(gridbid *handle, const int64_t *actions, double *profits);

/* Plays the round, in which the other firms learn. Each agent's profit is in its observation for
 * the round after. */
int gridbid_commit(gridbid *handle, const int64_t *actions, gridbid_observation *observations);

/* Answers a question in JSON, which lasts until the next call. `options` is a JSON object or NULL.
 *
 *   agents            their names, units, counts of actions, and the limits on their offers
 *   periods           the last round in full
 *   results           the metrics of the rounds so far
 *   counterfactuals   each action's profit, beside {"actions": [...]} of the others
 *   exploitability    over the {"last": N} rounds
 *   run               plays a description with "agents": false, as gb.run does
 *   notices           those given since this was last asked */
const char *gridbid_read(gridbid *handle, const char *question, const char *options);

/* Saves the present state, and returns a number above 0 that stands for it, or 0 on failure. The
 * number is valid only for this handle, and stays valid after a reset. The saved state takes up
 * memory until gridbid_forget is called. */
int64_t gridbid_save(gridbid *handle);
int gridbid_restore(gridbid *handle, int64_t state);
int gridbid_forget(gridbid *handle, int64_t state);

/* Returns the Lua 5.4 state in which `require "gridbid"` works, or NULL if that could not be set
 * up. This serves a program that drives the Lua library itself, as the gridbid command does. */
struct lua_State *gridbid_lua(gridbid *handle);

/* Makes the call in progress fail soon, and every later call too. A signal handler may call
 * this. */
void gridbid_interrupt(gridbid *handle);

#pragma GCC visibility pop
#ifdef __cplusplus
}
#endif

#endif
