-- The two runs that stand beside every learned one: truthful offers, and random offers.
local Simulation = require "gridbid.run.simulation"
local format = require "gridbid.base.format"
local plans = require "gridbid.run.plan"
local plugins = require "gridbid.run.plugins"
local tables = require "gridbid.base.tables"

local controls = {}

local ENOUGH_ROUNDS = 1000 -- in whole passes, of a market that only repeats itself

---A plan for the measured rounds alone, with the market's events but none that forces a firm.
---@param plan Plan
---@param first integer
---@param last integer
---@return Plan
local function window(plan, first, last)
  local control = tables.merge(plan, { punishments = {}, first_round = first })
  control.stop, control.trace = nil, nil
  control.events = tables.map(
    plan.events,
    function(event) return not event.firm and event or nil end
  )
  local cycle, is_open_ended = plan.data.cycle, plan.stop and plan.stop.exploitability
  local repeats = cycle == 1 or is_open_ended and (last - first + 1) % cycle == 0
  if plan.data.carries_state then
    control.first_round = 1 -- its state must have had as long to settle as the run's
  elseif repeats and not plan.data.is_noisy and not control.events[1] then
    last = math.min(last, first + cycle * math.ceil(ENOUGH_ROUNDS / cycle) - 1)
  end
  control.rounds, control.measure_last = last, last - first + 1
  return control
end

---@param control Plan
---@return Simulation
local function play(control)
  local simulation = Simulation.new(control)
  simulation:finish()
  return simulation
end

---Every firm offers its cost, and nothing is mitigated.
---@param plan Plan
---@param first integer
---@param last integer
---@return Simulation
function controls.truthful(plan, first, last)
  local control, truthful =
    window(plan, first, last), plugins.choose("truthful", "learner", "learner")
  return play(plans.with_stages(
    control,
    tables.map(plan.stages, function(stage)
      local learners = tables.map(stage.learners, function() return truthful end)
      return tables.merge(stage, { learners = learners, policies = {}, offers = {} })
    end)
  ))
end

---A name under which the truthful control may be shared between runs, if nothing in it is random.
---@param plan Plan
---@param first integer
---@param last integer
---@return string?
function controls.truthful_key(plan, first, last)
  if plan.data.is_noisy or plan.events[1] or plan.rule.plugin.script then return nil end
  if plan.stages[2] or plan.side_payments then return nil end
  return ("%p %s %d %d %s %s"):format(
    plan.rule.plugin,
    plans.describe(plan.rule),
    first,
    last,
    format.literal { plan.stop, plan.counterfactuals, plan.exploitability_rounds },
    plan.baseline and plans.describe(plan.baseline[1].rule)
  )
end

---Firms draw any action of their own grids, or of the usual grid if they have none. Truthful firms
---stay so, unless all are, and fixed offers stand.
---@param plan Plan
---@param first integer
---@param last integer
---@return Simulation
function controls.random(plan, first, last)
  local control, random = window(plan, first, last), plugins.choose("random", "learner", "learner")
  local truthful = plugins.find "truthful"
  local strategic = tables.map(
    plan.bidders,
    function(choice) return choice.plugin ~= truthful or nil end
  )
  local function at_random(choice)
    return (choice.plugin.has_actions or choice.plugin == truthful and strategic[1]) and choice
      or random
  end
  control.at_random = true
  return play(
    plans.with_stages(
      control,
      tables.map(
        plan.stages,
        function(stage)
          return tables.merge(stage, { learners = tables.map(stage.learners, at_random) })
        end
      )
    )
  )
end

return controls
