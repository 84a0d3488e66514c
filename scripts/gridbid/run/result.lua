-- A finished run. It never changes: whatever plays on from it does so on a copy of its state.
local Simulation = require "gridbid.run.simulation"
local controls = require "gridbid.run.controls"
local curves = require "gridbid.run.curves"
local diagnostics = require "gridbid.run.diagnostics"
local errors = require "gridbid.base.errors"
local events = require "gridbid.run.events"
local exploitability = require "gridbid.run.exploitability"
local gains = require "gridbid.run.gains"
local metrics = require "gridbid.run.metrics"
local pace = require "gridbid.run.pace"
local periods = require "gridbid.run.periods"
local plans = require "gridbid.run.plan"
local tables = require "gridbid.base.tables"
local trace = require "gridbid.run.trace"
local validate = require "gridbid.base.validate"

local result = {}

---@class Run Totals per round over the measured rounds. docs/lua.md lists every field.
---@field price number
---@field payment number
---@field cost number
---@field profit number
---@field unserved number
---@field units table<string, table<string, number>>
---@field firms table<string, table<string, number>>
---@field periods table[] the last round in full
---@field [string] any
local Run = {}

---The simulation at the end of a run, free to be played on. Runs that continue one another share a
---simulation, and the one whose state it holds is saved only when another needs it.
---@param run Run
---@param saved table? an earlier state of it to take instead
---@return Simulation
local function resume(run, saved)
  local own = getmetatable(run) or errors.fail "call it with a colon, as in run:regret()"
  local simulation = own.simulation
  if simulation.holds then
    simulation.holds.saved, simulation.holds = simulation:save(), nil
  end
  simulation:restore(saved or own.saved)
  return simulation
end

---@param own table
---@param plan Plan
---@param shelf "own"|"baseline" where the market keeps the last such control, for the next run
---@return Run
local function truthful_control(own, plan, shelf)
  local key, kept = controls.truthful_key(plan, own.first, own.last), plan.data.controls[shelf]
  if key and kept and kept.key == key then return kept.run end
  local control = result.of(controls.truthful(plan, own.first, own.last))
  if key and getmetatable(control).totals.drew == 0 then
    plan.data.controls[shelf] = { key = key, run = control }
  end
  return control
end

---@param own table
---@param run Run
---@return Gains?
local function surveyed_gains(own, run)
  return exploitability.sums(function(saved) return resume(run, saved) end, own.evidence)
end

-- Fields that are worked out when first read.
local LAZY = {
  units = function(own) return metrics.units(own.totals, own.plan) end,
  buses = function(own) return metrics.buses(own.totals, own.plan) end,
  stages = function(own, run) return metrics.stages(own.totals, own.plan, run) end,
  lines = function(own) return metrics.lines(own.totals, own.plan) end,
  periods = function(own, run)
    return periods.of(own.simulation.holds == own and own.simulation or resume(run))
  end,
  truthful = function(own) return truthful_control(own, own.plan, "own") end,
  random = function(own) return result.of(controls.random(own.plan, own.first, own.last)) end,
  exploitability = function(own, run)
    local sums = surveyed_gains(own, run)
    return sums and gains.exploitability(sums)
  end,
  exploitability_rounds = function(own, run)
    return (surveyed_gains(own, run) or { rounds = 0 }).rounds
  end,
  efficiency_loss = function(own, run)
    local plan = own.plan
    local baseline = plan.baseline
      and truthful_control(own, plans.with_stages(plan, plan.baseline), "baseline")
    local loss = run.social_cost - (baseline or run.truthful).social_cost
    return math.abs(loss) > 1e-12 * math.abs(run.social_cost) and loss or 0.0
  end,
}

---@param run Run
---@param key any
---@return any
local function look_up(run, key)
  if not LAZY[key] then return Run[key] end
  local value = LAZY[key](getmetatable(run), run)
  run[key] = value
  return value
end

---@param simulation Simulation
---@return Run
function result.of(simulation)
  local run, totals = metrics.of(simulation)
  local record = simulation.record
  run.trace, run.flags, run.market =
    record.every and record.rounds, record.flags, simulation.plan.market
  simulation.holds = {
    __index = look_up,
    simulation = simulation,
    totals = totals,
    plan = tables.merge(simulation.plan, { events = simulation.events }),
    first = simulation.first_measured,
    last = simulation.round,
    evidence = exploitability.conclude(simulation),
  }
  -- Lua cannot see the engine's memory, and would let many finished runs pile up.
  collectgarbage("step", simulation.engine:size() // 1024 + 1)
  return setmetatable(run, simulation.holds)
end

---@param plan Plan
---@param with_curves boolean? note down what a sweep's figures need
---@return Run
---@return Simulation
function result.play(plan, with_curves)
  local simulation = Simulation.new(plan)
  pace.notice_long_run(simulation)
  if with_curves then curves.follow(simulation) end
  simulation:finish()
  return result.of(simulation), simulation
end

---The exploitability for a sweep, which leaves it out where it would take far longer than the run.
---So it does if a plugin fails on an offer that no firm made, since the run itself is sound.
---@param run Run
---@return number?
function result.affordable_exploitability(run)
  local own = getmetatable(run)
  if not exploitability.is_affordable(own.simulation, own.evidence) then return nil end
  local ok, value = pcall(function() return run.exploitability end)
  return ok and value or nil
end

---Plays on from a copy of this run.
---@param options { rounds: integer, measure_last: integer?, events: table[]?, trace: any }
---@return Run
function Run:continue(options)
  validate.fields(options, "run:continue", { "rounds", "measure_last", "events", "trace" })
  local simulation = resume(self)
  local rounds = validate.integer(options.rounds, "rounds", 1, 2e9 - simulation.round)
  local measured = validate.integer(options.measure_last or rounds, "measure_last", 1, rounds)
  local more = events.read(options.events, simulation.plan)
  for i, event in ipairs(more) do
    validate.integer(event.round, "the round of event " .. i, simulation.round + 1)
  end
  events.notice_late(more, simulation.round + rounds)
  simulation.events = tables.extend(tables.extend({}, simulation.events), more)
  simulation.record = trace.new(trace.read(options.trace))
  simulation:measure_from(simulation.round + rounds - measured + 1)
  simulation:expect(simulation.round + rounds, simulation.round)
  simulation:advance(simulation.round + rounds)
  trace.close(simulation.record, simulation)
  return result.of(simulation)
end

---The offers that would reach the rule in one more round.
---@return table<string, Curve>[] by period, then by unit name
function Run:next_offers()
  local simulation = resume(self)
  simulation:prepare()
  return tables.map(simulation.engine:next_offers(), function(offers)
    local by_name = {}
    for u, unit in ipairs(simulation.plan.data.units) do
      by_name[unit.name] = offers[u]
    end
    return by_name
  end)
end

---A variable of a firm's learner, as the run left it.
---@param firm string
---@param name string
---@param period integer?
---@param stage integer? by default the first
---@return number
function Run:variable(firm, name, period, stage)
  local simulation = resume(self)
  local f = validate.member(firm, "run:variable", "firm", simulation.plan.data.firm_index)
  period = period and validate.integer(period, "period", 1, simulation.plan.data.periods)
  return simulation:variable(simulation:agents_of(f, period, stage or 1)[1], name)
end

---What a firm's learner has learned, as the run left it.
---@param firm string
---@param period integer?
---@param stage integer? by default the first
---@return table for a learner in C, one entry for each state visited; in Lua, a copy of its `self`
function Run:learned(firm, period, stage)
  local simulation = resume(self)
  local f = validate.member(firm, "run:learned", "firm", simulation.plan.data.firm_index)
  period = period and validate.integer(period, "period", 1, simulation.plan.data.periods)
  local agents = simulation:agents_of(f, period, stage or 1)
  if #agents > 1 then errors.fail("firm %s learns apart for each period; name one", firm) end
  if agents[1].slot then return simulation.states[agents[1].slot] end
  return simulation.engine:lessons(agents[1].index)
    or errors.fail("learner %s has no table or chances to show", agents[1].choice.plugin.name)
end

for _, name in ipairs { "deviation", "regret", "equilibria", "collusion_index", "payoffs" } do
  Run[name] = function(self, options)
    return diagnostics[name](function() return resume(self) end, options or {})
  end
end

return result
