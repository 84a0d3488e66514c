-- Plugins written in Lua: gb.plugin, and the wrappers through which the engine calls one.
local curve = require "gridbid.market.curve"
local errors = require "gridbid.base.errors"
local tables = require "gridbid.base.tables"
local validate = require "gridbid.base.validate"

local script_plugin = {}

local Declared = {} -- the metatable that marks one

local CALLBACKS = {
  clearing = { "clear" },
  mitigation = { "mitigate" },
  learner = { "offer", "choose", "learn", "watch" },
}
local FEATURES = {
  "network",
  "reserves",
  "buyers",
  "links",
  "flow_ranges",
  "joined_buses",
  "storage",
  "commitment",
  "hourly_costs",
  "firm_buyers",
  "zonal",
  "pays_changes",
  "redispatch",
  "locational",
  "per_period",
  "memoryless",
  "fixed_offers",
  "payoffs",
  "profile",
}

---@param value any
---@return boolean
function script_plugin.is_one(value) return getmetatable(value) == Declared end

---@param name string
---@param given any a default, or { default, low, high, choices, help }
---@return table
local function declare_parameter(name, given)
  local what = "parameter " .. validate.name(name, "a parameter")
  if type(given) ~= "table" then given = { default = given } end
  validate.fields(given, what, { "default", "low", "high", "choices", "help" })
  local declared = {
    name = name,
    help = given.help or "",
    default = given.default,
    low = validate.number(given.low or -math.huge, what .. ": low", -math.huge),
    high = validate.number(given.high or math.huge, what .. ": high", nil, math.huge),
    type = "number",
  }
  if given.choices then
    declared.type, declared.choices =
      "choice", table.concat(validate.list(given.choices, what), "|")
    declared.default = validate.choice(given.default or given.choices[1], what, given.choices)
  elseif type(given.default) == "boolean" then
    declared.type = "flag"
  elseif type(given.default) == "table" then
    declared.type = "numbers"
  elseif given.default ~= nil then
    validate.number(given.default, what .. ": default", declared.low, declared.high)
  end
  return declared
end

---@param spec table
---@return Plugin
function script_plugin.declare(spec)
  local kind =
    validate.choice(validate.typed(spec, "gb.plugin", "table").kind, "kind", tables.keys(CALLBACKS))
  local callbacks = tables.extend({ "start" }, CALLBACKS[kind])
  validate.fields(
    spec,
    "the plugin",
    tables.extend({ "kind", "name", "summary", "parameters", "features" }, callbacks)
  )
  for i, name in ipairs(callbacks) do
    if i == 2 or spec[name] ~= nil then
      validate.typed(spec[name], "the plugin's " .. name, "function")
    end
  end
  local plugin = {
    kind = kind,
    name = validate.name(spec.name, "the plugin's name"),
    script = spec,
    summary = tostring(spec.summary or ""),
    learns = spec.learn ~= nil,
    watches = spec.watch ~= nil,
    has_actions = spec.choose ~= nil,
    parameters = {},
    features = tables.merge(
      -- A rule must settle whatever it takes on, so it has to ask.
      kind == "clearing" and {} or { network = true, reserves = true, buyers = true },
      validate.fields(spec.features or {}, "features", FEATURES)
    ),
  }
  for name, given in pairs(validate.typed(spec.parameters or {}, "parameters", "table")) do
    table.insert(plugin.parameters, declare_parameter(name, given))
  end
  return setmetatable(plugin, Declared)
end

---@class Auction One round, as a rule or a policy in Lua sees it.
---@field round integer
---@field market Market
---@field offers Curve[][] by period, then by unit as in market.units
---@field demand number[] by period
---@field available number[][] by period, then by unit
---@field cost Curve[][]? likewise, where costs vary by hour
---@field earlier number[][]? likewise: the dispatch of the stage before
---@field stage integer
---@field bus integer[] by unit, its place in an outcome's list of prices
local Auction = {}
Auction.__index = Auction

---What an offer asks beside its energy. A curve that a policy or a rule makes from it keeps these.
---@param offer Curve
---@return table
local function side_offers(offer)
  return {
    reserve_price = offer.reserve_price,
    start_markup = offer.start_markup,
    no_load_markup = offer.no_load_markup,
  }
end

---@param rows any
---@param market Market
---@return Curve[]
local function flatten(rows, market)
  local flat, units = {}, #market.units
  for t = 1, market.periods do
    local offers = type(rows) == "table" and rows[t]
    if type(offers) ~= "table" or #offers ~= units then
      errors.fail("offers must have one list for each period, with one curve for each unit")
    end
    for u = 1, units do
      flat[#flat + 1] = validate.typed(offers[u], "each offer, which is a curve,", "table")
    end
  end
  return flat
end

---The least-cost dispatch of these offers, or of others, with no payments made.
---@param offers Curve[][]?
---@return table[] one outcome for each period
function Auction:dispatch(offers)
  if getmetatable(self) ~= Auction then
    errors.fail "call it with a colon, as in auction:dispatch()"
  end
  local flat = flatten(offers or self.offers, self.market)
  for i, made in ipairs(offers and flatten(self.offers, self.market) or {}) do
    if made.start_markup then flat[i] = tables.merge(side_offers(made), tables.unwrap(flat[i])) end
  end
  local periods = self.engine:dispatch(flat, self.stage)
  for _, period in ipairs(periods) do
    period.rent = 0
    for u in ipairs(period.payment) do
      period.payment[u] = 0
      period.uplift[u] = period.uplift[u] and 0
    end
  end
  return periods
end

---What unit `u` earns for its reserves at the period's reserve prices.
---@param period table an outcome
---@param u integer
---@return number
function Auction.reserve_payment(_, period, u)
  local payment, products = 0, #period.reserve_price
  for k, price in ipairs(period.reserve_price) do
    payment = payment + price * period.reserve[(u - 1) * products + k]
  end
  return payment
end

local OUTCOME = {
  "dispatch",
  "payment",
  "price",
  "unserved",
  "bought",
  "flow",
  "link_flow",
  "shadow_price",
  "reserve",
  "reserve_price",
  "stored",
  "on",
  "uplift",
  "gap",
  "rent",
  "status",
}

---The engine would pass over a misspelt field, or an entry 0.
---@param periods any
---@return table[]
local function check_outcome(periods)
  for _, period in ipairs(validate.typed(periods, "what clear returns", "table")) do
    for name, list in pairs(validate.fields(period, "an outcome", OUTCOME)) do
      if type(list) == "table" and list[0] then
        errors.fail("%s has an entry 0, but lists count from 1", name)
      end
    end
  end
  return periods
end

---@param flat any[]
---@param market Market
---@return any[][] by period
local function by_period(flat, market)
  local rows, each = {}, #flat // market.periods
  for t = 1, market.periods do
    rows[t] = table.move(flat, (t - 1) * each + 1, t * each, 1, {})
  end
  return rows
end

---@param raw table as the engine gives it
---@param simulation Simulation
---@param stage Stage
---@return Auction
local function auction_of(raw, simulation, stage)
  local market = simulation.plan.market
  raw.demand = tables.map(by_period(raw.demand, market), function(row) return tables.sum(row) end)
  for _, name in ipairs { "available", "cost", "earlier" } do
    raw[name] = raw[name] and by_period(raw[name], market)
  end
  raw.market, raw.engine, raw.stage = market, simulation.engine, stage.number
  raw.bus = tables.map(market.units, function(unit) return stage.view.node_of[unit.bus] end)
  return setmetatable(raw, Auction)
end

---@param given any
---@param firm Firm
---@param data MarketData
---@param costs Curve[]? of the period in hand
---@return Curve[]
local function read_offers(given, firm, data, costs)
  local count = firm.last - firm.first + 1
  if type(given) ~= "table" or #given ~= count then
    errors.fail(
      "offer must return a list of %d, with one offer for each of the firm's units",
      count
    )
  end
  return tables.map(given, function(offer, i)
    local unit = data.units[firm.first + i - 1]
    local checked =
      curve.offer(offer, costs and tables.merge(unit, { cost = costs[i] }) or unit, data)
    checked.reserve_price = type(offer) == "table" and offer.reserve_price or nil
    return checked
  end)
end

---@param wrapped table
---@param spec table
---@param state fun(): table
---@param firm Firm
---@param data MarketData
local function wrap_learner(wrapped, spec, state, firm, data)
  wrapped.offer = function(turn)
    return read_offers(spec.offer(state(), turn), firm, data, turn.cost)
  end
  wrapped.choose = spec.choose
    and function(turn)
      return validate.number(spec.choose(state(), turn), "the action that choose returns")
    end
  for _, name in ipairs { "learn", "watch" } do
    wrapped[name] = spec[name]
      and function(turn)
        spec[name](state(), turn)
        return state().settled == true
      end
  end
end

---@param firm Firm
---@param plan Plan
---@param period integer? if it bids for only one
---@return table
local function firm_view(firm, plan, period)
  local units = table.move(plan.market.units, firm.first, firm.last, 1, {})
  return {
    name = firm.name,
    units = units,
    price_cap = plan.data.price_cap,
    rounds = plan.rounds,
    period = period,
  }
end

---Gives the plugin's line to any error, even one raised inside a function such as math.min.
---@param callback any
---@return any
local function located(callback)
  if type(callback) ~= "function" then return callback end
  return function(...)
    local ok, result = xpcall(callback, errors.locate, ...)
    if not ok then error(result, 0) end
    return result
  end
end

---One instance, for the engine. Its state is kept in the simulation, which saves and restores it.
---@param choice Choice
---@param simulation Simulation
---@param stage Stage
---@param firm Firm?
---@param period integer?
---@return table
function script_plugin.wrap(choice, simulation, stage, firm, period)
  local spec, plan, slot = {}, simulation.plan, #simulation.states + 1
  for name, value in pairs(choice.plugin.script) do
    spec[name] = located(value)
  end
  local first = tables.copy(choice.parameters)
  for _, parameter in ipairs(choice.plugin.parameters) do
    if first[parameter.name] == nil then first[parameter.name] = tables.copy(parameter.default) end
  end
  simulation.states[slot] = first
  local function state() return simulation.states[slot] end

  local features = choice.plugin.features
  local wrapped = {
    name = choice.plugin.name,
    memoryless = features.memoryless or nil,
    locational = features.locational or features.zonal or nil,
    pays_changes = features.pays_changes or nil,
    redispatch = features.redispatch or nil,
    fixed_offers = features.fixed_offers or nil,
  }
  function wrapped.start()
    if spec.start then
      spec.start(state(), firm and firm_view(firm, plan, period) or plan.market)
    end
    if not firm then return end
    local actions = validate.integer(state().actions or 0, "self.actions", 0, 1e6)
    return actions, features.payoffs, features.profile
  end
  local real
  function wrapped.trial(step) -- each trial plays on a copy of the state
    if step == "begin" then
      real = state()
    else
      simulation.states[slot] = step == "next" and tables.copy(real) or real
    end
  end
  function wrapped.clear(raw)
    local auction = auction_of(raw, simulation, stage)
    return check_outcome(spec.clear(state(), auction))
  end
  function wrapped.mitigate(raw)
    local auction = auction_of(raw, simulation, stage)
    local beside_energy = tables.map(flatten(auction.offers, plan.market), side_offers)
    spec.mitigate(state(), auction)
    return tables.map(
      flatten(auction.offers, plan.market),
      function(offer, i) return tables.merge(beside_energy[i], tables.unwrap(offer)) end
    )
  end
  if firm then wrap_learner(wrapped, spec, state, firm, plan.data) end
  return wrapped
end

return script_plugin
