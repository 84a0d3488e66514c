-- Scripted events: at a given round, force a firm's play, take out a unit or a line, or scale
-- demand.
local errors = require "gridbid.base.errors"
local log = require "gridbid.experiment.log"
local plugins = require "gridbid.run.plugins"
local tables = require "gridbid.base.tables"
local validate = require "gridbid.base.validate"

local events = {}

---@class Event
---@field round integer the first round that it affects
---@field last number and the last
---@field firm integer? with play, set and period
---@field unit integer?
---@field line integer?
---@field demand number?
---@field [string] any

local KINDS = { "firm", "unit_out", "line_out", "demand" }

---@param event Event
---@param given table
---@param what string
---@param data MarketData
local function read_forcing(event, given, what, data)
  event.firm = validate.member(given.firm, what, "firm", data.firm_index)
  event.period = given.period
    and validate.integer(given.period, what .. ": period", 1, data.periods)
  event.stage = given.stage and validate.integer(given.stage, what .. ": stage", 1)
  event.set = tables.merge(validate.typed(given.set or {}, what .. ": set", "table"))
  if given.action ~= nil then event.play = validate.number(given.action, what .. ": action") end
  if given.offer ~= nil then
    event.play = plugins.firm_offers(given.offer, data.firms[event.firm], data)
  end
  if given.action and given.offer or not (event.play or given.set) then
    errors.fail("%s needs either an action or an offer for the firm", what)
  end
end

---@param given any
---@param what string
---@param plan Plan
---@return Event
local function read_event(given, what, plan)
  local forcing = type(given) == "table"
      and given.firm ~= nil
      and { "action", "offer", "set", "period", "stage" }
    or {}
  validate.fields(given, what, tables.extend(tables.extend({ "round", "rounds" }, KINDS), forcing))
  if #tables.map(KINDS, function(kind) return given[kind] end) ~= 1 then
    errors.fail("%s must have just one of %s", what, table.concat(KINDS, ", "))
  end
  local data, event = plan.data, { round = validate.integer(given.round, what .. ": round", 1) }
  local rounds = given.rounds and validate.integer(given.rounds, what .. ": rounds", 1)
  event.last = event.round + (rounds or given.firm and 1 or math.huge) - 1
  if given.firm ~= nil then
    read_forcing(event, given, what, data)
  elseif given.unit_out ~= nil then
    event.unit = validate.member(given.unit_out, what, "unit", data.unit_index)
  elseif given.line_out ~= nil then
    event.line = validate.member(given.line_out, what, "line", data.line_index)
    if not plan.networked then
      errors.fail("%s takes out a line, but the rule ignores the network", what)
    end
  else
    event.demand = validate.number(given.demand, what .. ": demand, a factor on the load,", 0, 100)
  end
  return event
end

---@param given any
---@param plan Plan
---@return Event[]
function events.read(given, plan)
  return tables.map(
    validate.list(given, "events"),
    function(event, i) return read_event(event, "event " .. i, plan) end
  )
end

---@param list Event[]
---@param last integer the last round to be played
function events.notice_late(list, last)
  for i, event in ipairs(list) do
    if event.round > last then
      log.notice("event %d, in round %d, is after the last round, %d", i, event.round, last)
    end
  end
end

---@param event Event
---@param simulation Simulation
---@param round integer
local function force(event, simulation, round)
  for _, agent in ipairs(simulation:agents_of(event.firm, event.period, event.stage or 1)) do
    if event.play then simulation:override("force", agent, event.play) end
    for name, value in pairs(round == event.round and event.set or {}) do
      simulation:variable(agent, name, value)
    end
  end
end

---Puts the market in the state that the events call for in `round`. That follows from the round
---alone, so events may overlap, and a run may start in the middle.
---@param simulation Simulation
---@param round integer
---@return number the last round before this must be called again
function events.apply(simulation, round)
  local engine, until_round, scale, out = simulation.engine, math.huge, 1, { unit = {}, line = {} }
  for _, event in ipairs(simulation.events) do
    local active = round >= event.round and round <= event.last
    if round < event.round then until_round = math.min(until_round, event.round - 1) end
    if active then until_round = math.min(until_round, event.firm and round or event.last) end
    if active and event.firm then force(event, simulation, round) end
    if active and event.demand then scale = scale * event.demand end
    for kind, set in next, out do
      if event[kind] then set[event[kind]] = set[event[kind]] or active end
    end
  end
  local was = simulation.states.outages or { unit = {}, line = {}, scale = 1 }
  for kind, set in next, out do
    for index, is_out in pairs(set) do
      if is_out ~= (was[kind][index] or false) then
        engine["take_out_" .. kind](engine, index, is_out)
      end
    end
  end
  if scale ~= was.scale then engine:scale_demand(scale) end
  simulation.states.outages = { unit = out.unit, line = out.line, scale = scale }
  return until_round
end

return events
