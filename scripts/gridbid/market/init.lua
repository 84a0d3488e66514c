-- gb.market: checks a description of a market once, and keeps it from changing afterwards.
local contracts = require "gridbid.market.contracts"
local core = require "gridbid.core"
local errors = require "gridbid.base.errors"
local format = require "gridbid.base.format"
local limits = require "gridbid.base.limits"
local network = require "gridbid.market.network"
local series = require "gridbid.market.series"
local storage = require "gridbid.market.storage"
local tables = require "gridbid.base.tables"
local traders = require "gridbid.market.traders"
local validate = require "gridbid.base.validate"

local market = {}

local fail = errors.fail

---@class MarketData What the library knows of a market.
---@field spec table as it was given
---@field units Unit[] in the engine's order, with the stores
---@field given_units Unit[] without them
---@field storage Unit[]
---@field firms Firm[]
---@field buses Bus[]
---@field lines Line[]
---@field interfaces table[]
---@field links table[]
---@field period_hours number
---@field buyers table[]
---@field load Series
---@field reserves Series[]?
---@field periods integer
---@field cycle integer rounds until every series repeats
---@field [string] any

market.FIELDS = {
  "units",
  "storage",
  "carry_state",
  "demand",
  "price_cap",
  "shortage_price",
  "surplus_price",
  "ties",
  "on_shortage",
  "periods",
  "period_hours",
  "hours",
  "profile",
  "demand_noise",
  "buses",
  "lines",
  "interfaces",
  "links",
  "buyers",
  "reserves",
  "zones",
  "transfers",
  "contracts",
  "carbon_price",
  "lacks_costs",
  "owners",
  "firms",
}

---@param spec table
---@return MarketData
local function read_conventions(spec)
  local data = { spec = spec, calendar = series.calendar(), models = {}, controls = {} }
  data.price_cap = validate.number(spec.price_cap or 1000, "price_cap", 0, 1e9)
  data.shortage_price =
    validate.number(spec.shortage_price or data.price_cap, "shortage_price", 0, 1e9)
  data.surplus_price =
    validate.number(spec.surplus_price or -data.shortage_price, "surplus_price", -1e9, 0)
  if data.shortage_price < data.price_cap then
    fail(
      "shortage_price (%s) is below price_cap (%s), so load would be shed while offers stand idle",
      data.shortage_price,
      data.price_cap
    )
  end
  data.ties = validate.choice(spec.ties or "proportional", "ties", { "proportional", "random" })
  data.on_shortage =
    validate.choice(spec.on_shortage or "shed", "on_shortage", { "shed", "void", "fail" })
  data.demand_noise = validate.number(spec.demand_noise or 0, "demand_noise", 0, 1)
  data.is_noisy = data.demand_noise > 0
  data.carbon_price = spec.carbon_price
    and series.read(spec.carbon_price, "carbon_price", data.calendar)
  data.period_hours = validate.number(spec.period_hours or 1, "period_hours", 1e-4, 8784)
  return data
end

---Each need is MW, as any series, or { share = s } of the load.
---@param given any
---@param data MarketData
---@return Series[]
local function read_reserves(given, data)
  validate.fields(given, "reserves", traders.RESERVES)
  return tables.map(traders.RESERVES, function(product)
    local need, what = given[product], "reserves." .. product
    if type(need) ~= "table" or need.share == nil then
      return series.read(need, what, data.calendar, 0)
    end
    validate.fields(need, what, { "share" })
    return series.times(data.load, validate.number(need.share, what .. ".share", 0, 1))
  end)
end

---Retail load is a part of the market's. A little more is let pass, as the rounding of shares.
---@param data MarketData
local function check_retail_load(data)
  local loads = tables.pluck(data.firms, "load")
  for hour = 1, data.calendar.hours do
    local retail, whole = 0, series.at(data.load, hour)
    for _, load in ipairs(loads) do
      retail = retail + series.at(load, hour)
    end
    if whole > 0 and retail > 1.001 * whole then
      fail(
        "firms serve %s MW of load in hour %d, but the market's is only %s; lower their `load`",
        format.number(retail + 0.0),
        hour,
        format.number(whole + 0.0)
      )
    end
  end
end

---The period length of the timed series that a description holds, however deep.
---@param value table
---@param seen table<table, boolean>
---@return number?
local function step_within(value, seen)
  if series.steps[value] or seen[value] or type(value[1]) == "number" then
    return series.steps[value]
  end
  seen[value] = true
  local found
  for _, part in next, value do
    local step = type(part) == "table" and step_within(part, seen)
    if step and found and step ~= found then
      fail(
        "one series has rows %g minutes apart and another %g; give them one step with resample",
        60 * math.min(step, found),
        60 * math.max(step, found)
      )
    end
    found = step or found
  end
  return found
end

---What ties a round's periods together, and one round to the next.
---@param data MarketData
local function settle_ties_in_time(data)
  data.has_schedules = data.has_storage or data.has_commitment or false
  data.carries_state = validate.flag(data.spec.carry_state, "carry_state", false)
  if data.on_shortage == "void" and (data.reserves or data.has_ramps) then
    fail 'on_shortage = "void" cannot go with reserves or ramp limits, which tie periods together'
  end
  if data.on_shortage == "void" and data.has_schedules then
    fail 'on_shortage = "void" cannot go with storage or commitment, which tie periods together'
  end
  if data.on_shortage == "fail" and not data.has_commitment then
    fail 'on_shortage = "fail" needs a unit with commitment; use "shed" or "void"'
  end
  if data.carries_state and not data.has_schedules then
    fail "carry_state needs a store, or a unit with commitment"
  end
end

---@param spec table
---@return MarketData
local function compile(spec)
  local data = read_conventions(spec)
  network.read(spec, data)
  traders.read(spec, data)
  data.contracts = contracts.read(spec, data)
  data.reserves = spec.reserves ~= nil and read_reserves(spec.reserves, data) or nil
  if spec.hours then validate.integer(spec.hours, "hours", 1, data.calendar.hours) end
  data.periods = validate.integer(spec.periods or spec.hours or data.calendar.hours, "periods", 1)
  data.cycle = series.cycle(data.calendar, data.periods, spec.hours)
  if data.has_retail then check_retail_load(data) end
  data.ramps_unused = data.has_ramps and data.periods == 1
  data.has_ramps = data.has_ramps and data.periods > 1
  data.has_demand = spec.demand ~= nil or spec.buses ~= nil or data.has_buyers
  settle_ties_in_time(data)
  return data
end

local data_of = setmetatable({}, { __mode = "k" })

-- Markets are numbered as they are made, so that a forked process can name one to its parent.
local by_serial, newest = setmetatable({}, { __mode = "v" }), 0

---@return integer
function market.newest_serial() return newest end

---@param serial integer
---@return MarketData?
function market.with_serial(serial) return by_serial[serial] end

---@param key any
local function refuse_change(key)
  fail(
    "a market cannot be changed, so %s cannot be set; make another with market:with { ... }",
    validate.show(key)
  )
end

---@class Market
local Market = {}

---A copy with some fields replaced. A field set to false is dropped.
---@param changes table
---@return Market
function Market:with(changes)
  local spec = tables.merge(market.data(self).spec)
  changes = validate.fields(changes, "market:with", market.FIELDS)
  if changes.demand then spec.profile = nil end
  if changes.profile then spec.demand = nil end
  for field, value in next, changes do
    spec[field] = value or nil
  end
  return market.new(spec)
end

local SHOWN = {
  "units",
  "storage",
  "firms",
  "buses",
  "lines",
  "interfaces",
  "links",
  "period_hours",
  "periods",
  "cycle",
  "price_cap",
  "shortage_price",
  "surplus_price",
  "ties",
  "on_shortage",
  "demand_noise",
  "unit_index",
  "bus_index",
}

---@param spec table
---@return Market
function market.new(spec)
  if data_of[spec] then return spec end
  local own = tables.copy(validate.fields(spec, "the market", market.FIELDS), true)
  if own.period_hours == nil and next(series.steps) then
    own.period_hours = step_within(spec, {})
  end
  local data = compile(own)
  local shown = tables.merge(data.spec, Market)
  for _, field in ipairs(SHOWN) do
    shown[field] = data[field]
  end
  local view = tables.read_only(shown, refuse_change)
  newest = newest + 1
  data_of[view], by_serial[newest], data.serial = data, data, newest
  return view
end

---@param given any a market, or the description of one
---@return MarketData
function market.data(given)
  if given == nil then fail "market is missing; make one with gb.market or gb.read" end
  return data_of[market.new(given)]
end

---Refuses a market that cannot be run as it stands.
---@param data MarketData
function market.check_complete(data)
  if not data.has_demand then
    fail "the market has no demand; add it with market:with { demand = ... }"
  end
  for _, store in ipairs(data.storage) do
    storage.check_reach(store, data)
  end
  local advice = "give periods = 1 or 24, and the series will run on from round to round"
  limits.check("periods", data.periods, "the market", advice)
  limits.check(
    "periods times units, buses and lines",
    data.periods * (#data.units + #data.buses + #data.lines),
    "the market",
    advice
  )
end

---A hash of everything in the market.
---@param data MarketData
---@return string
function market.fingerprint(data)
  if data.fingerprint then return data.fingerprint end
  local hashes = {}
  local function condensed(value) -- a profile that many buses share is hashed once
    if type(value) ~= "table" then return value end
    if not hashes[value] then
      local parts = {}
      for key, part in next, value do
        parts[key] = condensed(part)
      end
      hashes[value] = core.hash(format.literal(parts))
    end
    return hashes[value]
  end
  data.fingerprint = condensed {
    data.spec,
    tables.extend(
      tables.pluck(data.given_units, "firm"),
      tables.pluck(tables.extend(tables.extend({}, data.storage), data.firm_buyers), "firm")
    ),
  }
  return data.fingerprint
end

return market
