#include "dispatcher.h"

_Static_assert((int)GB_OPTIMAL == OPTIMAL && (int)GB_INFEASIBLE == INFEASIBLE &&
                   (int)GB_UNSOLVED == STUCK,
               "a report's status is passed on as it is");

gb_dispatcher *gb_dispatcher_with(const gb_setup *setup, int options, const gb_solver *solver) {
  gb_dispatcher *d = GB_NEW(setup->host, gb_dispatcher, 1);
  d->setup = (gb_setup){sizeof(gb_setup), setup->host, setup->market, NULL};
  d->options = options;
  d->solver = *solver;
  schedule_init(&d->schedule, setup, options, solver);
  return d;
}

gb_dispatcher *gb_dispatcher_new(const gb_setup *setup, int options) {
  return gb_dispatcher_with(setup, options, &(gb_solver){GB_SOLVER_FAST, 0, NAN});
}

gb_outcome *gb_outcome_new(const gb_setup *setup) {
  gb_host *host = setup->host;
  const gb_market *m = setup->market;
  int periods = m->periods, limits = m->lines + m->interfaces;
  gb_outcome *o = GB_NEW(host, gb_outcome, 1);
  o->size = sizeof *o;
  o->status = GB_NEW(host, int, periods);
  o->dispatch = GB_NEW(host, double, periods * m->units);
  o->payment = GB_NEW(host, double, periods * m->units);
  o->rent = GB_NEW(host, double, periods);
  o->price = GB_NEW(host, double, periods * m->buses);
  o->unserved = GB_NEW(host, double, periods * m->buses);
  o->bought = GB_NEW(host, double, periods * m->buyers);
  o->flow = GB_NEW(host, double, periods *limits);
  o->shadow_price = GB_NEW(host, double, periods *limits);
  o->reserve = GB_NEW(host, double, periods * m->units * GB_RESERVES);
  o->reserve_price = GB_NEW(host, double, periods *GB_RESERVES);
  if (gb_market_links(m)) o->link_flow = GB_NEW(host, double, periods * m->links->count);
  if (!gb_has_storage(m) && !gb_has_commitment(m)) return o;
  o->stored = GB_NEW(host, double, periods * m->units);
  o->on = GB_NEW(host, double, periods * m->units);
  o->uplift = GB_NEW(host, double, periods * m->units);
  o->lost_opportunity = GB_NEW(host, double, m->units);
  for (int u = 0; u < m->units; u++) o->lost_opportunity[u] = NAN;
  o->relaxed_cost = NAN;
  return o;
}

const double *gb_shift_factors(gb_dispatcher *d, int limit) {
  setting *s = &d->schedule.setting;
  if (setting_prepare_network(s)) return NULL;
  const double *factors = network_shift_factors(s->network, limit);
  if (!factors) s->host->fail(s->host, "out of memory for shift factors");
  return factors;
}

const int *gb_islands(gb_dispatcher *d) {
  setting *s = &d->schedule.setting;
  return setting_prepare_network(s) ? NULL : s->network->island;
}

int gb_dispatch(gb_dispatcher *d, const gb_offers *offers, gb_outcome *outcome) {
  return schedule_round(&d->schedule, offers, outcome);
}

static int ask(gb_dispatcher *d, const gb_offers *offers, gb_outcome *outcome,
               enum question question) {
  if (!gb_has_commitment(d->setup.market)) return GB_OK;
  return whole_round_answer(&(day){&d->schedule, offers, outcome}, question);
}

int gb_relaxed_prices(gb_dispatcher *d, const gb_offers *offers, int online, gb_outcome *outcome) {
  return ask(d, offers, outcome, online ? ONLINE_PRICES : RELAXED_PRICES);
}

int gb_convex_hull_prices(gb_dispatcher *d, const gb_offers *offers, gb_outcome *outcome) {
  return ask(d, offers, outcome, HULL_PRICES);
}

int gb_find_lost_opportunity(gb_dispatcher *d, const gb_auction *auction) {
  if (!GB_HAS(auction, is_measured) || !auction->is_measured) return GB_OK;
  return ask(d, auction->offers, auction->outcome, LOST_OPPORTUNITY);
}

gb_solve_report gb_dispatch_report(const gb_dispatcher *d) {
  solve_report r = schedule_report(&d->schedule);
  int status = r.status <= STUCK ? r.status : GB_UNSOLVED;
  return (gb_solve_report){d->schedule.method, status, r.iterations, r.mw_error, r.price_error};
}

int gb_dispatch_without(gb_dispatcher *d, const gb_offers *offers, int firm, gb_outcome *outcome) {
  const gb_market *m = d->setup.market;
  if (!d->others.energy)
    d->others = (gb_offers){sizeof(gb_offers), 0,
                            GB_NEW(d->setup.host, gb_curve, m->periods * m->units), NULL};
  int count = offers->stride ? m->periods * m->units : m->units;
  d->others.stride = offers->stride;
  d->others.reserve_price = offers->reserve_price;
  if (gb_has_markups(m)) d->others.markups = offers->markups;
  for (int i = 0; i < count; i++)
    d->others.energy[i] = m->unit_firm[i % m->units] == firm ? (gb_curve){0} : offers->energy[i];
  return gb_dispatch(d, &d->others, outcome);
}
