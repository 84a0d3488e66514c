-- Punishment rules: Lua that watches a firm's results after each round, and may take over its
-- bidding.
local core = require "gridbid.core"
local errors = require "gridbid.base.errors"
local plugins = require "gridbid.run.plugins"
local tables = require "gridbid.base.tables"
local validate = require "gridbid.base.validate"

local punishment = {}

---@class PunishmentRule
---@field observe fun(firm: RuleFirm, seen: Seen)
---@field start fun(firm: RuleFirm)?
---@field sees_offers boolean?
---@field firms string[]? in a list of rules, whom it is for; by default every firm

---@class Seen What a firm learns from a round. The table is reused, so copy what you keep.
---@field round integer
---@field price number
---@field shortage boolean
---@field action number
---@field profit number
---@field sold number
---@field offers table<string, Curve[]>? by firm, if the rule has sees_offers

---@param given any
---@param what string
---@return PunishmentRule
local function read_rule(given, what)
  if type(given) == "function" then given = { observe = given } end
  validate.fields(given, what, { "observe", "start", "sees_offers", "firms", "name" })
  validate.typed(given.observe, what .. ": observe", "function")
  if given.start ~= nil then validate.typed(given.start, what .. ": start", "function") end
  return given
end

---@param given any rules by firm name, or a list of rules
---@param data MarketData
---@return table<integer, PunishmentRule>
function punishment.read(given, data)
  if type(given) == "function" or type(given) == "table" and type(given.observe) == "function" then
    given = { given }
  end
  local rules = {}
  for key, entry in pairs(validate.typed(given or {}, "punishments", "table")) do
    local listed = type(key) == "number"
    local rule =
      read_rule(entry, "punishments" .. (listed and "[" .. key .. "]" or "." .. tostring(key)))
    for _, name in
      ipairs(
        listed and validate.list(rule.firms or tables.pluck(data.firms, "name"), "firms") or { key }
      )
    do
      local f = validate.member(name, "punishments", "firm", data.firm_index)
      if rules[f] and listed then
        errors.fail("firm %s has two punishment rules; give each its own firms", name)
      end
      rules[f] = rule
    end
  end
  return rules
end

---@class RuleFirm The firm that a rule acts for. The rule keeps its own state in this table.
---@field name string
---@field period integer? set where the learner has one instance for each period
---@field punishing boolean
---@field firings integer
---@field rounds_punishing integer
local RuleFirm = {}

---@param firm RuleFirm
---@return Simulation
---@return Agent
local function behind(firm)
  local meta = getmetatable(firm)
  if not meta or not meta.agent then errors.fail "call it with a colon, as in firm:punish()" end
  return meta.simulation, meta.agent
end

---From the next round on, plays this in place of the learner's choice; with nothing, lets go.
---@param play number|table|nil an action, or { offer = ... }
function RuleFirm:play(play)
  local simulation, agent = behind(self)
  if type(play) == "table" then
    local data = simulation.plan.data
    local offer = validate.fields(play, "the table for play or punish", { "offer" }).offer
    play =
      plugins.firm_offers(offer or errors.fail "give { offer = ... }", data.firms[agent.firm], data)
  elseif play ~= nil then
    validate.number(play, "the action")
  end
  simulation:override("hold", agent, play)
end

---@param frozen boolean? true by default
function RuleFirm:freeze(frozen)
  local simulation, agent = behind(self)
  simulation.engine:freeze(agent.index, frozen ~= false)
end

---Fires: freezes the learner and plays `play`, by default the firm's true cost, until forgive.
---@param play number|table|nil
function RuleFirm:punish(play)
  local simulation, agent = behind(self)
  if play == nil then
    simulation:override("hold", agent, simulation:true_costs(agent))
  else
    self:play(play)
  end
  self:freeze(true)
  if not self.punishing then self.firings = self.firings + 1 end
  self.punishing = true
end

function RuleFirm:forgive()
  self:play(nil)
  self:freeze(false)
  self.punishing = false
end

---@param name string a variable of the learner
---@return number
function RuleFirm:get(name)
  local simulation, agent = behind(self)
  return simulation:variable(agent, name)
end

---@param name string
---@param value number
function RuleFirm:set(name, value)
  local simulation, agent = behind(self)
  simulation:variable(agent, name, validate.number(value, "the value of " .. tostring(name)))
end

---@return function all that the learner knows now, for restore
function RuleFirm:save()
  local simulation, agent = behind(self)
  local image, state =
    simulation.engine:save_learner(agent.index), tables.copy(simulation.states[agent.slot or 0])
  return function(other)
    if other ~= agent then errors.fail "a saved learner fits only the firm that saved it" end
    simulation.engine:restore_learner(agent.index, image)
    if agent.slot then simulation.states[agent.slot] = tables.copy(state) end
  end
end

---@param saved function from save
function RuleFirm:restore(saved)
  validate.typed(saved, "the argument of restore, which comes from firm:save(),", "function")(
    select(2, behind(self))
  )
end

---@param simulation Simulation
---@return table[] the agents that have a rule
function punishment.attach(simulation)
  local plan, watched = simulation.plan, {}
  for _, agent in ipairs(simulation.agents) do
    local rule = plan.punishments[agent.firm]
    if rule and agent.stage == 1 then
      local firm = setmetatable({
        name = plan.data.firms[agent.firm].name,
        period = agent.period,
        punishing = false,
        firings = 0,
        rounds_punishing = 0,
      }, { __index = RuleFirm, simulation = simulation, agent = agent })
      table.insert(simulation.states.punishers, firm)
      watched[#watched + 1] = {
        agent = agent,
        observe = rule.observe,
        sees_offers = rule.sees_offers,
        read = simulation.engine:watcher(agent.index),
      }
      watched.sees_offers = watched.sees_offers or rule.sees_offers
      local outer =
        core.stream(core.key(plan.seed, plan.replication, "rule", firm.name, agent.period or 0))
      if rule.start then rule.start(firm) end
      core.stream(outer)
    end
  end
  return watched
end

---@param offers Curve[]
---@param data MarketData
---@return table<string, Curve[]>
local function by_firm(offers, data)
  local grouped = {}
  for _, firm in ipairs(data.firms) do
    grouped[firm.name] = table.move(offers, firm.first, firm.last, 1, {})
  end
  return grouped
end

local SEEN = { "round", "price", "shortage", "action", "profit", "sold", "offers" }

-- A misspelt field would read as nil, and the rule would never fire.
local Seen = {
  __index = function(_, name)
    if name == "offers" then errors.fail "to see offers, give the rule sees_offers = true" end
    errors.fail("a round has no field '%s'; %s", tostring(name), errors.suggest(name, SEEN))
  end,
}

---Has the engine play up to round `last`, and shows each round to the rules, if there are any.
---@param simulation Simulation
---@param last integer
---@return any ... what the engine returns
function punishment.observing(simulation, last)
  local engine, watched, firms = simulation.engine, simulation.watched, simulation.states.punishers
  local sums, prices = simulation.bought ~= nil, simulation.record.prices
  if not watched[1] then return engine:play(last, sums, prices) end
  local count, seen, firm = #watched, setmetatable({}, Seen), nil
  local function observe(round, offers)
    seen.round = round
    for i = 1, count do
      local w = watched[i]
      firm = firms[i]
      if firm.punishing then firm.rounds_punishing = firm.rounds_punishing + 1 end
      seen.action, seen.profit, seen.price, seen.shortage, seen.sold = w.read()
      if offers then
        seen.offers = w.sees_offers and by_firm(offers[w.agent.period or 1], simulation.plan.data)
          or nil
      end
      w.observe(firm, seen)
    end
    firm = nil
  end
  local function locate(message) return firm and errors.locate(message) or message end
  local outer = core.stream()
  local results =
    { xpcall(engine.play, locate, engine, last, sums, prices, observe, watched.sees_offers) }
  core.stream(outer)
  if results[1] then return table.unpack(results, 2) end
  local cause, round = results[2], rawget(seen, "round")
  if not firm then error(cause, 0) end
  local place, reason = cause:match "^(.-:%d+: )(.*)"
  errors.throw(
    "run",
    ("%srun failed: punishment rule, firm %s, round %d: %s"):format(
      place or "",
      firm.name,
      round,
      reason or cause
    )
  )
end

return punishment
