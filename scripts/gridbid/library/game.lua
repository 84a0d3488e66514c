-- A run in which some firms, the players, are played from outside. A play is an action from 1, or a
-- list of offers. The last rounds' plays are kept, so that those rounds can be surveyed afterwards.
local Simulation = require "gridbid.run.simulation"
local errors = require "gridbid.base.errors"
local gains = require "gridbid.run.gains"
local tables = require "gridbid.base.tables"
local validate = require "gridbid.base.validate"

local KEPT_ROUNDS = 10000 -- at least so many, and at most twice as many
local USUAL_SAMPLES = 2000

---@class Stretch Some rounds that can be played again.
---@field saved table the simulation before them
---@field plays (number|Curve[])[] by round, and within a round by player

---@class Game
---@field simulation Simulation
---@field players Agent[]
---@field stretches Stretch[] the older first
local Game = {}
Game.__index = Game

---@param plan Plan
---@param firms integer[]
---@return Game
function Game.new(plan, firms)
  local simulation, agents = Simulation.new(plan), {}
  for _, agent in ipairs(simulation.agents) do
    if agent.stage == 1 then agents[agent.firm] = agent end
  end
  local players = tables.map(firms, function(f) return agents[f] end)
  local stretches = { { saved = simulation:save(), plays = {} } }
  return setmetatable({ simulation = simulation, players = players, stretches = stretches }, Game)
end

---@param how "try"|"force"
---@param plays (number|Curve[])[]
---@param before integer how many of them come before this round's
function Game:put(how, plays, before)
  local engine, players = self.simulation.engine, self.players
  local set = engine[how]
  for k = 1, #players do
    set(engine, players[k].index, plays[before + k])
  end
end

---@param plays (number|Curve[])[]
---@return number[] each player's profit, were the next round played so
function Game:evaluate(plays)
  local engine = self.simulation.engine
  self.simulation:prepare()
  self:put("try", plays, 0)
  local is_done, profits = pcall(engine.evaluate, engine)
  self:put("try", {}, 0)
  if not is_done then error(profits, 0) end
  return tables.map(self.players, function(player) return profits[player.index] end)
end

---@param plays (number|Curve[])[]
function Game:commit(plays)
  local simulation, stretch = self.simulation, self.stretches[#self.stretches]
  if simulation.round - stretch.saved.round == KEPT_ROUNDS then
    self.stretches = { stretch, { saved = simulation:save(), plays = {} } }
    stretch = self.stretches[2]
  end
  self:put("force", plays, 0)
  simulation:advance(simulation.round + 1)
  table.move(plays, 1, #plays, #stretch.plays + 1, stretch.plays)
end

---@return table
function Game:save()
  local stretches = tables.map(
    self.stretches,
    function(stretch) return { saved = stretch.saved, plays = tables.extend({}, stretch.plays) } end
  )
  return { game = self, saved = self.simulation:save(), stretches = stretches }
end

---@param state table
function Game:restore(state)
  self.simulation:restore(state.saved)
  self.stretches = state.stretches
  self.stretches = self:save().stretches -- a copy, so that the state can serve again
end

---@param first integer
---@param samples integer
---@return Gains over the rounds from `first` to the last one played
function Game:survey(first, samples)
  local simulation, last, count = self.simulation, self.simulation.round, #self.players
  local from = self.stretches[2] and self.stretches[2].saved.round < first and 2 or 1
  simulation:restore(self.stretches[from].saved)
  gains.start(simulation, {})
  simulation.engine:visit(first, last, samples)
  for s = from, #self.stretches do
    local plays = self.stretches[s].plays
    for before = 0, #plays - 1, count do
      self:put("force", plays, before)
      simulation:advance(simulation.round + 1)
    end
  end
  return simulation.engine:gains(nil, true)
end

---What every firm could have gained by another action of its grid, as docs/equilibrium.md defines.
---@param options { last: integer?, samples: integer? }
---@return table
function Game:exploitability(options)
  validate.fields(options, "exploitability", { "last", "samples" })
  local simulation, now = self.simulation, self.simulation:save()
  local kept = simulation.round - self.stretches[1].saved.round
  if kept == 0 then errors.fail "no round has been played yet" end
  local rounds = validate.integer(
    options.last or math.min(kept, KEPT_ROUNDS),
    "last, the rounds to look back on,",
    1,
    kept
  )
  local samples = validate.integer(options.samples or USUAL_SAMPLES, "samples", 1, 1e9)
  local is_done, sums = pcall(self.survey, self, simulation.round - rounds + 1, samples)
  simulation:restore(now)
  if not is_done then error(sums, 0) end
  local by_firm = {}
  for _, agent in ipairs(simulation.agents) do
    local name = simulation.plan.data.firms[agent.firm].name
    by_firm[name] = (by_firm[name] or 0.0)
      + tables.sum(sums[agent.index] or {}, "gain") / sums.weight
  end
  return {
    exploitability = gains.exploitability(sums),
    rounds = rounds,
    samples = sums.rounds,
    gains = by_firm,
  }
end

return Game
