-- The units, firms and buyers of a market.
local commitment = require "gridbid.market.commitment"
local curve = require "gridbid.market.curve"
local errors = require "gridbid.base.errors"
local limits = require "gridbid.base.limits"
local log = require "gridbid.experiment.log"
local network = require "gridbid.market.network"
local series = require "gridbid.market.series"
local storage = require "gridbid.market.storage"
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
}

---@param given table
---@param what string
---@param data MarketData
---@return Curve
local function read_cost(given, what, data)
  local capacity = given.capacity
  if capacity ~= nil then
    local absorbs = getmetatable(given.cost) == getmetatable(curve.new {})
    validate.number(capacity, what .. ": capacity", not absorbs and 0 or nil)
  end
  if given.cost == nil then fail("%s needs a cost", what) end
  local cost = curve.read(given.cost, what .. ": cost", capacity)
  if capacity and math.abs(cost:mw() - capacity) > 1e-6 + 1e-9 * math.abs(capacity) then
    fail("%s has a capacity of %s, but its cost blocks add up to %s MW", what, capacity, cost:mw())
  end
  if given.minimum ~= nil then
    cost = cost:between(
      validate.number(given.minimum, what .. ": minimum", cost.minimum, cost:mw()),
      math.huge
    )
  end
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
  return cost
end

---@param given any
---@param what string
---@param data MarketData
---@return Series?
local function read_availability(given, what, data)
  if given == nil then return nil end
  local share = series.read(given, what, data.calendar, 0)
  for hour = 1, share.profile and #share.profile or 1 do
    if series.at(share, hour) > 1 then
      fail(
        "%s is %s in hour %d, but is a share of capacity, from 0 to 1",
        what,
        series.at(share, hour),
        hour
      )
    end
  end
  return share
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
  local cost = read_cost(given, what, data)
  local unit = {
    name = name,
    firm = validate.name(given.firm or name, what .. ": firm"),
    cost = cost,
    number = validate.integer(given.number or u, what .. ": number"),
    bus = network.place(given.bus, what, data, spec),
    capacity = cost:mw(),
    minimum = cost.minimum,
    fixed_cost = validate.number(given.fixed_cost or 0, what .. ": fixed_cost"),
    ramp = given.ramp ~= nil and validate.number(given.ramp, what .. ": ramp", 0, math.huge) or nil,
    availability = read_availability(given.availability, what .. ": availability", data),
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

---@param given any
---@param j integer
---@param data MarketData
---@param spec table
---@return table
local function read_buyer(given, j, data, spec)
  validate.fields(given, "buyer " .. j, { "name", "bus", "bid", "bids" })
  local name = validate.name(given.name or "D" .. j, "the name of buyer " .. j)
  local what = "buyer " .. name
  local by_hour = given.bid and { given.bid } or validate.list(given.bids, what .. ": bids")
  if #by_hour == 0 or given.bid and given.bids then
    fail("%s needs either bid, or bids by hour", what)
  end
  local bids = tables.map(by_hour, function(blocks)
    local bid = curve.bid(blocks, what .. ": bid")
    if bid[1] and (bid[#bid][3] > data.shortage_price or bid[1][2] < data.surplus_price) then
      fail(
        "%s bids outside the surplus_price and shortage_price, %s and %s",
        what,
        data.surplus_price,
        data.shortage_price
      )
    end
    return bid
  end)
  series.enrol(data.calendar, bids, what .. ": bids")
  return { name = name, bus = network.place(given.bus, what, data, spec), curves = bids }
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
  assign_owners(spec.owners, data.units, positions)
  group_by_firm(data)
  data.fixed_cost = tables.sum(data.units, "fixed_cost")
  for name, firm in pairs(validate.typed(spec.firms or {}, "firms", "table")) do
    read_firm(firm, data.firms[validate.member(name, "firms", "firm", data.firm_index)], data)
  end
  data.buyers = tables.map(
    validate.list(spec.buyers, "buyers"),
    function(buyer, j) return read_buyer(buyer, j, data, spec) end
  )
end

return traders
