/* The data of an auction: the market, the offers made in it, and the outcome.
 *
 * Quantities are MW and prices $/MWh. Money is in dollars an hour, so that it is MW times price
 * whatever the length of a period; the core applies that length when it reports.
 * Indices count from 0. An array marked [t][u] is flat: element t * units + u.
 *
 * A struct that starts with `size` may gain fields at its end in a later release; see GB_HAS in
 * plugin.h. gb_segment, gb_curve and gb_markups are array elements, and so never change.
 */
#ifndef GRIDBID_MARKET_H
#define GRIDBID_MARKET_H

#include <stddef.h>
#include <stdint.h>

/* Less than this many MW is rounding dust, and never sets a price. */
#define GB_DUST 1e-7

/* A segment adds `mw` of output, at a marginal price that runs linearly from `price` to
 * `end_price`. */
typedef struct gb_segment {
  double mw, price, end_price;
} gb_segment;

/* A curve is an offer, a true cost or a bid. It has `minimum` MW that must run and together cost
 * `minimum_cost`, and then segments whose prices never fall. A buyer's bid is written as negative
 * output: its curve starts at minus the most that the buyer takes, and ends at 0. */
typedef struct gb_curve {
  const gb_segment *segments;
  int count;
  double minimum, minimum_cost;
} gb_curve;

enum { GB_REGULATION_UP, GB_REGULATION_DOWN, GB_SPIN, GB_RESERVES };

/* DC links have no losses, and Kirchhoff's loop law does not bind them. Link k carries between
 * `low` and `high` MW. */
typedef struct gb_links {
  size_t size;
  int count;
  const int *from, *to;
  const char *const *name;
  const double *low, *high; /* [t][k] this round */
} gb_links;

/* Where limits vary by period or by direction, each flow must lie between `low` and `high` MW. */
typedef struct gb_flow_ranges {
  size_t size;
  const double *low, *high; /* [t][l] this round */
} gb_flow_ranges;

/* A store is a unit that stores energy; see units.h. Its levels are in MWh. */
typedef struct gb_store {
  size_t size;
  double energy, efficiency_in, efficiency_out;
  double retention;    /* the share of its level that is left after a period */
  double least_charge; /* the steady MW that take it from `initial` to `final` */
  double initial;      /* this round. NAN: the operator chooses, and it ends where it began */
  double final;        /* NAN if it is free, or `initial` is NAN */
} gb_store;

/* A committed unit may be off, and its minimum binds only while it is on. Times count periods. */
typedef struct gb_commitment {
  size_t size;
  double no_load;   /* dollars an hour while it is on */
  double stop_cost; /* dollars */
  int start_kinds;  /* hot, warm and so on: a start costs more after a longer time off */
  int up, down, must_run;
  const int *start_after;       /* [kind] the time off from which each applies, rising */
  const double *start_cost;     /* [kind] dollars */
  double ramp_up, ramp_down;    /* MW per period while it stays on, or INFINITY */
  double start_ramp, stop_ramp; /* the most output and reserve in its first and last period on */
  /* If this is set, ramps follow the PGLib-UC model: they bind the output above the minimum, at a
   * start and a stop too, and reserve counts towards the ramp up. */
  int ramps_above_minimum;
  int was_on, periods_before; /* this round: its state before it, and for how long */
  double output_before;       /* NAN if that is not known, so that no ramp binds in period 0 */
  double available_before;    /* NAN likewise */
} gb_commitment;

enum { GB_SELLER, GB_BUYER, GB_VIRTUAL_SELLER, GB_VIRTUAL_BUYER };

/* Traits are what is known of each unit beyond its costs and limits. units.h has functions that
 * read them. */
typedef struct gb_traits {
  size_t size;
  const int *role;               /* [u] GB_SELLER and so on; a firm's buyer is a unit too */
  const char *const *technology; /* [u] "" if it has none */
  int attributes;
  const char *const *attribute_name; /* [attributes] */
  const double *attribute;           /* [attributes][u] NAN where a unit lacks it */
} gb_traits;

/* The core owns the market. The pointers stay valid for the whole run; only the values behind the
 * fields marked "this round" change, and only between rounds. */
typedef struct gb_market {
  size_t size;
  int periods, units, firms, buyers, buses, lines, interfaces;
  double price_cap;      /* the most a learner may offer */
  double shortage_price; /* the value of unserved load */
  double surplus_price;  /* the price at which output that must run is curtailed */
  int random_ties;       /* tied offers fill in random order, not in proportion */
  int void_shortage;     /* a period that cannot be served is void, and sheds no load */

  /* Units are sorted by firm name, then by their own, whatever order the user gave. */
  const char *const *unit_name, *const *firm_name;
  const int *first_unit; /* [firms + 1] firm f owns first_unit[f] up to first_unit[f + 1] */
  const int *unit_firm, *unit_bus, *buyer_bus;
  const gb_curve *cost;            /* [u] true variable cost, up to full capacity */
  const double *ramp;              /* [u] MW per period, or INFINITY; NULL if no unit has one */
  const double *regulation, *spin; /* [u] the most of each that the unit can hold */
  const double *reserve_benchmark; /* [u][GB_RESERVES] truthful reserve offers, $/MW */

  /* The DC network. A line carries (angle_from - angle_to) / reactance + shift_flow; one with no
   * reactance holds its buses at one angle. Interface i is a weighted sum of line flows; it has
   * index lines + i in the arrays marked [l]. */
  const int *line_from, *line_to;
  const double *reactance, *shift_flow;
  const int *first_member; /* [interfaces + 1] ranges in member_line and member_weight */
  const int *member_line;
  const double *member_weight;
  const char *const *line_name; /* [l] */
  const double *limit;          /* [l] MW in either direction, or INFINITY */
  const int *competitive;       /* [l] whether mitigation takes the limit to be competitive */

  /* This round. */
  const double *demand;       /* [t][b] fixed load less fixed supply, so it may be negative */
  const double *available;    /* [t][u] capacity that is in service */
  const gb_curve *bids;       /* [t][buyer] price-sensitive demand */
  const double *reserve_need; /* [t][GB_RESERVES]; NULL in a market without reserves */
  const int *line_out;        /* [lines] */
  uint64_t topology;          /* takes a new value whenever line_out changes */

  /* Check these with GB_HAS. */
  double period_hours;
  const gb_links *links;        /* NULL if there are none */
  const gb_flow_ranges *ranges; /* NULL if `limit` suffices; else `limit` is their widest */
  const gb_store *const *store; /* [u] NULL for other units; itself NULL if none is one */
  const gb_commitment *const *commitment; /* [u] likewise; `ramp` is INFINITY for these units */
  int64_t must_serve; /* with commitment: a round that cannot meet all load and reserves fails */
  const gb_traits *traits;
  /* [t][u] These are this round's true costs, or NULL if costs never vary. Where they do vary,
   * `cost` holds each unit's lowest. */
  const gb_curve *hourly_cost;
  int64_t stage; /* which auction of the round this is, from 0 */
} gb_market;

/* Returns how many MW a unit may move between `period` and the one before. The limit widens by any
 * change in the unit's availability, so that it does not bind an outage, a derating or a return to
 * service. */
static inline double gb_ramp_limit(const gb_market *m, int period, int unit) {
  int i = period * m->units + unit;
  double change = m->available[i] - m->available[i - m->units];
  return m->ramp[unit] + (change < 0 ? -change : change);
}

/* Markups are the parts of an offer that lie outside its curve. All zeros is truthful. */
typedef struct gb_markups {
  double start, no_load; /* shares that a committed unit adds to these costs */
  /* In a later stage, a unit that is moved down pays back this many $/MWh less than it asks. The
   * core takes the discount off the curve below the unit's earlier schedule, so a rule need not
   * read it. */
  double down_discount;
} gb_markups;

/* There is one offer per unit, or one per unit and period. Read them with gb_offer. */
typedef struct gb_offers {
  size_t size;
  int stride;            /* `units` when offers differ by period, else 0 */
  gb_curve *energy;      /* [t * stride + u] */
  double *reserve_price; /* [t * stride + u][GB_RESERVES] */
  gb_markups *markups;   /* [t * stride + u] with commitment, or in a later stage; else NULL */
} gb_offers;

static inline const gb_curve *gb_offer(const gb_offers *offers, int period, int unit) {
  return &offers->energy[period * offers->stride + unit];
}

static inline const double *gb_reserve_offer(const gb_offers *offers, int period, int unit) {
  return &offers->reserve_price[(period * offers->stride + unit) * GB_RESERVES];
}

enum { GB_CLEARED, GB_SHORTAGE, GB_OVERSUPPLY, GB_NO_TRADE, GB_VOID, GB_STATUSES };

/* The outcome is what a clearing rule decides. The core owns the arrays, and zeroes them before
 * each round. */
typedef struct gb_outcome {
  size_t size;
  int *status;           /* [t] */
  double *dispatch;      /* [t][u] */
  double *payment;       /* [t][u] dollars an hour, for energy and reserves together */
  double *rent;          /* [t] what buyers pay beyond the payments to units */
  double *price;         /* [t][b] the published price */
  double *unserved;      /* [t][b] load shed; negative where fixed supply is curtailed */
  double *bought;        /* [t][buyer] */
  double *flow;          /* [t][l] positive from line_from to line_to */
  double *shadow_price;  /* [t][l] cost saved by one more MW of limit; never negative */
  double *reserve;       /* [t][u][GB_RESERVES] MW held */
  double *reserve_price; /* [t][GB_RESERVES] */
  int fallbacks;         /* periods that the fast solver left to a slower, surer one */
  double *link_flow;     /* [t][k] positive from `from` to `to`; in a market with links only */

  /* The remaining fields are used only in a market with storage or commitment. */
  double *stored;           /* [t][u] a store's MWh at the end of the period */
  double *on;               /* [t][u] 1 or 0, for a committed unit */
  double *uplift;           /* [t][u] the part of `payment` that makes the unit whole */
  double *lost_opportunity; /* [u] summed over the periods; NAN unless the rule works it out */
  double gap;               /* the share of the cost that a better schedule might still save */
  double relaxed_cost;      /* of the relaxed problem that set the prices, if one did; else NAN */
  double directions_fixed;  /* 1 if a store would have gained by charging as it discharged */
} gb_outcome;

#endif
