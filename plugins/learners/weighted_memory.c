/* Physical withholding with a profit-weighted memory (Bakhshandeh and Akbari Foroud).
 *
 * Every block of cost is offered at cost; only its MW change. After a round at price p, the plan
 * for a block is X = its bound if p is above its cost, else 0, and the firm's planned profit is
 * S = sum of (p - cost) X. Until the memory is full the plan is the next offer. From then on
 *
 *   offer = (1 - rate) X + rate (sum of S_i offer_i) / (epsilon + sum of S_i)
 *
 * over the last `window` rounds, and the offer becomes the new bound. The paper's prose weights by
 * the profit earned, but its tables follow only from the profit planned. Round 1 is its round 0. */
#include <gridbid/sdk.h>

#define STILL_MW 0.001

typedef struct learner {
  double rate, epsilon;
  int window;
  const gb_firm *firm;
  int blocks, plans;
  gb_segment *cost, *offered; /* [blocks] of all its units in turn */
  double *bound;              /* [blocks] */
  double *past_mw;            /* [window][blocks] */
  double *past_profit;        /* [window] */
  double movement;            /* the largest change in the last update */
} learner;

static const gb_parameter parameters[] = {
    {"rate", GB_FIELD(GB_NUMBER, learner, rate), 0.9, 0, 1,
     .help = "the weight of the memory against the plan"},
    {"window", GB_FIELD(GB_INTEGER, learner, window), 7, 1, 10000, .help = "rounds remembered"},
    {"epsilon", GB_FIELD(GB_NUMBER, learner, epsilon), 0.001, 1e-12, 1e9,
     .help = "keeps the weights finite when no profit was planned"},
    {0},
};

static int start(void *self, const gb_setup *setup) {
  learner *l = self;
  gb_host *host = setup->host;
  l->firm = setup->firm;
  for (int u = 0; u < l->firm->units; u++) l->blocks += l->firm->cost[u].count;
  l->cost = GB_NEW(host, gb_segment, l->blocks);
  l->offered = GB_NEW(host, gb_segment, l->blocks);
  l->bound = GB_NEW(host, double, l->blocks);
  l->past_mw = host->alloc(host, (size_t)l->window, (size_t)l->blocks * sizeof(double));
  l->past_profit = GB_NEW(host, double, l->window);
  for (int u = 0, b = 0; u < l->firm->units; u++)
    for (int k = 0; k < l->firm->cost[u].count; k++, b++) {
      l->offered[b] = l->cost[b] = l->firm->cost[u].segments[k];
      l->bound[b] = l->cost[b].mw;
    }
  return GB_OK;
}

static int offer(void *self, gb_turn *turn) {
  const learner *l = self;
  for (int u = 0, b = 0; u < l->firm->units; b += l->firm->cost[u++].count) {
    turn->offers[u] = l->firm->cost[u];
    turn->offers[u].segments = &l->offered[b];
  }
  return GB_OK;
}

static double remembered(const learner *l, int b) {
  double mw = 0, weight = l->epsilon;
  for (int i = 0; i < l->window; i++) {
    mw += l->past_profit[i] * l->past_mw[(size_t)i * (size_t)l->blocks + (size_t)b];
    weight += l->past_profit[i];
  }
  return mw / weight;
}

static int learn(void *self, gb_turn *turn) {
  learner *l = self;
  int slot = l->plans % l->window;
  double profit = 0;
  l->movement = 0;
  for (int b = 0; b < l->blocks; b++) {
    const gb_segment *cost = &l->cost[b];
    /* On a sloped block, the plan stops where marginal cost reaches the price. */
    double mw = turn->price > cost->price + 1e-9
                    ? gb_min(l->bound[b], gb_segment_supply(cost, turn->price))
                    : 0;
    profit += (turn->price - 0.5 * (cost->price + gb_segment_price(cost, mw))) * mw;
    if (l->plans >= l->window) l->bound[b] = mw = (1 - l->rate) * mw + l->rate * remembered(l, b);
    l->movement = gb_max(l->movement, fabs(mw - l->offered[b].mw));
    l->offered[b] = (gb_segment){mw, cost->price, gb_segment_price(cost, mw)};
    l->past_mw[(size_t)slot * (size_t)l->blocks + (size_t)b] = mw;
  }
  l->past_profit[slot] = profit;
  l->plans++;
  return GB_OK;
}

static int settled(const void *self) {
  const learner *l = self;
  return l->plans > l->window && l->movement < STILL_MW;
}

const gb_plugin gridbid_plugin = {
    GB_PLUGIN_HEADER,
    .kind = GB_LEARNER,
    .name = "weighted_memory",
    .summary = "Withholds capacity by a profit-weighted memory of its own offers",
    .features = GB_ANY_MARKET | GB_COMMITMENT | GB_PER_PERIOD,
    .parameters = parameters,
    .state_size = sizeof(learner),
    .start = start,
    .offer = offer,
    .learn = learn,
    .settled = settled,
};
