-- The units and firms of a market.
local buyers = require "gridbid.market.buyers"
local commitment = require "gridbid.market.commitment"
local costs = require "gridbid.market.costs"
local curve = require "gridbid.market.curve"
local errors = require "gridbid.base.errors"
local limits = require "gridbid.base.limits"
local log = require "gridbid.experiment.log"
local network = require "gridbid.market.network"
local series = require "gridbid.market.series"
local storage = require "gridbid.market.storage"
local submitted = require "gridbid.market.submitted"
local tables = require "gridbid.base.tables"
local validate = require "gridbid.base.validate"

local traders = {}

local fail = errors.fail

traders.RESERVES = { "regulation_up", "regulation_down", "spin" }

---@class Unit
---@field name string
---@field number integer its place among the units as they were given
---@field firm string
---@field bus string
---@field capacity number
---@field cost Curve
---@field fixed_cost number $ per hour, whether it runs or not
---@field ramp number?
---@field availability Series?
---@field regulation number
---@field spin number
---@field reserve_cost table<string, number>
---@field commitment Commitment?
---@field store Store?
---@field technology string?
---@field attributes table<string, number>
---@field cost_adder Series? $/MWh on top of `cost`, which is that of its cheapest hour
---@field cost_by_hour Curve[]? in place of `cost`
---@field buys boolean? it is a buyer
---@field virtual boolean?
---@field submitted any[]? the offers that it made, by hour

---@class Firm
---@field name string
---@field first integer its units are first .. last
---@field last integer
---@field area string?
---@field load Series?
---@field retail_rate number?

local UNIT_FIELDS = {
  "name",
  "number",
  "firm",
  "bus",
  "capacity",
  "minimum",
  "cost",
  "fixed_cost",
  "ramp",
  "availability",
  "regulation",
  "spin",
  "reserve_cost",
  "commitment",
  "extra_cost",
  "technology",
  "attributes",
  "virtual",
  "submitted",
}

---@param given table
---@param what string
---@param data MarketData
---@param emissions number?
---@return Curve
---@return Series?
local function read_cost(given, what, data, emissions)
  local capacity = given.capacity
  if capacity ~= nil then
    local absorbs = getmetatable(given.cost) == getmetatable(curve.new {})
    validate.number(capacity, what .. ": capacity", not absorbs and 0 or nil)
  end
  if given.cost == nil then fail("%s needs a cost", what) end
  local cost =
    curve.read(costs.is_series(given.cost) and 0 or given.cost, what .. ": cost", capacity)
  if capacity and math.abs(cost:mw() - capacity) > 1e-6 + 1e-9 * math.abs(capacity) then
    fail("%s has a capacity of %s, but its cost blocks add up to %s MW", what, capacity, cost:mw())
  end
  if given.minimum ~= nil then
    cost = cost:between(
      validate.number(given.minimum, what .. ": minimum", cost.minimum, cost:mw()),
      math.huge
    )
  end
  local adder
  cost, adder = costs.with_extras(cost, given, emissions, what, data)
  if cost[1] and cost[1][2] < data.surplus_price then
    fail(
      "%s costs %s $/MWh, below the surplus_price of %s; lower that",
      what,
      cost[1][2],
      data.surplus_price
    )
  end
  if cost[1] and cost[#cost][3] > data.shortage_price and data.on_shortage ~= "void" then
    log.notice(
      "some output costs more than the shortage_price of %s $/MWh, "
        .. "so load is shed before it runs at cost",
      data.shortage_price
    )
  end
  return cost, adder
end

---@param given any
---@param u integer
---@param data MarketData
---@param spec table
---@return Unit
local function read_unit(given, u, data, spec)
  local name = validate.name(
    validate.typed(given, "unit " .. u, "table").name or "G" .. u,
    "the name of unit " .. u
  )
  local what = "unit " .. name
  validate.fields(given, what, UNIT_FIELDS)
  local attributes = costs.read_attributes(given.attributes, what .. ": attributes")
  local cost, adder = read_cost(given, what, data, attributes.emissions)
  local unit = {
    name = name,
    firm = validate.name(given.firm or name, what .. ": firm"),
    cost = cost,
    cost_adder = adder,
    attributes = attributes,
    technology = given.technology ~= nil
        and validate.name(given.technology, what .. ": technology")
      or nil,
    virtual = validate.flag(given.virtual, what .. ": virtual", false) or nil,
    number = validate.integer(given.number or u, what .. ": number"),
    bus = network.place(given.bus, what, data, spec),
    capacity = cost:mw(),
    minimum = cost.minimum,
    fixed_cost = validate.number(given.fixed_cost or 0, what .. ": fixed_cost"),
    ramp = given.ramp ~= nil and validate.number(given.ramp, what .. ": ramp", 0, math.huge) or nil,
    availability = given.availability ~= nil
        and series.read_shares(given.availability, what .. ": availability", data.calendar)
      or nil,
    submitted = submitted.read(given.submitted, what .. ": submitted", data),
    reserve_cost = {},
  }
  for _, field in ipairs { "regulation", "spin" } do
    unit[field] =
      validate.number(given[field] or unit.capacity - cost.minimum, what .. ": " .. field, 0)
  end
  local prices =
    validate.fields(given.reserve_cost or {}, what .. ": reserve_cost", traders.RESERVES)
  for _, product in ipairs(traders.RESERVES) do
    unit.reserve_cost[product] =
      validate.number(prices[product] or 0, what .. ": reserve_cost." .. product, 0)
  end
  unit.commitment = commitment.read(given.commitment, unit)
  if unit.virtual and (unit.commitment or unit.ramp or unit.minimum ~= 0) then
    fail("%s is virtual, and so can have no minimum, ramp or commitment", what)
  end
  if unit.virtual then
    unit.regulation, unit.spin = 0, 0
  end
  return unit
end

---`owners` is { firm = { unit, ... } }, or a function from a unit to its firm's name.
---@param owners any
---@param units Unit[]
---@param positions table<string, integer>
local function assign_owners(owners, units, positions)
  if type(owners) == "function" then
    for _, unit in ipairs(units) do
      unit.firm =
        validate.name(owners(tables.copy(unit)) or unit.firm, "the owner of unit " .. unit.name)
    end
    return
  end
  local owned = {}
  for firm, names in pairs(validate.typed(owners or {}, "owners", "table")) do
    firm = validate.name(firm, "a key of owners")
    for _, name in ipairs(validate.list(names, "owners." .. firm)) do
      local unit = units[validate.member(name, "owners." .. firm, "unit", positions)]
      if owned[unit] then
        fail("owners gives unit %s to both %s and %s", unit.name, unit.firm, firm)
      end
      unit.firm, owned[unit] = firm, true
    end
  end
end

---The engine wants units by firm and then by name, which also makes their given order irrelevant.
---@param data MarketData
local function group_by_firm(data)
  table.sort(data.units, function(a, b)
    if a.firm ~= b.firm then return a.firm < b.firm end
    return a.name < b.name
  end)
  data.unit_index, data.firms, data.firm_index = {}, {}, {}
  for u, unit in ipairs(data.units) do
    if not data.firm_index[unit.firm] then
      data.firms[#data.firms + 1] = { name = unit.firm, first = u }
      data.firm_index[unit.firm] = #data.firms
    end
    data.unit_index[unit.name], data.firms[#data.firms].last = u, u
  end
end

---@param given any
---@param firm Firm
---@param data MarketData
local function read_firm(given, firm, data)
  local what = "firms." .. firm.name
  validate.fields(given, what, { "area", "load", "retail_rate" })
  if given.area ~= nil then
    firm.area = validate.name(given.area, what .. ".area")
    validate.member(firm.area, what, "area", tables.positions(tables.pluck(data.buses, "area")))
  end
  if given.load == nil and given.retail_rate == nil then return end
  firm.load = series.read(given.load, what .. ".load", data.calendar, 0)
  firm.retail_rate = validate.number(given.retail_rate, what .. ".retail_rate")
  data.has_retail = true
end

---A curve is marked where an offer cannot simply be made from it: `is_cost` stands for the cost of
---each period, and `is_two_sided` for that of a store or a buyer.
---@param data MarketData
local function note_kinds(data)
  for _, unit in ipairs(data.units) do
    unit.cost.is_cost = (unit.cost_adder or unit.cost_by_hour) and true or nil
    unit.cost.is_two_sided = (unit.store or unit.buys) and true or nil
    data.has_hourly_costs = data.has_hourly_costs or unit.cost.is_cost
    data.has_emissions = data.has_emissions or unit.attributes.emissions ~= nil
  end
  if data.carbon_price and not data.has_emissions then
    fail "there is a carbon_price, but no unit has attributes = { emissions = tonnes per MWh }"
  end
end

---@param spec table
---@param data MarketData
function traders.read(spec, data)
  local given, positions = validate.list(spec.units, "units"), {}
  if #given == 0 then fail "the market needs units" end
  limits.check("units", #given, "the market")
  data.given_units = tables.map(given, function(entry, u)
    local unit = read_unit(entry, u, data, spec)
    network.enrol(positions, unit.name, u, "units")
    if unit.commitment then
      data.has_commitment = true
    elseif unit.ramp and unit.ramp < math.huge then
      data.has_ramps = true
    end
    return unit
  end)
  data.storage = tables.map(validate.list(spec.storage, "storage"), function(entry, s)
    local store = storage.read(entry, s, data, spec)
    network.enrol(positions, store.name, #given + s, "units or stores")
    return store
  end)
  data.has_storage = data.storage[1] ~= nil
  data.units = tables.extend(tables.extend({}, data.given_units), data.storage)
  data.firm_buyers = buyers.read(spec, data)
  for _, buyer in ipairs(data.firm_buyers) do
    table.insert(data.units, buyer)
    network.enrol(positions, buyer.name, #data.units, "units, stores or buyers")
  end
  note_kinds(data)
  assign_owners(spec.owners, data.units, positions)
  group_by_firm(data)
  data.fixed_cost = tables.sum(data.units, "fixed_cost")
  for name, firm in pairs(validate.typed(spec.firms or {}, "firms", "table")) do
    read_firm(firm, data.firms[validate.member(name, "firms", "firm", data.firm_index)], data)
  end
end

return traders
