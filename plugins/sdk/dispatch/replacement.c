/* What a dispatch costs, and what it would cost to do without a firm. */
#include "dispatcher.h"

double gb_offered_cost(const gb_market *market, const gb_offers *offers, const gb_outcome *outcome,
                       int t, int unit) {
  int i = t * market->units + unit;
  double cost = gb_curve_cost(gb_offer(offers, t, unit), outcome->dispatch[i]);
  if (gb_commitment_of(market, unit)) {
    if (!gb_is_on(market, outcome, t, unit)) cost = 0;
    cost += gb_commitment_cost(market, outcome, t, unit, gb_offered_markups(offers, t, unit));
  }
  if (!market->reserve_need) return cost;
  for (int k = 0; k < GB_RESERVES; k++)
    cost += gb_reserve_offer(offers, t, unit)[k] * outcome->reserve[i * GB_RESERVES + k];
  return cost;
}

static double missing_reserve(const gb_market *m, const gb_outcome *o, int t) {
  double lack[GB_RESERVES];
  for (int k = 0; k < GB_RESERVES; k++) {
    lack[k] = m->reserve_need[t * GB_RESERVES + k];
    for (int i = t * m->units; i < (t + 1) * m->units; i++)
      lack[k] -= o->reserve[i * GB_RESERVES + k];
  }
  return gb_max(lack[GB_REGULATION_UP] + gb_max(lack[GB_SPIN], 0), 0) +
         gb_max(lack[GB_REGULATION_DOWN], 0);
}

double gb_system_cost(const gb_market *m, const gb_offers *offers, const gb_outcome *o, int t) {
  double cost =
      m->reserve_need ? RESERVE_SHORTAGE_SHARE * m->shortage_price * missing_reserve(m, o, t) : 0;
  for (int u = 0; u < m->units; u++) {
    double curtailed = gb_max(gb_offer(offers, t, u)->minimum - o->dispatch[t * m->units + u], 0);
    if (gb_commitment_of(m, u)) curtailed = 0;
    cost += gb_offered_cost(m, offers, o, t, u) - m->surplus_price * curtailed;
  }
  for (int i = t * m->buyers; i < (t + 1) * m->buyers; i++)
    cost += gb_curve_cost(&m->bids[i], -o->bought[i]);
  for (int i = t * m->buses; i < (t + 1) * m->buses; i++)
    cost += o->unserved[i] * (o->unserved[i] > 0 ? m->shortage_price : m->surplus_price);
  return cost;
}

/* This queue is a heapsort that goes only as far as it is read, since a few steps are enough to
 * replace most firms. The first `unsorted` blocks are the heap, and the rest run from dear to
 * cheap. */
typedef struct queue {
  block *blocks;
  int count, unsorted;
} queue;

static void sift_down(const queue *q, int i) {
  block *heap = q->blocks, moving = heap[i];
  for (int child; (child = 2 * i + 1) < q->unsorted; i = child) {
    child += child + 1 < q->unsorted && heap[child + 1].price < heap[child].price;
    if (moving.price <= heap[child].price) break;
    heap[i] = heap[child];
  }
  heap[i] = moving;
}

static queue queue_of(block *blocks, int count) {
  queue q = {blocks, count, count};
  for (int i = count / 2 - 1; i >= 0; i--) sift_down(&q, i);
  return q;
}

/* The cheapest is position 0. Ask for a position only after those below it. */
static const block *queue_at(queue *q, int position) {
  block *place = &q->blocks[q->count - 1 - position];
  if (place < q->blocks + q->unsorted) {
    block cheapest = q->blocks[0];
    q->blocks[0] = q->blocks[--q->unsorted];
    sift_down(q, 0);
    *place = cheapest;
  }
  return place;
}

/* Lists the steps that were not accepted, each with its firm, and returns their number. Returns -1
 * if a slope was rejected, or a unit is curtailed or can have negative output. */
static int list_rejected_steps(gb_dispatcher *d, const period *p) {
  int count = 0;
  for (int i = 0; i < p->traders; i++) {
    const gb_curve *curve = trader_curve(p, i);
    double taken = trader_output(p, i) - curve->minimum;
    if (i < p->market->units && (taken < 0 || curve->minimum < 0)) return -1;
    for (int k = 0; k < curve->count; k++) {
      gb_segment s = curve->segments[k];
      s.mw -= gb_max(taken, 0);
      taken -= curve->segments[k].mw;
      if (s.mw <= 0 || s.price > p->market->shortage_price) continue;
      if (s.price != s.end_price) return -1;
      one_node_add(&d->schedule.one_node, &count, s,
                   i < p->market->units ? p->market->unit_firm[i] : -1);
    }
  }
  return count;
}

/* On one node a firm is replaced by the cheapest rejected steps of others, then by shed load. */
static int replace_from_steps(gb_dispatcher *d, const period *p, double *costs) {
  const gb_market *m = p->market;
  int count = p->unserved[0] < 0 ? -1 : list_rejected_steps(d, p);
  if (count < 0) return 0;
  queue rejected = queue_of(d->schedule.one_node.blocks, count);
  for (int f = 0; f < m->firms; f++) {
    double mw = 0, cost = 0;
    for (int u = m->first_unit[f]; u < m->first_unit[f + 1]; u++) mw += p->dispatch[u];
    for (int position = 0; mw > 0 && position < count; position++) {
      const block *b = queue_at(&rejected, position);
      double taken = b->owner == f ? 0 : gb_min(mw, b->mw);
      cost += taken * b->price;
      mw -= taken;
    }
    costs[f] = cost + mw * m->shortage_price;
  }
  return 1;
}

static int is_idle(const gb_market *m, const gb_offers *offers, const gb_outcome *o, int firm) {
  for (int t = 0; t < m->periods; t++)
    for (int u = m->first_unit[firm], i = t * m->units + u; u < m->first_unit[firm + 1]; u++, i++) {
      if (o->dispatch[i] != 0 || gb_must_run(m, gb_offer(offers, t, u), u) != 0) return 0;
      if (gb_commitment_of(m, u) && gb_is_on(m, o, t, u)) return 0;
      if (!m->reserve_need) continue;
      for (int k = 0; k < GB_RESERVES; k++)
        if (o->reserve[i * GB_RESERVES + k] != 0) return 0;
    }
  return 1;
}

/* Explains why a dispatch without the firm failed. That can happen even with all load shed, since a
 * phase shifter may overload a line unless some unit runs against it. */
static int blame_firm(const gb_dispatcher *d, int firm) {
  if (gb_dispatch_report(d->without_firm).status != GB_INFEASIBLE) return GB_FAILED;
  if (schedule_is_whole(&d->schedule))
    return d->setup.host->fail(d->setup.host,
                               "firm %s cannot be replaced at any cost: without it no schedule "
                               "keeps within every limit, even with load shed; use another rule",
                               d->setup.market->firm_name[firm]);
  return d->setup.host->fail(
      d->setup.host,
      "firm %s cannot be replaced at any cost: without it no dispatch keeps "
      "within the line limits, even with all load shed; use another rule, or "
      "check the phase shifts",
      d->setup.market->firm_name[firm]);
}

static int replace_by_dispatch(gb_dispatcher *d, const gb_offers *offers, const gb_outcome *o,
                               double *costs) {
  const gb_market *m = d->setup.market;
  if (!d->without_firm) {
    d->without_firm = gb_dispatcher_with(&d->setup, d->options | GB_ALWAYS_SHED, &d->solver);
    d->trial = gb_outcome_new(&d->setup);
  }
  for (int f = 0; f < m->firms; f++) {
    int idle = is_idle(m, offers, o, f);
    if (!idle && gb_dispatch_without(d->without_firm, offers, f, d->trial)) return blame_firm(d, f);
    for (int t = 0; t < m->periods; t++) {
      double *cost = &costs[t * m->firms + f];
      *cost = 0;
      if (idle || o->status[t] == GB_VOID) continue;
      *cost = gb_system_cost(m, &d->without_firm->others, d->trial, t) -
              gb_system_cost(m, offers, o, t);
      for (int u = m->first_unit[f]; u < m->first_unit[f + 1]; u++) {
        *cost += gb_offered_cost(m, offers, o, t, u);
        if (gb_commitment_of(m, u)) /* its own cost of stopping is no cost to the others */
          *cost -= gb_offered_cost(m, &d->without_firm->others, d->trial, t, u);
      }
    }
  }
  return GB_OK;
}

int gb_replacement_costs(gb_dispatcher *d, const gb_offers *offers, const gb_outcome *outcome,
                         double *costs) {
  const gb_market *m = d->setup.market;
  int simple = m->buses == 1 && !m->reserve_need && !m->ramp && !schedule_is_whole(&d->schedule);
  for (int t = 0; simple && t < m->periods; t++) {
    period p = period_at(m, offers, (gb_outcome *)outcome, t);
    simple = outcome->status[t] != GB_VOID && replace_from_steps(d, &p, &costs[t * m->firms]);
  }
  return simple ? GB_OK : replace_by_dispatch(d, offers, outcome, costs);
}
