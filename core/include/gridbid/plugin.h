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

/* Changes only if old plugins could no longer be served. Additions show in `size` instead. */
#define GB_ABI_VERSION 1

/* Whether a struct from the host is new enough to have `field`. */
#define GB_HAS(pointer, field)                                                                     \
  ((size_t)((const char *)(&(pointer)->field + 1) - (const char *)(pointer)) <= (pointer)->size)

static inline const gb_links *gb_market_links(const gb_market *market) {
  return GB_HAS(market, links) ? market->links : NULL;
}

enum { GB_OK, GB_FAILED };

/* Services. Each instance of a plugin has its own host, valid until the run ends. */
typedef struct gb_host gb_host;
struct gb_host {
  size_t size;
  gb_random random;
  /* Zeroed memory that lasts for the run. The core frees it, and saves and restores it in place,
   * so a plugin that keeps its state here can be copied with no further code. Neither this nor
   * `scratch` returns NULL: when memory runs out, the run fails and the call does not return. */
  void *(*alloc)(gb_host *host, size_t count, size_t size);
  /* Memory that lasts until the next round begins, and is not zeroed. */
  void *(*scratch)(gb_host *host, size_t count, size_t size);
  /* Records why the run must stop, as printf would, and returns GB_FAILED. */
  int (*fail)(gb_host *host, const char *format, ...) __attribute__((format(printf, 2, 3)));
  /* Calls release(resource) when the run ends. For what other libraries allocate. */
  void (*on_release)(gb_host *host, void (*release)(void *), void *resource);
  /* A rule or a policy sets this to 1 if it began from an earlier answer, so that the last bits of
   * this one depend on the past. The core then does not reuse the round. gb_dispatch sees to it. */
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

/* The C type of the field that receives each. */
#define GB_NUMBER_C_TYPE double
#define GB_INTEGER_C_TYPE int
#define GB_FLAG_C_TYPE int
#define GB_CHOICE_C_TYPE int
#define GB_NUMBERS_C_TYPE gb_numbers
#define GB_CURVES_C_TYPE gb_curves
#define GB_VARIABLE_C_TYPE double

/* The type and offset of a gb_parameter. Pointers to different types cannot be subtracted, so a
 * field of the wrong C type, which would receive garbage, does not compile. */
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

/* What a learner knows of the firm that it bids for. */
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

/* Parts the sample of loads in gb_firm into equally frequent levels, with levels - 1 edges. */
static inline void gb_load_edges(gb_numbers loads, int levels, double *edges) {
  for (int i = 1; i < levels; i++) edges[i - 1] = loads.values[(int64_t)loads.count * i / levels];
}

/* The level of a load, counted from 0: the number of edges that it reaches. */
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

/* One round, as a clearing rule or a mitigation policy sees it. Rounds count from 1. */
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
  int64_t
      is_measured; /* the round counts in the results; else a rule may skip what it only reports */
  /* The outcome of the stage before, or NULL. Its buses may be others, so read only what is by unit
   * or by buyer. */
  const gb_outcome *earlier;
} gb_auction;

/* The action that each firm played in a round, in the periods of the learner that is told. */
typedef struct gb_profile {
  size_t size;
  int firms, own;          /* `own` is the learner's firm */
  const int *action_count; /* [f] 0 for a firm with no actions */
  const double *action;    /* [f] NAN where the offers came from no action */
  const char *const *name; /* [f] */
} gb_profile;

/* One round, as a learner sees it. */
typedef struct gb_turn {
  size_t size;
  gb_host *host;
  int round;
  int frozen;             /* play what has been learned, and do not explore */
  double load, next_load; /* mean fixed demand over its periods, in this round and the next */

  double action;         /* set by `choose`; a punishment rule or an event may replace it */
  gb_curve *offers;      /* [units] set by `offer`; the segments must last for the round */
  double *reserve_price; /* [units][GB_RESERVES] preset to the benchmarks */

  /* Results, summed or averaged over its periods, for `learn` and `watch`. */
  double profit;
  double price; /* the mean published price at the firm's buses */
  int shortage;
  double sold; /* MWh */

  /* For a learner that asks for them; see GB_INFORMED in extensions.h. */
  const double *payoffs;     /* [action - 1] for `learn`: the profit that each action would have
                                earned, or NAN for one that `narrow` let go. NULL in a round that
                                the run skips to save time. */
  const gb_profile *profile; /* its actions are this round's in `learn` and `watch` */

  gb_markups
      *markups; /* [units] for `offer`, preset to 0; NULL if the market has no use for them */

  /* In a later stage, the results of the one before: means over the learner's periods. */
  int64_t stage; /* from 0 */
  double earlier_price;
  const double *earlier_dispatch; /* [units] */
} gb_turn;

enum { GB_CLEARING = 1, GB_LEARNER, GB_MITIGATION };

/* Features. A market that needs one that the plugin lacks is refused before the first round. */
enum {
  GB_NETWORK = 1 << 0,         /* can respect a network */
  GB_RESERVE_MARKETS = 1 << 1, /* handles reserves and ramp limits */
  GB_BUYERS = 1 << 2,          /* handles price-sensitive demand */
  GB_ANY_MARKET = GB_NETWORK | GB_RESERVE_MARKETS | GB_BUYERS,
  GB_LOCATIONAL = 1 << 3, /* a rule: uses the network unasked; a policy: needs one */
  GB_PER_PERIOD = 1 << 4, /* a learner: by default, one instance for each period */
  /* A rule or a policy: its result depends on no earlier round, and not on the round's number. */
  GB_MEMORYLESS = 1 << 5,
  /* A learner: each action stands for the same offers in every round. The core may then leave out
   * `offer` in a round that it has seen before, so `learn` must not read the offers. */
  GB_FIXED_OFFERS = 1 << 6,
  /* A rule or a policy that uses the network: it also handles these. */
  GB_LINKS = 1 << 7,
  GB_FLOW_RANGES = 1 << 8,
  GB_JOINED_BUSES = 1 << 9, /* lines with no reactance */
  /* Any kind of plugin: it handles stores, and units that may be off. See units.h. */
  GB_STORAGE = 1 << 10,
  GB_COMMITMENT = 1 << 11,
  /* Any kind: it takes true costs from gb_cost_in, or a learner from its firm in each `offer`. */
  GB_HOURLY_COSTS = 1 << 12,
  GB_FIRM_BUYERS = 1 << 13, /* a learner: it can bid for a buyer that its firm owns */
  /* All that gb_dispatch and gb_grid handle in the SDK that the plugin is built with. It grows. */
  GB_SDK_MARKETS = GB_ANY_MARKET | GB_LINKS | GB_FLOW_RANGES | GB_JOINED_BUSES | GB_STORAGE |
                   GB_COMMITMENT | GB_HOURLY_COSTS | GB_FIRM_BUYERS,
  GB_ZONAL = 1 << 14,        /* a rule: unasked, its buses are the market's zones */
  GB_PAYS_CHANGES = 1 << 15, /* a rule: in a later stage its payments are for the change alone */
  /* A rule that can only be a later stage. It pays units for their changes, and buyers bear the net
   * cost. Unless the stage says otherwise, units offer it their true costs. */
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

  /* Optional. Runs once, on zeroed state that already holds the parameters. */
  int (*start)(void *self, const gb_setup *setup);

  /* A clearing rule, or a mitigation policy. */
  int (*clear)(void *self, const gb_auction *auction);
  int (*mitigate)(void *self, const gb_auction *auction);

  /* A learner needs only `offer`. The core may call `choose` and `offer` many times in one
   * round, so what it has learned must change only in `learn` and `watch`. */
  int (*choose)(void *self, gb_turn *turn);
  int (*offer)(void *self, gb_turn *turn);
  int (*learn)(void *self, gb_turn *turn);
  int (*watch)(void *self, gb_turn *turn); /* for `learn`, when frozen or overridden */
  /* Whether it has finished learning. Without this, only a learner with no `learn` has. */
  int (*settled)(const void *self);
  /* Its actions, the most competitive first: 1 .. count, unless `action_at` maps 0 .. count - 1
   * to other values. */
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
