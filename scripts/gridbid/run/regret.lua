-- run:regret: what each firm could gain by another offer, and who could gain most, when and how.
local format = require "gridbid.base.format"
local gains = require "gridbid.run.gains"
local replies = require "gridbid.run.replies"
local tables = require "gridbid.base.tables"
local validate = require "gridbid.base.validate"

local regret = {}

---@class Opening The one change of offer that would gain most.
---@field firm string
---@field action integer
---@field offers table<string, Curve>? by unit, if the action always stands for the same ones
---@field hours integer[] their places in the series
---@field load number[] the least and the most in those hours
---@field gain number in each round with such hours
---@field period integer?
---@field stage integer? in a run with several

---@param simulation Simulation
---@param agent Agent
---@param level table
---@param first integer
---@return Opening
local function opening_of(simulation, agent, level, first)
  local data, engine = simulation.plan.data, simulation.engine
  local firm, hours, low, high = data.firms[agent.firm], {}, math.huge, -math.huge
  for round = first, simulation.round do
    local at, load = engine:load_level(agent.index, round)
    if at == level.level then
      low, high = math.min(low, load), math.max(high, load)
      for t = agent.period or 1, agent.period or data.periods do
        hours[(round - 1) % data.cycle * data.periods + t] = true
      end
    end
  end
  local opening = {
    firm = firm.name,
    period = agent.period,
    stage = simulation.plan.stages[2] and agent.stage,
    action = level.action,
    hours = tables.keys(hours),
    load = { low, high },
    gain = level.gain / level.weight,
  }
  for i, offer in ipairs(engine:surveyed_offers(agent.index, level.action) or {}) do
    opening.offers = opening.offers or {}
    opening.offers[data.units[firm.first + i - 1].name] = offer
  end
  return opening
end

---@param opening Opening
---@return string
local function offer_in_words(opening)
  if not opening.offers then return "playing action " .. opening.action end
  local mw, low, high = 0.0, math.huge, -math.huge
  for _, offer in pairs(opening.offers) do
    mw = mw + offer:mw()
    if offer:mw() > 0 then
      low, high = math.min(low, offer:price(0)), math.max(high, offer:price(offer:mw()))
    end
  end
  if mw == 0 then return "offering nothing" end
  local prices = format.number(low) .. (high > low and " to " .. format.number(high) or "")
  return ("offering %s MW at %s $/MWh"):format(format.number(mw), prices)
end

---@param opening Opening?
---@return string
local function in_words(opening)
  if not opening then return "No firm could gain by another of the offers tried." end
  local low, high = format.number(opening.load[1]), format.number(opening.load[2])
  return ("%s could gain most: %s $ a round, by %s in the %s with a load of %s MW."):format(
    opening.firm,
    format.number(opening.gain),
    offer_in_words(opening) .. (opening.stage and " in stage " .. opening.stage .. "," or ""),
    #opening.hours == 1 and "hours" or #opening.hours .. " hours",
    low == high and low or low .. " to " .. high
  )
end

---Plays the rounds. Where a firm has an agent for each period and the rule may tie periods
---together, its best reply is no sum of theirs, and is searched for in each round.
---@param simulation Simulation
---@param by_firm table<string, Agent[]>
---@param rounds integer
---@return table<string, number> the regret summed over the rounds, for such firms
local function play(simulation, by_firm, rounds)
  local joint, last = {}, simulation.round + rounds
  for name, agents in pairs(by_firm) do
    if #agents > 1 and not simulation.engine:has_shortcut() then joint[name] = 0.0 end
  end
  while next(joint) and simulation.round < last do
    simulation:prepare()
    for name in pairs(joint) do
      local _, best, own = replies.best(simulation, by_firm[name])
      joint[name] = joint[name] + best - own
    end
    simulation:advance(simulation.round + 1)
  end
  simulation:advance(last)
  return joint
end

---@param simulation Simulation
---@param agents Agent[] those of the firms to test
---@param options { rounds: integer?, samples: integer?, grid: table?, load_levels: integer? }
---@return table
function regret.of(simulation, agents, options)
  local data, first, by_firm = simulation.plan.data, simulation.round + 1, {}
  local rounds = validate.integer(options.rounds or data.cycle, "rounds", 1, 1e7)
  for _, agent in ipairs(agents) do
    local name = data.firms[agent.firm].name
    by_firm[name] = tables.extend(by_firm[name] or {}, { agent })
  end
  gains.start(simulation, {
    agents = agents,
    hindsight = true,
    grid = options.grid and validate.typed(options.grid, "grid", "table"),
    levels = options.load_levels and validate.integer(options.load_levels, "load_levels", 1, 1000),
    stand_in = function(agent) return replies.stand_in(simulation, agent) end,
  })
  simulation.engine:visit(
    first,
    first + rounds - 1,
    validate.integer(options.samples or rounds, "samples", 1, 1e7)
  )
  local joint = play(simulation, by_firm, rounds)
  local sums = simulation.engine:gains(nil, true)
  local report = { firms = {}, largest = 0.0, exploitability = gains.exploitability(sums) }
  local best_agent, best_level = nil, { gain = 0 }
  for name, own in pairs(by_firm) do
    local levels, earner, profit = {}, tables.positions(simulation.earners(own)), 0.0
    for _, agent in ipairs(own) do
      for _, level in ipairs(sums[agent.index]) do
        levels[#levels + 1], profit = level, profit + (earner[agent] and level.profit or 0)
        if level.gain > best_level.gain then
          best_agent, best_level = agent, level
        end
      end
    end
    report.firms[name] = {
      profit = profit / rounds,
      regret = (joint[name] or tables.sum(levels, "hindsight")) / rounds,
      gain = tables.sum(levels, "gain") / rounds,
    }
    report.largest = math.max(report.largest, report.firms[name].regret)
  end
  report.best = best_agent and opening_of(simulation, best_agent, best_level, first)
  report.summary = in_words(report.best)
  return report
end

return regret
