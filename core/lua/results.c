/* Methods of a run that report on it: the last round, and the sums over the measured rounds. */
#include "results.h"

#include <string.h>

#include "parts.h"
#include "values.h"

static const char *const statuses[] = {"cleared",  "shortage", "oversupply",
                                       "no_trade", "void",     NULL};

void push_offers(lua_State *L, const gb_market *m, const gb_offers *offers) {
  lua_createtable(L, m->periods, 0);
  for (int t = 0; t < m->periods; t++) {
    lua_createtable(L, m->units, 0);
    for (int u = 0; u < m->units; u++) {
      push_curve(L, gb_offer(offers, t, u));
      if (m->reserve_need)
        set_numbers(L, "reserve_price", gb_reserve_offer(offers, t, u), GB_RESERVES);
      if (gb_commitment_of(m, u)) {
        set_number(L, "start_markup", offers->markups[t * offers->stride + u].start);
        set_number(L, "no_load_markup", offers->markups[t * offers->stride + u].no_load);
      }
      lua_rawseti(L, -2, u + 1);
    }
    lua_rawseti(L, -2, t + 1);
  }
}

/* The lists of an outcome, by their names in Lua. */
typedef struct list {
  const char *name;
  double *values;
  int each; /* per period */
} list;

static double *list_at(const list *l, int t) {
  return l->each > 0 ? &l->values[t * l->each] : l->values;
}

enum { LISTS = 13 };

static void name_lists(const gb_market *m, const gb_outcome *o, list *lists) {
  int limits = m->lines + m->interfaces, reserves = m->reserve_need ? GB_RESERVES : 0;
  const list all[LISTS] = {{"dispatch", o->dispatch, m->units},
                           {"payment", o->payment, m->units},
                           {"price", o->price, m->buses},
                           {"unserved", o->unserved, m->buses},
                           {"bought", o->bought, m->buyers},
                           {"flow", o->flow, limits},
                           {"shadow_price", o->shadow_price, limits},
                           {"reserve", o->reserve, m->units * reserves},
                           {"reserve_price", o->reserve_price, reserves},
                           {"link_flow", o->link_flow, m->links ? m->links->count : 0},
                           {"stored", o->stored, m->store ? m->units : 0},
                           {"on", o->on, m->commitment ? m->units : 0},
                           {"uplift", o->uplift, m->commitment ? m->units : 0}};
  memcpy(lists, all, sizeof all);
}

void push_outcome(lua_State *L, const gb_market *m, const gb_outcome *o) {
  list lists[LISTS];
  name_lists(m, o, lists);
  lua_createtable(L, m->periods, 0);
  for (int t = 0; t < m->periods; t++) {
    lua_createtable(L, 0, LISTS + 2);
    for (const list *l = lists; l < lists + LISTS; l++)
      set_numbers(L, l->name, list_at(l, t), l->each);
    set_number(L, "rent", o->rent[t]);
    if (o->stored) set_number(L, "gap", o->gap);
    lua_pushstring(L, statuses[o->status[t]]);
    lua_setfield(L, -2, "status");
    lua_rawseti(L, -2, t + 1);
  }
}

void read_outcome(lua_State *L, int index, const gb_market *m, gb_outcome *o) {
  list lists[LISTS];
  name_lists(m, o, lists);
  for (int t = 0; t < m->periods; t++) {
    if (lua_geti(L, index, t + 1) != LUA_TTABLE)
      luaL_error(L, "the outcome has no period %d", t + 1);
    for (const list *l = lists; l < lists + LISTS; l++)
      get_numbers(L, -1, l->name, list_at(l, t), l->each);
    o->rent[t] = number_field(L, -1, "rent", 0);
    o->gap = number_field(L, -1, "gap", 0);
    lua_getfield(L, -1, "status");
    o->status[t] = luaL_checkoption(L, -1, "cleared", statuses);
    lua_pop(L, 2);
  }
}

static void set_dollars(lua_State *L, const scenario *s, const char *name, const double *each_hour,
                        int count) {
  lua_createtable(L, count, 0);
  for (int i = 0; i < count; i++) {
    lua_pushnumber(L, ledger_dollars(s, each_hour[i]));
    lua_rawseti(L, -2, i + 1);
  }
  lua_setfield(L, -2, name);
}

/* `room` holds a number for each unit. */
static void set_sellers_money(lua_State *L, const settlement *settled, int t, double *room) {
  const scenario *s = settled->scenario;
  const gb_market *m = settled->market;
  const gb_outcome *o = settled->outcome;
  set_dollars(L, s, "payment", &o->payment[t * m->units], m->units);
  for (int u = 0; u < m->units; u++) room[u] = ledger_unit_cost(m, o, t, u);
  set_dollars(L, s, "cost", room, m->units);
  for (int u = 0; u < m->units; u++) room[u] = ledger_unit_profit(m, o, t, u);
  set_dollars(L, s, "profit", room, m->units);
  if (m->commitment) set_dollars(L, s, "uplift", &o->uplift[t * m->units], m->units);
  if (settled->side) set_dollars(L, s, "contract_profit", &settled->side[t * m->firms], m->firms);
}

static void set_buyers_money(lua_State *L, const settlement *settled, int t, double *room) {
  const scenario *s = settled->scenario;
  ledger l = {.buyer_payment = room};
  ledger_post(&l, settled, t);
  set_dollars(L, s, "buyer_payment", l.buyer_payment, s->market.buyers);
  set_number(L, "rent", ledger_dollars(s, l.purchase.rent));
  set_number(L, "spent", ledger_dollars(s, l.purchase.spent));
  set_number(L, "served", l.purchase.served);
  if (l.purchase.served > GB_DUST)
    set_number(L, "mean_price", l.purchase.spent / l.purchase.served);
}

static void set_stages(lua_State *L, const run *r, const result *made, int t) {
  lua_createtable(L, r->stage_count, 0);
  for (int k = 0; k < r->stage_count; k++) {
    const scenario *s = &r->now->stages[k].scenario;
    const evaluation *e = made->stages[k];
    int units = s->market.units, buses = s->market.buses;
    lua_createtable(L, 0, 3);
    set_numbers(L, "dispatch", &e->outcome.dispatch[t * units], units);
    set_numbers(L, "price", &e->outcome.price[t * buses], buses);
    set_dollars(L, s, "payment", &e->due.payment[t * units], units);
    lua_rawseti(L, -2, k + 1);
  }
  lua_setfield(L, -2, "stages");
}

void push_result(lua_State *L, run *r, const result *made) {
  const settlement *settled = &made->settled;
  const gb_market *m = settled->market;
  const book *cleared = made->stages[0]->cleared;
  double *room = bind_alloc(L, &r->scratch, (size_t)m->units + (size_t)m->buyers, sizeof *room);
  push_outcome(L, m, settled->outcome);
  for (int t = 0; t < m->periods; t++) {
    int limits = m->lines + m->interfaces;
    lua_rawgeti(L, -1, t + 1);
    set_numbers(L, "offered", &cleared->offered[t * cleared->offers.stride], m->units);
    set_numbers(L, "demand", &m->demand[t * m->buses], m->buses);
    if (m->ranges) set_numbers(L, "limit", &m->ranges->high[t * limits], limits);
    if (m->links)
      set_numbers(L, "link_limit", &m->links->high[t * m->links->count], m->links->count);
    set_sellers_money(L, settled, t, room);
    set_buyers_money(L, settled, t, room);
    if (r->stage_count > 1) set_stages(L, r, made, t);
    lua_pop(L, 1);
  }
}

static int outcome(lua_State *L) {
  run *r = &check_run(L)->run;
  push_result(L, r, &r->now->played);
  return 1;
}

/* For each period and unit of the last round: the MW in service and those submitted, what the offer
 * asked for them, and their true cost. */
static int conduct(lua_State *L) {
  const stage *st = check_run(L)->run.now->stages;
  const gb_market *m = &st->scenario.market;
  lua_createtable(L, m->periods * m->units, 0);
  for (int i = 0; i < m->periods * m->units; i++) {
    int t = i / m->units, u = i % m->units;
    int source = st->fills_periods[u] ? t * st->submitted.offers.stride + u : u;
    double mw = gb_min(st->submitted.offered[source], m->available[i]);
    lua_createtable(L, 0, 4);
    set_number(L, "available", m->available[i]);
    set_number(L, "submitted", mw);
    set_number(L, "asked", gb_curve_cost(&st->submitted.offers.energy[source], mw));
    set_number(L, "cost", gb_curve_cost(gb_cost_in(m, t, u), mw));
    lua_rawseti(L, -2, i + 1);
  }
  return 1;
}

/* Policies count on from one stage to the next. */
static int flags(lua_State *L) {
  const run *r = &check_run(L)->run;
  lua_newtable(L);
  for (int k = 0, listed = 0, policies = 0; k < r->stage_count; k++) {
    const evaluation *e = &r->now->played.own[k];
    for (const flag *f = e->flags; f < e->flags + e->flag_count; f++) {
      lua_createtable(L, 0, 6);
      set_integer(L, "policy", policies + f->policy + 1);
      set_integer(L, "period", f->period + 1);
      set_integer(L, "unit", f->unit + 1);
      set_number(L, "cut", f->cut);
      set_number(L, "restored", f->restored);
      lua_rawseti(L, -2, ++listed);
    }
    policies += r->now->stages[k].policy_count;
  }
  return 1;
}

#define SET_COUNT(name) set_number(L, #name, sums->name);
#define SET_RATE(name) set_number(L, #name, ledger_dollars(s, sums->name));

static void push_unit_sums(lua_State *L, const scenario *s, const tally *t) {
  int units = s->market.units;
  lua_createtable(L, units, 0);
  for (const unit_sums *sums = t->units; sums < t->units + units; sums++) {
    lua_createtable(L, 0, sizeof *sums / sizeof(double));
    UNIT_RATES(SET_RATE)
    UNIT_COUNTS(SET_COUNT)
    lua_rawseti(L, -2, sums - t->units + 1);
  }
}

static void push_stage_sums(lua_State *L, const run *r) {
  lua_newtable(L);
  for (int k = 0; r->now->tally.stages && k < r->stage_count; k++) {
    const scenario *s = &r->now->stages[k].scenario;
    const stage_sums *sums = &r->now->tally.stages[k];
    lua_newtable(L);
    STAGE_RATES(SET_RATE)
    set_dollars(L, s, "dispatch", sums->dispatch, s->market.units);
    set_dollars(L, s, "payment", sums->payment, s->market.units);
    set_numbers(L, "bus_price", sums->bus_price, s->market.buses);
    lua_rawseti(L, -2, k + 1);
  }
}

static int totals(lua_State *L) {
  const run *r = &check_run(L)->run;
  const progress *now = r->now;
  const scenario *s = now->played.settled.scenario;
  const gb_market *m = &s->market;
  const market_sums *sums = &now->tally.market;
  lua_newtable(L);
  MARKET_RATES(SET_RATE)
  MARKET_COUNTS(SET_COUNT)
  for (int k = 0; k < GB_STATUSES; k++) set_number(L, statuses[k], now->tally.statuses[k]);
  set_dollars(L, s, "contract_profit", now->tally.contract_profit, m->firms);
  set_dollars(L, s, "bought", now->tally.bought, m->buyers);
  set_dollars(L, s, "buyer_payment", now->tally.buyer_payment, m->buyers);
  set_numbers(L, "bus_price", now->tally.bus_price, m->buses);
  set_numbers(L, "congested", now->tally.congested, m->lines + m->interfaces);
  set_integer(L, "drew", now->drew);
  push_stage_sums(L, r);
  lua_setfield(L, -2, "stages");
  push_unit_sums(L, s, &now->tally);
  lua_setfield(L, -2, "units");
  return 1;
}

void bind_results(lua_State *L) {
  static const luaL_Reg methods[] = {{"outcome", outcome},
                                     {"conduct", conduct},
                                     {"flags", flags},
                                     {"totals", totals},
                                     {NULL, NULL}};
  bind_run_methods(L, methods);
}
