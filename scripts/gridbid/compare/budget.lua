-- How long `gridbid compare` lets firms learn under each rule. The budget is counted in work, as in
-- gains.work_of_round, and never by the clock, so that the same command gives the same numbers.
local Simulation = require "gridbid.run.simulation"
local errors = require "gridbid.base.errors"
local format = require "gridbid.base.format"
local gains = require "gridbid.run.gains"
local log = require "gridbid.experiment.log"
local pace = require "gridbid.run.pace"
local plans = require "gridbid.run.plan"
local tables = require "gridbid.base.tables"

local budget = {}

local SECONDS = 600 -- of one core, for all the runs together
local MOST_MINUTES = 24 * 60 -- of one core, past which the user must ask for the rounds
local QUICK_SECONDS = 60 -- under which there is time for more replications
local ROUNDS_PER_LEVEL, FEWEST_ROUNDS = 13000, 100000 -- what is worth learning, given the time
local FEWEST_PASSES = 4
local COMPLETE = 1 / 8 -- of the rounds, where there is time to try some actions in all of them

---@class Budget
---@field rounds integer
---@field after number the rounds of learning before it may stop
---@field counterfactuals table?
---@field samples integer rounds to try on the finer grid
---@field seconds number that one run may take, as far as can be told
---@field is_short boolean whether time has cut the learning short

---@class Costs In seconds.
---@field round number
---@field trials number to find every payoff of one round
---@field has_shortcut boolean

---@param plan Plan
---@return Costs
local function costs_of(plan)
  local simulation, data = Simulation.new(plan), plan.data
  local round = gains.work_of_round(plan)
    / pace.WORK_IN_A_SECOND
    * (1 + #plan.policies / #plan.stages)
  if not data.has_schedules then -- else the work has counted all this
    if data.reserves or data.has_ramps then round = 30 * round end
    local is_one_node = not (plan.networked or data.reserves or data.has_ramps)
    if plan.rule.plugin.name == "vickrey" and not is_one_node then
      round = round * #gains.subjects(simulation) -- it clears once without each firm
    end
  end
  local has_shortcut = simulation.engine:has_shortcut()
  local trials = round * gains.cost(simulation) * (has_shortcut and 0.7 or 0.5)
  return { round = round, trials = trials, has_shortcut = has_shortcut }
end

---@param costs Costs
---@param share number of the rounds that have any payoffs
---@return number seconds for each round. About half the actions are wanted in a partial one.
local function per_round(costs, share)
  if costs.has_shortcut then return costs.round + costs.trials end
  return costs.round + share * costs.trials * (COMPLETE + (1 - COMPLETE) / 2)
end

---@param costs Costs
---@param wanted integer rounds
---@param fewest integer
---@param seconds number
---@param cycle integer
---@return Budget
local function fit(costs, wanted, fewest, seconds, cycle)
  local affordable = math.floor(seconds / per_round(costs, 1)) // (2 * cycle) * 2 * cycle
  local fitted =
    { rounds = math.max(math.min(wanted, affordable), fewest), is_short = affordable < wanted }
  local share = 1
  if affordable < fewest and not costs.has_shortcut then -- it must skip rounds as well as actions
    local spare = math.max(seconds / fitted.rounds - costs.round, 0.1 * seconds / fitted.rounds)
    share = math.max(spare / (per_round(costs, 1) - costs.round), 100 / fitted.rounds)
    share = math.min(tonumber(("%.2g"):format(share)), 1)
    fitted.counterfactuals = { complete = share / 3, partial = share / 2 }
  end
  fitted.seconds = fitted.rounds * per_round(costs, share)
  -- The finer grid has 16 times the actions, and may take half as long as the run.
  fitted.samples = math.floor(math.min(math.max(fitted.seconds / 32 / costs.trials, 32), 10000))
  return fitted
end

---@param specs table[] for gb.run, one for each rule
---@param rounds integer? as the user asked
---@param replications integer?
---@param checks integer the runs of each rule beside its replications
---@return Budget[] by rule
---@return integer replications
function budget.share_out(specs, rounds, replications, checks)
  local read = tables.map(
    specs,
    function(spec) return plans.read(tables.merge(spec, { rounds = 1e9 }), "compare") end
  )
  local costs, cycle = tables.map(read, costs_of), read[1].data.cycle
  local levels = math.min(gains.levels(read[1].learners[1]), cycle)
  local wanted = math.max(ROUNDS_PER_LEVEL * levels, FEWEST_ROUNDS)
  wanted = rounds or FEWEST_PASSES * cycle * math.ceil(wanted / FEWEST_PASSES / cycle)
  local fewest = rounds or math.max(FEWEST_PASSES * cycle, 200)
  local needs = tables.map(costs, function(each) return wanted * per_round(each, 1) end)
  local total = tables.sum(needs)
  local usual = total * 10 <= QUICK_SECONDS and 10 or total * (5 + checks) <= SECONDS and 5 or 3

  -- The cheapest rules take what they need, and the rest share what is left. More replications than
  -- usual take more time, and do not shorten the runs.
  local order, budgets, left =
    tables.map(specs, function(_, r) return r end), {}, SECONDS / (usual + checks)
  table.sort(order, function(a, b) return needs[a] < needs[b] end)
  for place, r in ipairs(order) do
    budgets[r] = fit(costs[r], wanted, fewest, math.max(left / (#order - place + 1), 1), cycle)
    local first_half = budgets[r].rounds // cycle // 2 * cycle
    budgets[r].after = math.min(math.max(budgets[r].rounds / 10, 1000 * levels), first_half)
    left = left - budgets[r].seconds
  end
  return budgets, replications or usual
end

---Says where time has cut the learning short, and how long all of it may take.
---@param budgets Budget[]
---@param labels string[]
---@param runs integer of each rule
---@param is_asked boolean the user has set the rounds
function budget.announce(budgets, labels, runs, is_asked)
  local minutes = runs * tables.sum(budgets, "seconds") / 60
  if minutes > MOST_MINUTES and not is_asked then
    errors.fail(
      "learning on this market would take about %.0f days of one core; compare fewer firms, buses "
        .. "or rules, clear truthful offers with gridbid clear, or give --rounds to start anyway",
      minutes / 60 / 24
    )
  end
  for r, each in ipairs(budgets) do
    local cause = labels[r] .. " must clear the market again for each offer that a firm weighs"
    if each.counterfactuals then
      local share = math.min(each.counterfactuals.complete + each.counterfactuals.partial, 1)
      log.notice(
        "%s, so firms learn from only about %s of the %d rounds; "
          .. "a script can raise that with counterfactuals",
        cause,
        format.percent(share),
        each.rounds
      )
    elseif each.is_short and each.rounds < 20000 then
      log.notice("%s, so a run has only %d rounds; --rounds asks for more", cause, each.rounds)
    end
  end
  if minutes > 3 then
    log.warn(("note: this may take %.0f minutes of one core; -j shares them out"):format(minutes))
  end
end

return budget
