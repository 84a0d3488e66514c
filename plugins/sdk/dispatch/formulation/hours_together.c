/* The variables are the segments of the offers, and then those of the bids. Lanes past the last
 * period repeat it. */
#include "hours_together.h"

#include <string.h>

#include "../numeric/tolerances.h"
#include "../numeric/vector.h"

/* With fewer, most lanes would be idle, and one period at a time is as quick. */
enum { FEWEST_PERIODS = 6 };

typedef struct block {
  lane_problem problem;
  hourly minimum[LANE_VARIABLES]; /* [trader] */
  const lane_answer *answer;
  const gb_market *market;
  int first, count; /* its periods */
} block;

/* One trader's curves through the block's periods, which lie `stride` apart. */
typedef struct trader {
  const gb_curve *curves;
  int stride, bus;
} trader;

static trader trader_at(const block *b, const gb_offers *offers, int i) {
  const gb_market *m = b->market;
  if (i < m->units) return (trader){gb_offer(offers, b->first, i), offers->stride, m->unit_bus[i]};
  int j = i - m->units;
  return (trader){&m->bids[b->first * m->buyers + j], m->buyers, m->buyer_bus[j]};
}

static void repeat_last(hourly values, int count) {
  double last = values[count - 1];
  for (int t = count; t < HOURS; t++) values[t] = last;
}

static void fill(hourly values, double value) {
  for (int t = 0; t < HOURS; t++) values[t] = value;
}

static int is_sloped(const gb_segment *s) {
  return s->mw > LOWER_LOAD_MW && s->end_price - s->price > PRICE_ERROR;
}

/* These three return 0 if the problem does not suit the solver. */
static int put_steady_segment(lane_problem *p, int j, const gb_segment *s) {
  if (!is_sloped(s)) return 0;
  fill(p->price[j], s->price);
  fill(p->mw[j], s->mw);
  fill(p->response[j], s->mw / (s->end_price - s->price));
  return 1;
}

static int put_hourly_segment(block *b, int j, trader who, int k) {
  lane_problem *p = &b->problem;
  for (int t = 0; t < b->count; t++) {
    const gb_curve *curve = &who.curves[t * who.stride];
    if (curve->count != who.curves->count || !is_sloped(&curve->segments[k])) return 0;
    const gb_segment *s = &curve->segments[k];
    p->price[j][t] = s->price;
    p->mw[j][t] = s->mw;
    p->response[j][t] = s->mw / (s->end_price - s->price);
  }
  repeat_last(p->price[j], b->count);
  repeat_last(p->mw[j], b->count);
  repeat_last(p->response[j], b->count);
  return 1;
}

static int put_trader(block *b, trader who) {
  lane_problem *p = &b->problem;
  int segments = who.curves->count;
  if (segments == 0 || p->variables + segments > LANE_VARIABLES) return 0;
  for (int k = 0; k < segments; k++) {
    int j = p->variables++;
    p->bus[j] = who.bus;
    if (who.stride == 0 && !put_steady_segment(p, j, &who.curves->segments[k])) return 0;
    if (who.stride != 0 && !put_hourly_segment(b, j, who, k)) return 0;
  }
  return 1;
}

static void put_fixed_injections(block *b, const gb_offers *offers) {
  const gb_market *m = b->market;
  for (int bus = 0; bus < m->buses; bus++) {
    const double *demand = &m->demand[b->first * m->buses + bus];
    for (int t = 0; t < b->count; t++) b->problem.fixed[bus][t] = -demand[t * m->buses];
    repeat_last(b->problem.fixed[bus], b->count);
  }
  for (int i = 0; i < m->units + m->buyers; i++) {
    trader who = trader_at(b, offers, i);
    fill(b->minimum[i], who.curves->minimum);
    if (who.stride != 0) {
      for (int t = 0; t < b->count; t++) b->minimum[i][t] = who.curves[t * who.stride].minimum;
      repeat_last(b->minimum[i], b->count);
    }
    for (int t = 0; t < HOURS; t++) b->problem.fixed[who.bus][t] += b->minimum[i][t];
  }
}

static int put_problem(block *b, const setting *s, const gb_offers *offers) {
  const gb_market *m = b->market;
  lane_problem *p = &b->problem;
  p->variables = 0;
  for (int i = 0; i < m->units + m->buyers; i++)
    if (!put_trader(b, trader_at(b, offers, i))) return 0;
  p->buses = m->buses;
  p->limits = s->network->limits;
  p->limit = s->limit;
  p->loop_flow = s->network->loop_flow;
  for (int l = 0; l < p->limits; l++) {
    p->factors[l] = network_shift_factors(s->network, l);
    if (!p->factors[l]) return 0;
  }
  put_fixed_injections(b, offers);
  return 1;
}

/* Writes one column of an array that has `width` numbers for each period. */
static void write_column(const block *b, double *array, int width, int column,
                         const hourly values) {
  double *to = &array[b->first * width + column];
#pragma GCC unroll 8
  for (int t = 0; t < b->count; t++) to[t * width] = values[t];
}

static void read_answer(const block *b, const gb_offers *offers, gb_outcome *o, hourly traded) {
  const gb_market *m = b->market;
  const lane_answer *a = b->answer;
  for (int i = 0, j = 0; i < m->units + m->buyers; i++) {
    hourly mw;
    memcpy(mw, b->minimum[i], sizeof mw);
    for (int end = j + trader_at(b, offers, i).curves->count; j < end; j++)
      for (int t = 0; t < HOURS; t++) mw[t] += a->x[j][t];
    if (i < m->units) {
      for (int t = 0; t < HOURS; t++) traded[t] = gb_max(traded[t], mw[t]);
      write_column(b, o->dispatch, m->units, i, mw);
    } else {
      for (int t = 0; t < HOURS; t++) mw[t] = 0 - mw[t];
      write_column(b, o->bought, m->buyers, i - m->units, mw);
    }
  }
  for (int bus = 0; bus < m->buses; bus++) write_column(b, o->price, m->buses, bus, a->price[bus]);
  for (int l = 0, limits = b->problem.limits; l < limits; l++) {
    write_column(b, o->flow, limits, l, a->flow[l]);
    write_column(b, o->shadow_price, limits, l, a->shadow_price[l]);
  }
  for (int i = b->first * m->buses; i < (b->first + b->count) * m->buses; i++) o->unserved[i] = 0;
}

/* An hour is plainly cleared if a unit sells in it, and no price calls for shedding or curtailing.
 */
static uint32_t mark_cleared(const block *b, const hourly traded, gb_outcome *o) {
  const gb_market *m = b->market;
  hourly lowest, highest;
  fill(lowest, m->shortage_price);
  fill(highest, m->surplus_price);
  for (int bus = 0; bus < m->buses; bus++) {
    for (int t = 0; t < HOURS; t++) {
      lowest[t] = gb_min(lowest[t], b->answer->price[bus][t]);
      highest[t] = gb_max(highest[t], b->answer->price[bus][t]);
    }
  }
  uint32_t cleared = 0;
  for (int t = 0; t < b->count; t++) {
    if (b->answer->is_solved[t] == 0 || traded[t] <= LOWER_LOAD_MW) continue;
    if (lowest[t] <= m->surplus_price || highest[t] >= m->shortage_price) continue;
    o->status[b->first + t] = GB_CLEARED;
    cleared |= 1u << t;
  }
  return cleared;
}

FOR_WIDE_VECTORS static uint32_t dispatch_block(const setting *s, const gb_offers *offers,
                                                gb_outcome *outcome, int first, int *steps) {
  const gb_market *m = s->market;
  block b; /* It is too large to zero in every round. */
  b.market = m;
  b.first = first;
  b.count = m->periods - first < HOURS ? m->periods - first : HOURS;
  if (!put_problem(&b, s, offers)) return 0;
  lane_answer answer;
  lanes_solve(&b.problem, &answer);
  b.answer = &answer;
  *steps = answer.steps;
  hourly traded = {0};
  read_answer(&b, offers, outcome, traded);
  return mark_cleared(&b, traded, outcome);
}

uint32_t dispatch_hours_together(const setting *s, const gb_offers *offers, gb_outcome *outcome,
                                 int first, int *steps) {
  const gb_market *m = s->market;
  if (m->periods - first < FEWEST_PERIODS || m->buses == 1 || m->buses > LANE_BUSES) return 0;
  if (s->network->islands > 1 || s->network->limits > LANE_LIMITS) return 0;
  return dispatch_block(s, offers, outcome, first, steps);
}
