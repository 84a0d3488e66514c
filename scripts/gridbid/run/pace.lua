-- How long it takes to clear a market with stores or commitment, as far as its size can tell.
-- Results must repeat, so no clock is read.
local log = require "gridbid.experiment.log"
local tables = require "gridbid.base.tables"

local pace = {}

pace.WORK_IN_A_SECOND = 2.5e7 -- in the units of gains.work_of_round, on a core of today

local LONG_SECONDS = 3600
local REMEMBERED_BYTES = 32e6 -- as in the SDK's memo.c

---Fitted to days of 2 to 73 committed units. The real time can be several times more or less.
---@param plan Plan
---@return number
function pace.seconds_to_clear(plan)
  local data = plan.data
  local choices = #tables.pluck(data.units, "commitment") * data.periods
  local seconds = 1e-4
    + 4e-7 * data.periods * (#data.units + (plan.networked and 10 * #data.lines or 0))
    + 1e-5 * #data.storage * data.periods
    + math.min(1e-5 * choices ^ 2, 5e-3 * choices)
  local name = plan.rule.plugin.name
  local solves = name == "vickrey" and 1 + #data.firms or name == "convex_hull" and 5 or 1
  return seconds * (solves + #plan.auctioneers - 1)
end

---How many different rounds there can be, and how many are cleared in each.
---@param simulation Simulation
---@return number distinct
---@return number each
local function count_clearings(simulation)
  local plan, data = simulation.plan, simulation.plan.data
  local distinct, each = data.cycle + 0.0, 1
  for _, agent in ipairs(simulation.agents) do
    local plugin, actions, is_informed =
      agent.choice.plugin, simulation.engine:action_count(agent.index)
    if plugin.learns and not plugin.features.fixed_offers then
      distinct = math.huge
    elseif plugin.learns or plan.at_random or plugin.name == "random" then
      distinct = distinct * math.max(actions, 1)
    end
    if is_informed then
      each = each
        + actions * math.min(plan.counterfactuals.complete + plan.counterfactuals.partial / 2, 1)
    end
  end
  local remembered = REMEMBERED_BYTES / (24 * data.periods * (#data.units + #data.lines + 4))
  if data.is_noisy or data.ties == "random" or distinct > remembered then distinct = math.huge end
  return distinct, each
end

---@param simulation Simulation one that is about to be played
function pace.notice_long_run(simulation)
  local plan = simulation.plan
  if not plan.data.has_schedules then return end
  local distinct, each = count_clearings(simulation)
  local clearings = math.min((plan.rounds - plan.first_round + 1) * each, distinct)
  local seconds = clearings * pace.seconds_to_clear(plan)
  if seconds < LONG_SECONDS then return end
  log.notice(
    "this run may take %.0f hours or more, since it must schedule about %.0f different "
      .. "rounds at about "
      .. "%.2g s each; use fewer rounds, periods, committed units or actions",
    seconds / 3600,
    clearings,
    pace.seconds_to_clear(plan)
  )
end

return pace
