/* Running statistics over the measured rounds. */
#ifndef GRIDBID_TALLY_H
#define GRIDBID_TALLY_H

#include "ledger.h"

/* Sums over the measured rounds, from which the Lua library derives every metric. The RATES are MW
 * or dollars an hour, and so grow with the length of a period; the COUNTS do not. */
// clang-format off
#define MARKET_RATES(X) \
  X(spent) X(served) X(supply_payment) X(load_payment) X(rent) X(reserve_payment) X(unserved) \
  X(curtailed) X(bid_value) X(overcharge) X(reserve_short) X(price_squares) X(relaxed_cost)
#define MARKET_COUNTS(X) \
  X(rounds) X(price_mean) X(residual_supply) X(loaded_periods) X(fallbacks) \
  X(gap) X(directions_fixed)
#define UNIT_RATES(X) \
  X(available) X(offered) X(withheld) X(dispatch) X(payment) X(cost) X(reserve_cost) X(asked) \
  X(asked_cost) X(restored) X(uplift) X(lost_opportunity) X(charged)
#define UNIT_COUNTS(X) X(flagged) X(mitigated) X(cut) X(starts) X(periods_on)
#define STAGE_RATES(X) X(spent) X(served) X(rent) X(load_worth) X(moved_up)
// clang-format on
#define SUM_FIELD(name) double name;

typedef struct market_sums {
  MARKET_RATES(SUM_FIELD)
  MARKET_COUNTS(SUM_FIELD)
} market_sums;

/* `asked` is the area under the whole submitted offer; `asked_cost`, the true cost of those MW. */
typedef struct unit_sums {
  UNIT_RATES(SUM_FIELD)
  UNIT_COUNTS(SUM_FIELD)
} unit_sums;

/* These are the sums of one stage of several. Its payments are for the change from the stage
 * before, and `load_worth` values all the load that it serves at its own prices. */
typedef struct stage_sums {
  STAGE_RATES(SUM_FIELD)
  double *dispatch, *payment; /* [u] */
  double *bus_price;          /* [b] */
} stage_sums;

typedef struct tally {
  market_sums market;
  unit_sums *units;
  stage_sums *stages;
  double *contract_profit;        /* [f] */
  double *bus_price;              /* [b] */
  double *congested;              /* [l] periods with a shadow price */
  double *bought, *buyer_payment; /* [buyer] */
  double statuses[GB_STATUSES];
  ledger ledger; /* room for one period */
} tally;

struct run;

void tally_init(struct run *r);
void tally_reset(struct run *r);
/* Adds the round that was just played to the sums. Fails if the ledger does not balance. */
int tally_round(struct run *r);

#endif
