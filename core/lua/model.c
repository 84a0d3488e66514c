/* core.model(flat): copies the flat tables that scripts/gridbid/market/model.lua makes of a market.
 */
#include "model.h"

#include <limits.h>
#include <math.h>
#include <string.h>

#include "parts.h"
#include "values.h"

#define MODEL "gridbid.model"

typedef struct bound_model {
  model model;
  guard guard;
  arena memory;
} bound_model;

/* The flat table is at index 1, and a table of the profiles already copied at index 2. */
typedef struct reader {
  lua_State *L;
  arena *memory;
} reader;

/* Pushes a list, and returns room for its entries; or pushes nothing and returns NULL. */
static void *open_list(const reader *r, const char *name, int count, size_t size) {
  if (lua_getfield(r->L, 1, name) == LUA_TNIL) {
    lua_pop(r->L, 1);
    return NULL;
  }
  if (!lua_istable(r->L, -1) || luaL_len(r->L, -1) != count)
    luaL_error(r->L, "%s must list %d", name, count);
  return bind_alloc(r->L, r->memory, (size_t)count, size);
}

static const double *numbers(const reader *r, const char *name, int count) {
  double *values = open_list(r, name, count, sizeof *values);
  if (!values) return NULL;
  lua_pop(r->L, 1);
  get_numbers(r->L, 1, name, values, count);
  return values;
}

static const int *indices(const reader *r, const char *name, int count, int bound) {
  int *values = open_list(r, name, count, sizeof *values);
  if (!values) luaL_error(r->L, "%s is missing", name);
  for (int i = 0; values && i < count; i++) {
    lua_geti(r->L, -1, i + 1);
    values[i] = check_index(r->L, -1, bound);
    lua_pop(r->L, 1);
  }
  lua_pop(r->L, 1);
  return values;
}

static const char *const *names(const reader *r, const char *name, int count) {
  const char **values = open_list(r, name, count, sizeof *values);
  if (!values) luaL_error(r->L, "%s is missing", name);
  for (int i = 0; values && i < count; i++) {
    size_t length;
    lua_geti(r->L, -1, i + 1);
    const char *text = luaL_checklstring(r->L, -1, &length);
    values[i] = memcpy(bind_alloc(r->L, r->memory, length + 1, 1), text, length);
    lua_pop(r->L, 1);
  }
  lua_pop(r->L, 1);
  return values;
}

/* Many buses follow one profile, so each is copied once. */
static gb_numbers shared_profile(const reader *r) {
  lua_State *L = r->L;
  lua_pushvalue(L, -1);
  gb_numbers *profile = lua_rawget(L, 2) == LUA_TNIL ? NULL : lua_touserdata(L, -1);
  lua_pop(L, 1);
  if (profile) return *profile;
  profile = bind_alloc(L, r->memory, 1, sizeof *profile);
  *profile = read_numbers(L, lua_gettop(L), r->memory);
  lua_pushvalue(L, -1);
  lua_pushlightuserdata(L, profile);
  lua_rawset(L, 2);
  return *profile;
}

static const series *series_list(const reader *r, const char *name, int count) {
  series *values = open_list(r, name, count, sizeof *values);
  for (int i = 0; values && i < count; i++) {
    lua_geti(r->L, -1, i + 1);
    values[i] = (series){number_field(r->L, -1, "base", 0), number_field(r->L, -1, "scale", 0)};
    if (lua_getfield(r->L, -1, "profile") == LUA_TTABLE) values[i].profile = shared_profile(r);
    lua_pop(r->L, 2);
  }
  if (values) lua_pop(r->L, 1);
  return values;
}

static const gb_curves *curves_by_hour(const reader *r, const char *name, int count) {
  gb_curves *lists = open_list(r, name, count, sizeof *lists);
  if (!lists) luaL_error(r->L, "%s is missing", name);
  for (int i = 0; lists && i < count; i++) {
    lua_geti(r->L, -1, i + 1);
    lists[i] = read_curves(r->L, lua_gettop(r->L), r->memory);
    lua_pop(r->L, 1);
  }
  lua_pop(r->L, 1);
  return lists;
}

static void read_traders(const reader *r, model *to) {
  lua_State *L = r->L;
  gb_market *m = &to->market;
  m->unit_name = names(r, "unit_name", m->units);
  m->firm_name = names(r, "firm_name", m->firms);
  m->first_unit = indices(r, "first_unit", m->firms + 1, m->units + 1);
  m->unit_firm = indices(r, "unit_firm", m->units, m->firms);
  m->unit_bus = indices(r, "unit_bus", m->units, m->buses);
  m->buyer_bus = indices(r, "buyer_bus", m->buyers, m->buses);
  m->ramp = numbers(r, "ramp", m->units);
  m->regulation = numbers(r, "regulation", m->units);
  m->spin = numbers(r, "spin", m->units);
  m->reserve_benchmark = numbers(r, "reserve_benchmark", m->units * GB_RESERVES);
  open_list(r, "cost", m->units, 0);
  m->cost = read_curves(L, lua_gettop(L), r->memory).values;
  to->bids = curves_by_hour(r, "bids", m->buyers);
  lua_settop(L, 3);
}

/* Each reads the table on top of the stack. */
static const gb_store *read_store(const reader *r) {
  lua_State *L = r->L;
  gb_store *store = bind_alloc(L, r->memory, 1, sizeof *store);
  *store = (gb_store){sizeof *store,
                      .energy = number_field(L, -1, "energy", 0),
                      .efficiency_in = number_field(L, -1, "efficiency_in", 1),
                      .efficiency_out = number_field(L, -1, "efficiency_out", 1),
                      .retention = number_field(L, -1, "retention", 1),
                      .least_charge = number_field(L, -1, "least_charge", 0),
                      .initial = number_field(L, -1, "initial", NAN),
                      .final = number_field(L, -1, "final", NAN)};
  return store;
}

static const gb_commitment *read_commitment(const reader *r) {
  lua_State *L = r->L;
  int kinds = integer_field(L, -1, "start_kinds");
  luaL_argcheck(L, kinds > 0, 1, "a commitment needs a start cost");
  int *after = bind_alloc(L, r->memory, (size_t)kinds, sizeof *after);
  double *cost = bind_alloc(L, r->memory, (size_t)kinds, sizeof *cost);
  get_numbers(L, -1, "start_after", cost, kinds);
  for (int k = 0; k < kinds; k++) after[k] = (int)gb_clamp(cost[k], 0, 1e8);
  get_numbers(L, -1, "start_cost", cost, kinds);
  gb_commitment *c = bind_alloc(L, r->memory, 1, sizeof *c);
  *c = (gb_commitment){sizeof *c,
                       .no_load = number_field(L, -1, "no_load", 0),
                       .stop_cost = number_field(L, -1, "stop_cost", 0),
                       .start_kinds = kinds,
                       .up = integer_field(L, -1, "up"),
                       .down = integer_field(L, -1, "down"),
                       .must_run = integer_field(L, -1, "must_run"),
                       .start_after = after,
                       .start_cost = cost,
                       .ramp_up = number_field(L, -1, "ramp_up", INFINITY),
                       .ramp_down = number_field(L, -1, "ramp_down", INFINITY),
                       .start_ramp = number_field(L, -1, "start_ramp", INFINITY),
                       .stop_ramp = number_field(L, -1, "stop_ramp", INFINITY),
                       .ramps_above_minimum = integer_field(L, -1, "ramps_above_minimum"),
                       .was_on = integer_field(L, -1, "was_on"),
                       .periods_before = integer_field(L, -1, "periods_before"),
                       .output_before = number_field(L, -1, "output_before", NAN),
                       .available_before = NAN};
  return c;
}

/* The lists `store` and `commitment` have false for a unit of another kind. */
static void read_schedules(const reader *r, model *to) {
  gb_market *m = &to->market;
  const gb_store **stores = open_list(r, "store", m->units, sizeof(gb_store *));
  for (int u = 0; stores && u < m->units; u++) {
    if (lua_geti(r->L, -1, u + 1) == LUA_TTABLE) stores[u] = read_store(r);
    lua_pop(r->L, 1);
  }
  const gb_commitment **committed = open_list(r, "commitment", m->units, sizeof(gb_commitment *));
  for (int u = 0; committed && u < m->units; u++) {
    if (lua_geti(r->L, -1, u + 1) == LUA_TTABLE) committed[u] = read_commitment(r);
    lua_pop(r->L, 1);
  }
  m->store = stores;
  m->commitment = committed;
  m->must_serve = integer_field(r->L, 1, "must_serve");
  to->carries_state = (stores || committed) && integer_field(r->L, 1, "carries_state");
  lua_settop(r->L, 3);
}

static void read_network(const reader *r, gb_market *m) {
  int limits = m->lines + m->interfaces, members = integer_field(r->L, 1, "members");
  m->line_from = indices(r, "line_from", m->lines, m->buses);
  m->line_to = indices(r, "line_to", m->lines, m->buses);
  m->reactance = numbers(r, "reactance", m->lines);
  m->shift_flow = numbers(r, "shift_flow", m->lines);
  m->first_member = indices(r, "first_member", m->interfaces + 1, members + 1);
  m->member_line = indices(r, "member_line", members, m->lines);
  m->member_weight = numbers(r, "member_weight", members);
  m->line_name = names(r, "line_name", limits);
  m->limit = numbers(r, "limit", limits);
  m->competitive = indices(r, "competitive", limits, 2);
}

static void read_flow_bounds(const reader *r, model *to) {
  const gb_market *m = &to->market;
  int links = integer_field(r->L, 1, "links");
  to->forward = series_list(r, "forward", m->lines + m->interfaces);
  to->backward = series_list(r, "backward", m->lines + m->interfaces);
  if (links == 0) return;
  to->links = (gb_links){sizeof(gb_links), links};
  to->links.from = indices(r, "link_from", links, m->buses);
  to->links.to = indices(r, "link_to", links, m->buses);
  to->links.name = names(r, "link_name", links);
  to->link_forward = series_list(r, "link_forward", links);
  to->link_backward = series_list(r, "link_backward", links);
}

static void read_series(const reader *r, model *to) {
  const gb_market *m = &to->market;
  int homes = integer_field(r->L, 1, "homes");
  to->cycle = integer_field(r->L, 1, "cycle");
  to->demand_noise = number_field(r->L, 1, "demand_noise", 0);
  to->load = series_list(r, "load", m->buses);
  to->supply = series_list(r, "supply", m->buses);
  const series *total = series_list(r, "total_load", 1);
  if (total) to->total_load = *total;
  to->availability = series_list(r, "availability", m->units);
  to->reserve_need = series_list(r, "reserve_need", GB_RESERVES);
  to->first_home = indices(r, "first_home", m->firms + 1, homes + 1);
  to->home_bus = indices(r, "home_bus", homes, m->buses);
  to->home_weight = numbers(r, "home_weight", homes);
}

static void read_traits(const reader *r, model *to) {
  gb_market *m = &to->market;
  int count = integer_field(r->L, 1, "attributes");
  to->traits = (gb_traits){sizeof(gb_traits),
                           indices(r, "role", m->units, GB_VIRTUAL_BUYER + 1),
                           names(r, "technology", m->units),
                           count,
                           names(r, "attribute_name", count),
                           numbers(r, "attribute", count * m->units)};
  m->traits = &to->traits;
  for (int u = 0; u < m->units; u++) {
    if (to->traits.role[u] == GB_BUYER) to->has_firms_buyers = 1;
    if (to->traits.role[u] > GB_BUYER) to->has_virtuals = 1;
  }
  to->cost_adder = series_list(r, "cost_adder", m->units);
  if (to->cost_adder) to->cost_by_hour = curves_by_hour(r, "cost_by_hour", m->units);
}

/* A contract lacks a holder, a unit or a bus where its list has the last index. */
static void read_contracts(const reader *r, model *to) {
  const gb_market *m = &to->market;
  int count = to->contract_count = integer_field(r->L, 1, "contracts");
  if (count == 0) return;
  const int *firm = indices(r, "contract_firm", count, m->firms);
  const int *holder = indices(r, "contract_holder", count, m->firms + 1);
  const int *unit = indices(r, "contract_unit", count, m->units + 1);
  const int *bus = indices(r, "contract_bus", count, m->buses + 1);
  const int *when = indices(r, "contract_stage", count, INT_MAX);
  const int *is_retail = indices(r, "contract_is_retail", count, 2);
  const series *mw = series_list(r, "contract_mw", count),
               *strike = series_list(r, "strike", count);
  luaL_argcheck(r->L, mw && strike, 1, "contracts need MW and strikes");
  contract *all = bind_alloc(r->L, r->memory, (size_t)count, sizeof *all);
  for (int k = 0; mw && strike && k < count; k++)
    all[k] = (contract){firm[k],
                        holder[k] < m->firms ? holder[k] : -1,
                        unit[k] < m->units ? unit[k] : -1,
                        bus[k] < m->buses ? bus[k] : -1,
                        when[k],
                        is_retail[k],
                        mw[k],
                        strike[k]};
  to->contracts = all;
}

static void read_stage(const reader *r, model *to) {
  gb_market *m = &to->market;
  m->stage = integer_field(r->L, 1, "stage");
  to->has_real_lines = integer_field(r->L, 1, "has_real_lines");
  to->demand_error = number_field(r->L, 1, "demand_error", 0);
  to->availability_error = numbers(r, "availability_error", m->units);
  if (m->stage == 0) return;
  to->earlier_load = series_list(r, "earlier_load", m->buses);
  to->earlier_demand_error = number_field(r->L, 1, "earlier_demand_error", 0);
  to->earlier_node = indices(r, "earlier_node", m->buses, integer_field(r->L, 1, "earlier_buses"));
  if (integer_field(r->L, 1, "held") > 0) to->is_held = indices(r, "is_held", m->units, 2);
}

static int model_new(lua_State *L) {
  luaL_checktype(L, 1, LUA_TTABLE);
  lua_settop(L, 1);
  lua_newtable(L);
  bound_model *b = memset(lua_newuserdatauv(L, sizeof *b, 0), 0, sizeof *b);
  luaL_setmetatable(L, MODEL);
  b->memory.guard = &b->guard;
  b->model.market = (gb_market){sizeof(gb_market),
                                integer_field(L, 1, "periods"),
                                integer_field(L, 1, "units"),
                                integer_field(L, 1, "firms"),
                                integer_field(L, 1, "buyers"),
                                integer_field(L, 1, "buses"),
                                integer_field(L, 1, "lines"),
                                integer_field(L, 1, "interfaces"),
                                number_field(L, 1, "price_cap", 0),
                                number_field(L, 1, "shortage_price", 0),
                                number_field(L, 1, "surplus_price", 0),
                                integer_field(L, 1, "random_ties"),
                                integer_field(L, 1, "void_shortage")};
  b->model.market.period_hours = number_field(L, 1, "period_hours", 1);
  const reader r = {L, &b->memory};
  read_traders(&r, &b->model);
  read_schedules(&r, &b->model);
  read_network(&r, &b->model.market);
  read_flow_bounds(&r, &b->model);
  read_series(&r, &b->model);
  read_traits(&r, &b->model);
  read_contracts(&r, &b->model);
  read_stage(&r, &b->model);
  return 1;
}

static int model_free(lua_State *L) {
  arena_free(&((bound_model *)luaL_checkudata(L, 1, MODEL))->memory);
  return 0;
}

const model *check_model(lua_State *L, int index) {
  return &((bound_model *)luaL_checkudata(L, index, MODEL))->model;
}

void bind_model(lua_State *L) {
  bind_class(L, MODEL, NULL, model_free);
  luaL_newmetatable(L, "gridbid.curve");
  lua_setfield(L, -2, "Curve");
  lua_pushcfunction(L, model_new);
  lua_setfield(L, -2, "model");
}
