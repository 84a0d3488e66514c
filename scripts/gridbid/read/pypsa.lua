-- A folder that PyPSA exports as CSV: its buses, loads, generators and stores. A missing column or
-- value has PyPSA's default. pypsa_network.lua reads the branches.
local exported = require "gridbid.read.exported"
local fleet = require "gridbid.read.fleet"
local log = require "gridbid.experiment.log"
local network = require "gridbid.read.pypsa_network"
local owners = require "gridbid.read.owners"
local schedules = require "gridbid.read.schedules"
local series = require "gridbid.market.series"
local snapshots = require "gridbid.read.pypsa_snapshots"
local tables = require "gridbid.base.tables"

local pypsa = {}

local LONGEST_ROUND = 168 -- periods

local BUSES = {
  columns = { name = "name", v_nom = "number", carrier = "name" },
  needs = { "name" },
  limit = "buses",
  has_places = true,
}
local CARRIERS = { columns = { name = "name", co2_emissions = "number" }, needs = { "name" } }
local LOADS = {
  columns = { name = "name", bus = "name", p_set = "power", sign = "number", active = "flag" },
  needs = { "name", "bus" },
  varying = { "p_set" },
}
local SHARED = {
  name = "name",
  bus = "name",
  carrier = "name",
  active = "flag",
  p_nom = "power",
  p_nom_opt = "power",
  p_nom_extendable = "flag",
  p_min_pu = "share",
  p_max_pu = "share",
  marginal_cost = "price",
}
local GENERATORS = {
  columns = tables.merge(SHARED, {
    sign = "number",
    efficiency = "share",
    marginal_cost_quadratic = "number",
    committable = "flag",
    start_up_cost = "money",
    shut_down_cost = "money",
    stand_by_cost = "money",
    min_up_time = "number",
    min_down_time = "number",
    up_time_before = "number",
    down_time_before = "number",
    ramp_limit_up = "share",
    ramp_limit_down = "share",
    ramp_limit_start_up = "share",
    ramp_limit_shut_down = "share",
  }),
  needs = { "name", "bus" },
  limit = "units",
  has_owners = true,
  varying = { "p_max_pu", "p_min_pu", "marginal_cost" },
  omits = {
    e_sum_min = "limits on generators' energy",
    e_sum_max = { "limits on generators' energy" },
    p_set = "set points",
  },
}
local STORAGE_UNITS = {
  columns = tables.merge(SHARED, {
    max_hours = "number",
    efficiency_store = "share",
    efficiency_dispatch = "share",
    standing_loss = "share",
    state_of_charge_initial = "number",
    cyclic_state_of_charge = "flag",
  }),
  needs = { "name", "bus" },
  limit = "units",
  has_owners = true,
  omits = {
    inflow = "inflow to stores",
    marginal_cost_quadratic = "stores' quadratic costs",
    marginal_cost_storage = "costs of holding energy",
    state_of_charge_set = { "set points" },
  },
}
local STORES = {
  columns = {
    name = "name",
    bus = "name",
    carrier = "name",
    active = "flag",
    e_nom = "number",
    e_nom_opt = "number",
    e_nom_extendable = "flag",
    e_max_pu = "share",
    e_initial = "number",
    e_cyclic = "flag",
    standing_loss = "share",
  },
  needs = { "name", "bus" },
  limit = "units",
  has_owners = true,
  omits = {
    e_min_pu = "stores' least levels",
    marginal_cost = "the costs in stores.csv",
    marginal_cost_storage = "costs of holding energy",
  },
}

---@param case PypsaCase
---@return table[]
local function read_buses(case)
  local sheet, seen = exported.table(exported.find(case.path, "buses.csv"), BUSES, case.options), {}
  return tables.map(sheet.rows, function(row)
    local name = sheet:unique(row, "name", seen)
    local bus = { name = name, zone = sheet:label(row, "zone"), area = sheet:label(row, "area") }
    case.buses[name] = {
      bus = bus,
      kv = sheet:optional(row, "v_nom", 0) or 1,
      is_dc = sheet:label(row, "carrier") == "DC",
    }
    return bus
  end)
end

---@param case PypsaCase
local function add_loads(case)
  for load in snapshots.components(case, "loads", LOADS) do
    local bus, sign = case.buses[load:bus "bus"].bus, -load:value("sign", -1)
    local mw, before = load:varying("p_set", 0), bus.load or 0
    bus.load = snapshots.combine(case, before, mw, function(a, b) return a + sign * b end)
  end
end

---@param unit Component
---@param capacity number
---@param hours number in a period
---@return table
local function commitment_of(unit, capacity, hours)
  local on_for = unit:value("up_time_before", 1)
  local function ramp(name)
    local share = unit:value(name, 1)
    return share < 1 and share * capacity or nil
  end
  return {
    start_cost = unit:value("start_up_cost", 0),
    stop_cost = unit:value("shut_down_cost", 0),
    no_load = unit:value("stand_by_cost", 0),
    up = unit:value("min_up_time", 0) * hours,
    down = unit:value("min_down_time", 0) * hours,
    was_on = on_for > 0,
    hours_before = on_for > 0 and on_for * hours
      or unit:value("down_time_before", 0) > 0 and unit:value "down_time_before" * hours
      or nil,
    start_ramp = ramp "ramp_limit_start_up",
    stop_ramp = ramp "ramp_limit_shut_down",
  }
end

---@param value number|number[]
---@return number lowest
---@return number highest
local function range_of(value)
  return series.range {
    base = type(value) == "table" and 0 or value,
    scale = 1,
    profile = type(value) == "table" and value or nil,
  }
end

---A minimum that varies is kept only where it is the whole output.
---@param case PypsaCase
---@param least number|number[]
---@param most number|number[]
---@return number a share of p_nom
local function minimum_share(case, least, most)
  local lowest, highest = range_of(least)
  if lowest == highest then return lowest end
  local _, slack = range_of(snapshots.combine(case, most, least, function(a, b) return a - b end))
  if slack == 0 then return (select(2, range_of(most))) end
  case.options.choices:omit "minimum outputs that vary (the lowest is used)"
  return lowest
end

---@param case PypsaCase
---@param given Component
---@param unit table
---@param size number MW for each unit of p_max_pu
---@param least number
local function set_limits(case, given, unit, size, least)
  local choices = case.options.choices
  unit.minimum = least > 0 and math.min(least * size, unit.capacity) or nil
  if least < 0 then choices:omit "generators' absorbing of power" end
  if given:flag("committable", false) then choices:heed "commitment" end
  if given:flag("committable", false) and case.options.commitment == false then
    unit.minimum = nil
    choices:omit(schedules.RELAXED)
  elseif given:flag("committable", false) then
    unit.commitment = commitment_of(given, size, case.hours)
  end
  local up, down =
    given:value("ramp_limit_up", math.huge), given:value("ramp_limit_down", math.huge)
  if math.min(up, down) < 1 then
    fleet.set_ramps(
      unit,
      math.min(up, 1) * size / case.hours,
      math.min(down, 1) * size / case.hours,
      choices
    )
  end
end

---A generator that only takes power, by its sign or by its limits, is a buyer.
---@param case PypsaCase
---@param given Component
---@param mw number|number[]
---@param price number|number[]
---@return table
local function as_buyer(case, given, mw, price)
  local bids = snapshots.combine(case, mw, price, function(a, b) return { { math.abs(a), b } } end)
  local is_hourly = type(mw) == "table" or type(price) == "table"
  return { name = given.name, bus = given:bus "bus", [is_hourly and "bids" or "bid"] = bids }
end

---`sign` also scales: a generator that sheds load often counts in kW.
---@param case PypsaCase
---@param given Component
---@param spec table
local function add_generator(case, given, spec)
  local sign, most, least =
    given:value("sign", 1), given:varying("p_max_pu", 1), given:varying("p_min_pu", 0)
  if sign == 0 then return end
  local size, _, top = given:size "p_nom" * math.abs(sign), range_of(most)
  local function times(value, factor)
    return snapshots.combine(case, value, 0, function(a) return a * factor end)
  end
  local price = times(given:varying("marginal_cost", 0), 1 / sign)
  if sign < 0 or top <= 0 and range_of(least) < 0 then
    spec.buyers = tables.extend(
      spec.buyers or {},
      { as_buyer(case, given, times(sign < 0 and most or least, size), price) }
    )
    return
  end
  local unit = { name = given.name, bus = given:bus "bus", technology = given:label "carrier" }
  local scale, is_hourly =
    type(most) == "table" and math.max(top, 1) or math.max(top, 0), type(price) == "table"
  unit.firm, unit.capacity = owners.of(given.sheet, given.row, case.spellings), size * scale
  unit.availability = type(most) == "table" and (scale > 1 and times(most, 1 / scale) or most)
    or nil
  unit.cost =
    { a = is_hourly and 0 or price, b = given:value("marginal_cost_quadratic", 0) / sign ^ 2 }
  unit.extra_cost = is_hourly and price or nil
  local content, efficiency = case.emissions[unit.technology], given:value("efficiency", 1)
  unit.attributes = content and efficiency > 0 and { emissions = content / efficiency } or nil
  set_limits(case, given, unit, size, minimum_share(case, least, most))
  case.names[unit.name] = true
  table.insert(spec.units, unit)
end

---In PyPSA a store may end at any level, unless it is cyclic.
---@param case PypsaCase
---@param given Component
---@param store table
---@param is_cyclic boolean
---@param initial number
---@return table
local function finish_store(case, given, store, is_cyclic, initial)
  store.name = case.names[given.name] and given.name .. " store" or given.name
  case.names[store.name], case.is_cyclic = true, case.is_cyclic or is_cyclic
  store.bus, store.technology, store.leak =
    given:bus "bus", given:label "carrier", given:value("standing_loss", 0)
  store.firm = owners.of(given.sheet, given.row, case.spellings)
  store.initial, store.final = is_cyclic and "free" or initial, not is_cyclic and "free" or nil
  return store.power > 0 and store or nil
end

---@param case PypsaCase
---@return table[]
local function read_stores(case)
  local stores = {}
  for given in snapshots.components(case, "storage_units", STORAGE_UNITS) do
    local size = given:size "p_nom"
    stores[#stores + 1] = finish_store(case, given, {
      power = size * given:value("p_max_pu", 1),
      charge_power = size * math.abs(given:value("p_min_pu", -1)),
      energy = size * given:value("max_hours", 1),
      efficiency_in = math.max(given:value("efficiency_store", 1), 0.01),
      efficiency_out = given:value("efficiency_dispatch", 1),
      wear = given:value("marginal_cost", 0),
    }, given:flag("cyclic_state_of_charge", false), given:value("state_of_charge_initial", 0))
  end
  for given in snapshots.components(case, "stores", STORES) do
    local energy = given:size "e_nom" * given:value("e_max_pu", 1)
    local store = { energy = energy, power = energy / case.hours }
    stores[#stores + 1] =
      finish_store(case, given, store, given:flag("e_cyclic", false), given:value("e_initial", 0))
  end
  return stores
end

---PyPSA solves all snapshots as one problem. So does gridbid, up to a week of hours.
---@param case PypsaCase
---@param spec table
local function choose_rounds(case, spec)
  local is_tied = spec.storage
    or tables.pluck(spec.units, "commitment")[1]
    or tables.pluck(spec.units, "ramp")[1]
  spec.is_by_day = case.times.count > LONGEST_ROUND
  spec.is_one_round = is_tied and not spec.is_by_day
  if not (is_tied and spec.is_by_day) then return end
  spec.carry_state = not case.is_cyclic
      and (spec.storage or tables.pluck(spec.units, "commitment")[1])
      and true
    or nil
  log.notice(
    "%s: each day is cleared on its own, where PyPSA would foresee all %d snapshots",
    case.path,
    case.times.count
  )
end

---@param path string
---@param options table
---@return table the description of a market
function pypsa.read(path, options)
  local case = snapshots.open(path, options)
  local spec = { buses = read_buses(case), units = {}, period_hours = case.hours }
  local carriers = exported.table(exported.find(path, "carriers.csv"), CARRIERS, options)
  for _, row in ipairs(carriers.rows) do
    case.emissions[carriers:text(row, "name")] = carriers:optional(row, "co2_emissions")
  end
  add_loads(case)
  for generator in snapshots.components(case, "generators", GENERATORS) do
    add_generator(case, generator, spec)
  end
  local stores = read_stores(case)
  spec.storage = stores[1] and stores or nil
  spec.lines, spec.links = network.read(case)
  if exported.find(path, "global_constraints.csv") then
    options.choices:omit "global constraints"
  end
  choose_rounds(case, spec)
  return spec
end

return pypsa
