-- Surveys of what firms could gain by playing another action. The engine keeps the sums; this says
-- whom it surveys, on which grid, and what a surveyed round costs.
local errors = require "gridbid.base.errors"
local pace = require "gridbid.run.pace"
local plugins = require "gridbid.run.plugins"
local tables = require "gridbid.base.tables"

local gains = {}

local FEWEST_LEVELS = 8
local USUAL_ACTIONS = 41 -- in the default grid

---@class Gains Sums over the surveyed rounds, each weighted by the rounds that it stands for.
---@field rounds integer
---@field weight number
---@field spent number
---@field gain number from each agent's best action at each load level
---@field [integer] table[] by agent, its levels in detail

---The load levels that an agent may suit its offer to: its learner's own, and at least eight.
---@param choice Choice
---@return integer
function gains.levels(choice)
  local state, levels = choice.parameters.state, choice.parameters.load_levels
  for _, declared in ipairs(choice.plugin.parameters) do
    if declared.name == "load_levels" then
      levels = levels or declared.default or declared.initial
    end
  end
  if type(levels) ~= "number" or type(state) == "string" and not state:find "^load" then
    return FEWEST_LEVELS
  end
  return math.max(math.floor(math.min(levels, 1000)), FEWEST_LEVELS)
end

---@param firm Firm
---@param data MarketData
---@return boolean
function gains.has_capacity(firm, data)
  for u = firm.first, firm.last do
    if data.units[u].cost:mw() > 0 or data.units[u].cost.minimum ~= 0 then return true end
  end
  return false
end

---@param simulation Simulation
---@return Agent[] those that have something to offer
function gains.subjects(simulation)
  local data = simulation.plan.data
  return tables.map(
    simulation.agents,
    function(agent) return gains.has_capacity(data.firms[agent.firm], data) and agent or nil end
  )
end

---Whether every learner is told what its actions would earn, so that a survey comes free.
---@param simulation Simulation
---@return boolean
function gains.are_free(simulation)
  local subjects = gains.subjects(simulation)
  for _, agent in ipairs(subjects) do
    local _, informed = simulation.engine:action_count(agent.index)
    if not informed then return false end
  end
  return #subjects > 0
end

---@class SurveyOptions
---@field agents Agent[]? by default all that have something to offer
---@field grid table? the parameters of a grid to try in place of the learners' own
---@field stand_in (fun(agent: Agent): table)? the same for a learner with no actions
---@field levels integer?
---@field standing boolean? take every round in which all actions are tried
---@field hindsight boolean?

---Starts a survey, in place of any other.
---@param simulation Simulation
---@param options SurveyOptions
function gains.start(simulation, options)
  local engine, data = simulation.engine, simulation.plan.data
  local subjects = tables.map(options.agents or gains.subjects(simulation), function(agent)
    local subject = { agent = agent.index, levels = options.levels or gains.levels(agent.choice) }
    local grid = options.grid
    if not grid and engine:action_count(agent.index) == 0 then
      grid = options.stand_in and options.stand_in(agent) or {}
    end
    if grid then
      local choice =
        plugins.choose(tables.merge(grid, { plugins.bundled "fixed" }), "learner", "grid")
      subject.grid = choice.plugin.handle
      subject.parameters = plugins.for_c(choice, data.firms[agent.firm], data)
    end
    return subject
  end)
  local refusal = engine:survey(subjects, options.standing, options.hindsight)
  if refusal then errors.fail("the grid: %s", refusal) end
end

---The gain as a share of what buyers spent, or in dollars a round if they spent nothing.
---@param sums Gains
---@return number? nil if no round was surveyed
function gains.exploitability(sums)
  if sums.rounds == 0 then return nil end
  local spent = math.abs(sums.spent)
  return sums.gain / (spent > 1e-9 * sums.weight and spent or sums.weight)
end

---@param choices Choice[]
---@return boolean
local function any_in_lua(choices)
  return #tables.pluck(tables.pluck(choices, "plugin"), "script") > 0
end

---The work in one round, counted in units cleared by C. Results must repeat, so what is affordable
---is decided by these rough counts, and never by a clock.
---@param plan Plan
---@return number
function gains.work_of_round(plan)
  local data = plan.data
  local work = 0
  for _, stage in ipairs(plan.stages) do
    local links = stage.view.links[1] and 10 or 1 -- these take the general method
    work = work + data.periods * links * (4 + #data.units + #stage.view.lines)
  end
  if data.has_schedules then
    return math.max(100 * work, pace.seconds_to_clear(plan) * pace.WORK_IN_A_SECOND)
  end
  if any_in_lua(plan.auctioneers) or any_in_lua(plan.bidders) or plan.side_payments then
    return 75 * work
  end
  return work
end

---What it costs to survey one round, and to lay out the menus first, both counted in rounds.
---@param simulation Simulation
---@return number each
---@return number first
function gains.cost(simulation)
  local data, engine = simulation.plan.data, simulation.engine
  local trials, offers, remade = 0, 0, 0
  for _, agent in ipairs(gains.subjects(simulation)) do
    local firm, actions = data.firms[agent.firm], engine:action_count(agent.index)
    local is_fixed = actions == 0 or agent.choice.plugin.features.fixed_offers
    actions = actions > 0 and actions or USUAL_ACTIONS
    local share = actions
      * (firm.last - firm.first + 1)
      / #data.units
      / (agent.period and data.periods or 1)
    trials, offers = trials + actions, offers + share
    local is_derated =
      tables.pluck(table.move(data.units, firm.first, firm.last, 1, {}), "availability")[1]
    if is_derated or not is_fixed or data.has_hourly_costs then remade = remade + share end
  end
  if not engine:has_shortcut() then return trials, offers end
  -- Pricing an action by the shortcut is a third of the work of clearing a unit.
  local priced = trials * #data.firms / #simulation.agents / 3 / (4 + #data.units)
  local tied = data.ties == "random" and 2 * #simulation.agents or 0
  return 1 + priced + tied + remade, 2 * offers
end

return gains
