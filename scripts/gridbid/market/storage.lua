-- Stores. To the engine each is a unit whose output is its discharge less its charge.
local costs = require "gridbid.market.costs"
local curve = require "gridbid.market.curve"
local errors = require "gridbid.base.errors"
local format = require "gridbid.base.format"
local network = require "gridbid.market.network"
local validate = require "gridbid.base.validate"

local storage = {}

local fail = errors.fail

---@class Store
---@field power number MW, discharging
---@field charge_power number
---@field energy number MWh
---@field efficiency_in number
---@field efficiency_out number
---@field leak number the share of its level that is lost in an hour
---@field wear number $ for each MWh discharged
---@field initial number|"free"
---@field final number|"free"|nil nil if it ends at whatever level the operator starts it from

local FIELDS = {
  "name",
  "firm",
  "bus",
  "power",
  "charge_power",
  "energy",
  "efficiency",
  "efficiency_in",
  "efficiency_out",
  "leak",
  "wear",
  "initial",
  "final",
  "technology",
  "attributes",
}

---@param given table
---@param what string
---@param field string
---@return number
local function read_efficiency(given, what, field)
  if given.efficiency == nil then
    return validate.number(given[field] or 1, what .. ": " .. field .. ", a share,", 0.01, 1)
  end
  if given[field] ~= nil then
    fail("%s has both efficiency, for the round trip, and %s; give one or the other", what, field)
  end
  return math.sqrt(validate.number(given.efficiency, what .. ": efficiency, a share,", 1e-4, 1))
end

---@param value any
---@param what string
---@param energy number
---@return number|"free"
local function read_level(value, what, energy)
  if type(value) == "string" then return (validate.choice(value, what, { "free" })) end
  return validate.number(value, what .. ", in MWh,", 0, energy)
end

---@param given table
---@param what string
---@return Store
local function read_store(given, what)
  local store = {
    power = validate.number(given.power, what .. ": power", 0),
    energy = validate.number(given.energy, what .. ": energy", 0),
    efficiency_in = read_efficiency(given, what, "efficiency_in"),
    efficiency_out = read_efficiency(given, what, "efficiency_out"),
    leak = validate.number(given.leak or 0, what .. ": leak, a share for each hour,", 0, 1),
    wear = validate.number(given.wear or 0, what .. ": wear", 0),
  }
  store.charge_power =
    validate.number(given.charge_power or store.power, what .. ": charge_power", 0)
  if store.power == 0 and store.charge_power > 0 then
    fail("%s cannot discharge; give it some power, or make it a buyer", what)
  end
  store.initial = read_level(given.initial or 0, what .. ": initial", store.energy)
  if store.initial ~= "free" then
    store.final = read_level(given.final or store.initial, what .. ": final", store.energy)
  elseif given.final ~= nil then
    fail('%s has initial = "free", and so ends where it began; leave out its final', what)
  end
  return store
end

---@param given any
---@param s integer
---@param data MarketData
---@param spec table
---@return Unit
function storage.read(given, s, data, spec)
  local name = validate.name(
    validate.typed(given, "store " .. s, "table").name or "S" .. s,
    "the name of store " .. s
  )
  local what = "store " .. name
  local store = read_store(validate.fields(given, what, FIELDS), what)
  local segments = { { store.charge_power, 0, 0 }, { store.power, store.wear, store.wear } }
  return {
    name = name,
    firm = validate.name(given.firm or name, what .. ": firm"),
    bus = network.place(given.bus, what, data, spec),
    store = store,
    technology = validate.name(given.technology or "storage", what .. ": technology"),
    attributes = costs.read_attributes(given.attributes, what .. ": attributes"),
    cost = curve.new(segments, -store.charge_power, 0),
    capacity = store.power,
    minimum = -store.charge_power,
    fixed_cost = 0,
    regulation = 0,
    spin = 0,
    reserve_cost = { regulation_up = 0, regulation_down = 0, spin = 0 },
  }
end

---The level that a round leaves, and the MWh that it gains for each MW put in throughout.
---@param store Store
---@param data MarketData
---@return number left
---@return number gained
local function drift(store, data)
  local retention = (1 - store.leak) ^ data.period_hours
  local share_left = retention ^ data.periods
  local periods = retention < 1 and (1 - share_left) / (1 - retention) or data.periods
  return store.initial * share_left, periods * data.period_hours
end

---Refuses a final level that a round is too short to reach.
---@param unit Unit
---@param data MarketData
function storage.check_reach(unit, data)
  local store = unit.store
  if type(store.final) ~= "number" then return end
  local left, gained = drift(store, data)
  local highest = left + gained * store.charge_power * store.efficiency_in
  local lowest = left - gained * store.power / store.efficiency_out
  if store.final <= highest + 1e-9 and store.final >= lowest - 1e-9 then return end
  fail(
    "store %s must end with %s MWh, but a round of %d periods can leave it only %s to %s; "
      .. "change its final, or the market's periods",
    unit.name,
    store.final,
    data.periods,
    format.number(math.max(lowest, 0) + 0.0),
    format.number(math.min(highest, store.energy) + 0.0)
  )
end

---As gb_store in market.h.
---@param store Store
---@param data MarketData
---@return table
function storage.for_engine(store, data)
  local flat = {
    energy = store.energy,
    efficiency_in = store.efficiency_in,
    efficiency_out = store.efficiency_out,
    retention = (1 - store.leak) ^ data.period_hours,
    initial = tonumber(store.initial),
    final = store.final and tonumber(store.final),
  }
  if flat.final then
    local left, gained = drift(store, data)
    flat.least_charge = math.max(flat.final - left, 0) / gained / store.efficiency_in
  end
  return flat
end

return storage
