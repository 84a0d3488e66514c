/* A quick proof that an ordinary day passes the audit. It reads each unit's, line's and bus's hours
 * in one loop, which takes a quarter of the time of going period by period. It is stricter than
 * audit.c, and any day that it cannot prove goes there. */
#include "audit.h"

#include "wide.h"

enum { MOST_BUSES = 16 };

typedef struct day {
  const gb_market *market;
  double balance[MOST_BUSES][MOST_DAY_PERIODS]; /* MW in less MW out */
} day;

/* Any infinity or NaN makes the sum one too. Eight sums run side by side. */
static double sum_of_sizes(const double *values, int count) {
  double sums[8] = {0}, total = 0;
  int i = 0;
  for (; i + 8 <= count; i += 8) {
#pragma GCC unroll 8
    for (int k = 0; k < 8; k++) sums[k] += fabs(values[i + k]);
  }
  for (; i < count; i++) total += fabs(values[i]);
  return total + ((sums[0] + sums[2]) + (sums[4] + sums[6])) +
         ((sums[1] + sums[3]) + (sums[5] + sums[7]));
}

static int is_plain(const gb_market *m, const gb_offers *offers) {
  if (m->periods == 1 || m->periods > MOST_DAY_PERIODS || m->buses > MOST_BUSES) return 0;
  if (m->ranges || m->links || m->reserve_need || m->store || m->commitment || m->ramp) return 0;
  return m->topology == 0 && offers->stride == 0 && m->interfaces == 0;
}

static int is_served_at_finite_prices(const gb_market *m, const gb_outcome *o) {
  int periods = m->periods, others = 0;
#pragma omp simd reduction(+ : others)
  for (int t = 0; t < periods; t++) others += o->status[t] != GB_CLEARED;
  if (others > 0) return 0;
  double sum = sum_of_sizes(o->price, periods * m->buses) + sum_of_sizes(o->rent, periods) +
               sum_of_sizes(o->payment, periods * m->units) +
               sum_of_sizes(o->shadow_price, periods * m->lines);
  return isfinite(sum) && sum_of_sizes(o->unserved, periods * m->buses) == 0;
}

/* Each of these adds its MW to the balance, and returns the most by which they pass their bounds.
 * A NaN may slip through that, but then spoils the balance. */
static double add_unit(day *d, const double *dispatch, int u, double low, double high) {
  double *balance = d->balance[d->market->unit_bus[u]], excess = 0;
  int periods = d->market->periods, units = d->market->units;
#pragma omp simd reduction(max : excess)
  for (int t = 0; t < periods; t++) {
    double mw = dispatch[t * units + u];
    balance[t] += mw;
    excess = gb_max(excess, gb_max(low - mw, mw - high));
  }
  return excess;
}

static double add_buyer(day *d, const double *bought, int j) {
  const gb_market *m = d->market;
  double *balance = d->balance[m->buyer_bus[j]], excess = 0;
  for (int t = 0, i = j; t < m->periods; t++, i += m->buyers) {
    balance[t] -= bought[i];
    excess = gb_max(excess, gb_max(-bought[i], bought[i] + m->bids[i].minimum));
  }
  return excess;
}

static double add_line(day *d, const double *flow, int l) {
  const gb_market *m = d->market;
  double *from = d->balance[m->line_from[l]], *to = d->balance[m->line_to[l]], most = 0;
  int periods = m->periods, lines = m->lines;
#pragma omp simd reduction(max : most)
  for (int t = 0; t < periods; t++) {
    double mw = flow[t * lines + l];
    from[t] -= mw;
    to[t] += mw;
    most = gb_max(most, fabs(mw));
  }
  return most - m->limit[l];
}

FOR_WIDE_VECTORS int audit_proves_day(const gb_market *m, const gb_offers *offers,
                                      const double *offered, const gb_outcome *o) {
  if (!is_plain(m, offers) || !is_served_at_finite_prices(m, o)) return 0;
  day d;
  d.market = m;
  int periods = m->periods, buses = m->buses;
  for (int b = 0; b < buses; b++) {
#pragma omp simd
    for (int t = 0; t < periods; t++) d.balance[b][t] = -m->demand[t * buses + b];
  }
  double excess = 0, imbalance = 0;
  for (int u = 0; u < m->units; u++)
    excess = gb_max(excess, add_unit(&d, o->dispatch, u, offers->energy[u].minimum, offered[u]));
  for (int j = 0; j < m->buyers; j++) excess = gb_max(excess, add_buyer(&d, o->bought, j));
  for (int l = 0; l < m->lines; l++) excess = gb_max(excess, add_line(&d, o->flow, l));
  for (int b = 0; b < buses; b++) imbalance += sum_of_sizes(d.balance[b], periods);
  return excess <= audit_slack(0) && imbalance <= audit_slack(0);
}
