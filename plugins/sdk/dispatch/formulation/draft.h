/* A draft writes some periods of a market as a problem, and reads the answer back.
 *
 * Each feature of a market is a component, in a file of its own. A component adds its columns and
 * its side rows (the constraints other than the network's), and later writes its part of the
 * outcome. draft.c lists the components. */
#ifndef GRIDBID_DRAFT_H
#define GRIDBID_DRAFT_H

#include <gridbid/units.h>

#include "../problem.h"
#include "period.h"
#include "setting.h"

enum { NO_COLUMN = -1, UNIT_RESERVE_ROWS = 3 };

/* Committed units may be free, or bound by the statuses in the periods' outcome. */
enum statuses { ANY_STATUS, ONLY_IF_DISPATCHED, AS_DISPATCHED };

/* Stores may have to end at their final levels, as near to those as they can, or at the levels that
 * the periods' outcome gives. */
enum endings { FINAL_LEVELS, NEAREST_LEVELS, REACHED_LEVELS };

typedef struct draft {
  const setting *setting;
  const gb_offers *offers;
  const period *periods;
  int count;
  int is_relieved;       /* load may be shed, and output curtailed */
  const period *guesses; /* [count] outcomes to start from, or NULL */
  double *unit_duals;    /* [t][u][UNIT_RESERVE_ROWS] duals to start from, for the whole round */
  int narrows;           /* offers that cannot be marginal may be fixed; see window.h */
  enum statuses statuses;
  enum endings endings;
  problem problem;

  /* Where each component has put its columns. Periods count from the first of this draft. */
  int *first_segment;                     /* [t][traders + 1] */
  int *curtailed;                         /* [t][u] or NO_COLUMN */
  int *shed;                              /* [t][b] or NO_COLUMN */
  int *first_reserve, *first_reserve_row; /* [t] */
  int first_link;
  int *first_own; /* [u] of a store, or of a committed unit */
  entry *entries; /* room for any side row */
} draft;

typedef struct component {
  int (*applies)(const draft *d);
  void (*declare)(draft *d);
  void (*read)(const draft *d); /* may be NULL */
} component;

extern const component energy, reliefs, links, reserves, ramps, storage, commitment;

/* The fields before `problem` must be set. Returns 0 if memory runs out. */
int draft_problem(draft *d, workspace *memory);
void draft_read(const draft *d);
/* Reads only the prices of energy, limits and reserves into the outcome. */
void draft_read_prices(const draft *d);

/* Returns what a MW of each column earns at the outcome's prices. */
const double *draft_published_pay(const draft *d);

/* reserves.c: these do the reserves' part of draft_read_prices and of draft_published_pay. */
void read_reserve_prices(const draft *d);
void pay_reserves(const draft *d, double *paid);

/* energy.c: appends a trader's segments to d->entries, and returns the new count. */
int add_segment_entries(const draft *d, int count, int t, int trader, double factor);

/* Returns a number that decides a random tie, or 0 in a market without random ties. */
static inline double draw_lot(const draft *d) {
  return d->problem.random_ties ? gb_random_uniform(&d->setting->host->random) : 0;
}

#endif
