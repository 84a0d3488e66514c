/* The plugin ABI. A plugin is a shared object that exports one constant, `gridbid_plugin`.
 * SDK.md has the tutorial and the reference. */
#ifndef GRIDBID_PLUGIN_H
#define GRIDBID_PLUGIN_H

#include "curve.h"
#include "market.h"
#include "random.h"

#ifdef __cplusplus
extern "C" {
#endif

/* The version changes only if old plugins could no longer be served. A field that is added to a
 * struct shows in its `size` instead. */
#define GB_ABI_VERSION 1

/* Tests whether a struct from the host is new enough to have `field`. */
#define GB_HAS(pointer, field)                                                                     \
  ((size_t)((const char *)(&(pointer)->field + 1) - (const char *)(pointer)) <= (pointer)->size)

static inline const gb_links *gb_market_links(const gb_market *market) {
  return GB_HAS(market, links) ? market->links : NULL;
}

enum { GB_OK, GB_FAILED };

/* The host provides the core's services. Each instance of a plugin has its own host, which is valid
 * until the run ends. */
typedef struct gb_host gb_host;
struct gb_host {
  size_t size;
  gb_random random;
  /* Returns zeroed memory that lasts for the run. The core frees it, and saves and restores it in
   * place, so a plugin that keeps its state here can be copied with no further code. Neither this
   * nor `scratch` returns NULL: when memory runs out, the run fails and the call does not
   * return. */
  void *(*alloc)(gb_host *host, size_t count, size_t size);
  /* Returns memory that lasts until the next round begins, and is not zeroed. */
  void *(*scratch)(gb_host *host, size_t count, size_t size);
  /* Records why the run must stop, as printf would, and returns GB_FAILED. */
  int (*fail)(gb_host *host, const char *format, ...) __attribute__((format(printf, 2, 3)));
  /* Has the core call release(resource) when the run ends. Use it for what other libraries
   * allocate. */
  void (*on_release)(gb_host *host, void (*release)(void *), void *resource);
  /* A rule or a policy sets this to 1 if its solver started from an earlier answer. The rounding of
   * its result then depends on past rounds, so the core does not reuse that result when the round
   * repeats. gb_dispatch sets the field itself. */
  int64_t used_warm_start;
};

#define GB_NEW(host, type, count) ((type *)(host)->alloc(host, (size_t)(count), sizeof(type)))
#define GB_SCRATCH(host, type, count) ((type *)(host)->scratch(host, (size_t)(count), sizeof(type)))

/* Parameter types. */
enum {
  GB_NUMBER,   /* a default of NAN means "not given", for the plugin to work out */
  GB_INTEGER,  /* a whole number */
  GB_FLAG,     /* 0 or 1 */
  GB_CHOICE,   /* the position of the word in `choices`, from 0 */
  GB_NUMBERS,  /* empty if not given */
  GB_CURVES,   /* for each action of a learner, one offer per unit */
  GB_VARIABLE, /* no parameter, but state that punishment rules may get and set */
};

/* A parameter of each type is stored in a field of this C type. */
#define GB_NUMBER_C_TYPE double
#define GB_INTEGER_C_TYPE int
#define GB_FLAG_C_TYPE int
#define GB_CHOICE_C_TYPE int
#define GB_NUMBERS_C_TYPE gb_numbers
#define GB_CURVES_C_TYPE gb_curves
#define GB_VARIABLE_C_TYPE double

/* Expands to the type and the offset of a gb_parameter. The term that is multiplied by 0 checks the
 * field's C type, since pointers to different types cannot be subtracted. If the compiler reports
 * "invalid operands to binary -" here, give the field the C type that is listed above. */
#define GB_FIELD(type, state, field)                                                               \
  type, offsetof(state, field) +                                                                   \
            0 * sizeof((type##_C_TYPE *)8 - &((state *)8)->field /* has the wrong type */)

typedef struct gb_numbers {
  int count;
  const double *values;
} gb_numbers;

typedef struct gb_curves {
  int count;
  const gb_curve *values;
} gb_curves;

/* The core checks the user's value and stores it at `offset` in the plugin's state. */
typedef struct gb_parameter {
  const char *name;
  int type;
  size_t offset;
  double initial, low, high; /* the default, and the range allowed */
  const char *help;
  const char *choices; /* "first|second|third" */
} gb_parameter;

/* This is what a learner knows of the firm that it bids for. */
typedef struct gb_firm {
  size_t size;
  const char *name;
  int units;
  const gb_curve *cost;            /* [units]; in `offer`, of the period in hand if they vary */
  const double *reserve_benchmark; /* [units][GB_RESERVES] */
  double price_cap;
  int periods;                  /* how many periods each of its offers stands for */
  int rounds;                   /* the planned length of the run */
  gb_numbers loads;             /* a sorted sample of the values that gb_turn.load will take */
  const gb_store *const *store; /* [units] as in gb_market */
  const gb_commitment *const *commitment; /* [units] */
  const gb_traits *traits;                /* the market's, in which its units start at first_unit */
  int64_t first_unit;
  double price_floor; /* the least that may be offered or bid */
} gb_firm;

/* Divides the sample of loads in gb_firm into equally frequent levels, and writes the levels - 1
 * edges between them. */
static inline void gb_load_edges(gb_numbers loads, int levels, double *edges) {
  for (int i = 1; i < levels; i++) edges[i - 1] = loads.values[(int64_t)loads.count * i / levels];
}

/* Returns the level of a load, counted from 0, which is the number of edges at or below it. The
 * loop is a binary search. */
static inline int gb_load_level(const double *edges, int levels, double load) {
  int level = 0;
  for (int left = levels; left > 1; left -= left / 2)
    level += load >= edges[level + left / 2 - 1] ? left / 2 : 0;
  return level;
}

typedef struct gb_setup {
  size_t size;
  gb_host *host;
  const gb_market *market; /* NULL for a learner */
  const gb_firm *firm;     /* NULL for any other kind */
} gb_setup;

/* An auction is one round as a clearing rule or a mitigation policy sees it. Rounds count from
 * 1. */
typedef struct gb_auction {
  size_t size;
  gb_host *host;
  const gb_market *market;
  int round;
  /* A policy gets one offer per period, and may replace curves and lower reserve prices.
   * A rule only reads. Neither writes to the segments that it was given. */
  gb_offers *offers;
  gb_outcome *outcome;    /* a rule fills it; NULL for a policy */
  unsigned char *flagged; /* [t][u] a policy marks who failed its test; NULL for a rule */
  /* This is 1 if the round counts in the results. If not, a rule may skip what it only reports. */
  int64_t is_measured;
  /* This is the outcome of the stage before, or NULL. That stage may have had different buses, so
   * read only the arrays that are indexed by unit or by buyer. */
  const gb_outcome *earlier;
} gb_auction;

/* A profile holds the action that each firm played in a round. It covers the periods for which the
 * learner that receives it bids. */
typedef struct gb_profile {
  size_t size;
  int firms, own;          /* `own` is the learner's firm */
  const int *action_count; /* [f] 0 for a firm with no actions */
  const double *action;    /* [f] NAN where the offers came from no action */
  const char *const *name; /* [f] */
} gb_profile;

/* A turn is one round as a learner sees it. */
typedef struct gb_turn {
  size_t size;
  gb_host *host;
  int round;
  int frozen;             /* play what has been learned, and do not explore */
  double load, next_load; /* mean fixed demand over its periods, in this round and the next */

  double action;         /* set by `choose`; a punishment rule or an event may replace it */
  gb_curve *offers;      /* [units] set by `offer`; the segments must last for the round */
  double *reserve_price; /* [units][GB_RESERVES] preset to the benchmarks */

  /* These results are for `learn` and `watch`, and are summed or averaged over the learner's
   * periods. */
  double profit;
  double price; /* the mean published price at the firm's buses */
  int shortage;
  double sold; /* MW summed over the periods, which is MWh if each is an hour */

  /* These are given only to a learner that asks for them; see GB_INFORMED in extensions.h. */
  const double *payoffs;     /* [action - 1] for `learn`: the profit that each action would have
                                earned, or NAN for one that `narrow` let go. NULL in a round that
                                the run skips to save time. */
  const gb_profile *profile; /* its actions are this round's in `learn` and `watch` */

  gb_markups *markups; /* [units] for `offer`, preset to 0; NULL if the market has none */

  /* A later stage is told the results of the one before, as means over the learner's periods. */
  int64_t stage; /* from 0 */
  double earlier_price;
  const double *earlier_dispatch; /* [units] */
} gb_turn;

enum { GB_CLEARING = 1, GB_LEARNER, GB_MITIGATION };

/* A plugin declares its features with these flags. A market that needs a feature that the plugin
 * lacks is refused before the first round. */
enum {
  GB_NETWORK = 1 << 0,         /* can respect a network */
  GB_RESERVE_MARKETS = 1 << 1, /* handles reserves and ramp limits */
  GB_BUYERS = 1 << 2,          /* handles price-sensitive demand */
  GB_ANY_MARKET = GB_NETWORK | GB_RESERVE_MARKETS | GB_BUYERS,
  GB_LOCATIONAL = 1 << 3, /* a rule uses the network by default; a policy needs one */
  GB_PER_PERIOD = 1 << 4, /* a learner has, by default, one instance for each period */
  /* The result of this rule or policy depends on no earlier round, nor on the round's number. */
  GB_MEMORYLESS = 1 << 5,
  /* Each action of this learner stands for the same offers in every round. The core may then skip
   * `offer` in a round that it has seen before, so `learn` must not read the offers. */
  GB_FIXED_OFFERS = 1 << 6,
  /* A rule or a policy that uses the network declares which of these it also handles. */
  GB_LINKS = 1 << 7,
  GB_FLOW_RANGES = 1 << 8,
  GB_JOINED_BUSES = 1 << 9, /* lines with no reactance */
  /* A plugin of any kind declares that it handles stores, or units that may be off; see units.h. */
  GB_STORAGE = 1 << 10,
  GB_COMMITMENT = 1 << 11,
  /* The plugin allows for true costs that vary by period. A rule or a policy reads them with
   * gb_cost_in, and a learner reads them from its gb_firm in each call of `offer`. */
  GB_HOURLY_COSTS = 1 << 12,
  GB_FIRM_BUYERS = 1 << 13, /* a learner can bid for a buyer that its firm owns */
  /* These are all the markets that gb_dispatch and gb_grid handle, in the SDK that the plugin is
   * built with. Later releases may add to the set. */
  GB_SDK_MARKETS = GB_ANY_MARKET | GB_LINKS | GB_FLOW_RANGES | GB_JOINED_BUSES | GB_STORAGE |
                   GB_COMMITMENT | GB_HOURLY_COSTS | GB_FIRM_BUYERS,
  GB_ZONAL = 1 << 14,        /* by default, a rule sees each zone as one bus */
  GB_PAYS_CHANGES = 1 << 15, /* in a later stage, a rule pays for the change alone */
  /* This rule can only be a later stage. It pays units for their changes, and buyers bear the net
   * cost. Unless the stage says otherwise, units offer their true costs. */
  GB_REDISPATCH = 1 << 16,
};

/* Each callback returns GB_OK, or the result of host->fail. `self` is the instance's state. */
typedef struct gb_plugin {
  uint32_t abi_version, size, parameter_size; /* GB_PLUGIN_HEADER fills these */
  int kind;
  const char *name, *summary;
  unsigned features;
  const gb_parameter *parameters; /* ends with {0}; may be NULL */
  size_t state_size;

  /* Optional. The core calls this once, on zeroed state that already holds the parameters. */
  int (*start)(void *self, const gb_setup *setup);

  /* A clearing rule needs `clear`, and a mitigation policy needs `mitigate`. */
  int (*clear)(void *self, const gb_auction *auction);
  int (*mitigate)(void *self, const gb_auction *auction);

  /* A learner needs only `offer`. The core may call `choose` and `offer` many times in one
   * round, so what it has learned must change only in `learn` and `watch`. */
  int (*choose)(void *self, gb_turn *turn);
  int (*offer)(void *self, gb_turn *turn);
  int (*learn)(void *self, gb_turn *turn);
  /* The core calls this in place of `learn` when the learner is frozen, or when a script has
   * replaced its offers. */
  int (*watch)(void *self, gb_turn *turn);
  /* Returns whether the learner has stopped changing. If this is NULL, the learner counts as
   * settled only if it has no `learn`. */
  int (*settled)(const void *self);
  /* These list the learner's actions, the most competitive first. The actions are 1 .. count,
   * unless `action_at` maps the indices 0 .. count - 1 to other values. */
  int (*action_count)(const void *self);
  double (*action_at)(const void *self, int index);
  /* Writes the chance that each action is played next. Two stopping rules need it. */
  void (*probabilities)(const void *self, double *chances);

  /* Optional. Returns the table of functions that `name` stands for in extensions.h, or NULL. */
  const void *(*extension)(const char *name);
} gb_plugin;

#define GB_PLUGIN_HEADER GB_ABI_VERSION, sizeof(gb_plugin), sizeof(gb_parameter)

extern __attribute__((visibility("default"))) const gb_plugin gridbid_plugin;

#ifdef __cplusplus
}
#endif

#endif
