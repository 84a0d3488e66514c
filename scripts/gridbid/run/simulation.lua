-- A plan in motion: the engine's run, and the Lua that goes with it.
local core = require "gridbid.core"
local errors = require "gridbid.base.errors"
local events = require "gridbid.run.events"
local exploitability = require "gridbid.run.exploitability"
local gains = require "gridbid.run.gains"
local periods = require "gridbid.run.periods"
local plugins = require "gridbid.run.plugins"
local punishment = require "gridbid.run.punishment"
local script_plugin = require "gridbid.run.script_plugin"
local stages = require "gridbid.run.stages"
local tables = require "gridbid.base.tables"
local trace = require "gridbid.run.trace"
local validate = require "gridbid.base.validate"

---@class Agent One instance of a learner.
---@field index integer
---@field stage integer
---@field firm integer
---@field period integer? nil if it bids for all periods
---@field choice Choice
---@field slot integer? where a learner in Lua keeps its state

---@class Simulation
---@field plan Plan
---@field engine userdata
---@field agents Agent[]
---@field events Event[]
---@field round integer the last one played
---@field first_measured integer
---@field states table all that Lua changes as the run goes on
---@field record Record
---@field watched table[]
---@field watching boolean whether a stopping rule is still awaited
---@field appointments { name: string, round: integer, keep: function }[]
---@field surveyed boolean whether its learners' payoffs feed a standing survey of gains
---@field evidence Evidence?
---@field bought { spent: number, served: number }? sums that grow while this is set
---@field price_rounds integer? how many of the last measured rounds have their prices recorded
local Simulation = {}
Simulation.__index = Simulation

---@param plan Plan
---@return Agent[]
local function list_agents(plan)
  local agents, count = {}, plan.data.periods
  for k, stage in ipairs(plan.stages) do
    for f, choice in ipairs(stage.learners) do
      local apart = count > 1
        and (choice.per_period or choice.per_period == nil and choice.plugin.features.per_period)
      for t = 1, apart and count or 1 do
        agents[#agents + 1] =
          { index = #agents + 1, stage = k, firm = f, period = apart and t or nil, choice = choice }
      end
    end
  end
  return agents
end

---@param role string
---@param choice Choice
---@param stage Stage
---@param agent Agent?
function Simulation:add(role, choice, stage, agent)
  local data, plugin = self.plan.data, choice.plugin
  local firm = agent and data.firms[agent.firm]
  local body = plugin.handle
    or script_plugin.wrap(choice, self, stage, firm, agent and agent.period)
  if agent and plugin.script then agent.slot = #self.states end
  self.engine:add(
    role,
    body,
    plugin.handle and plugins.for_c(choice, firm, data),
    stage.number,
    agent and agent.firm,
    agent and agent.period
  )
end

---A rule or a policy in Lua needs a helper, which dispatches for it.
---@param stage Stage
function Simulation:add_auctioneers(stage)
  local in_lua = stage.rule.plugin.script
  self:add("clearing", stage.rule, stage)
  for _, policy in ipairs(stage.policies) do
    self:add("mitigation", policy, stage)
    in_lua = in_lua or policy.plugin.script
  end
  if in_lua then self:add("helper", plugins.choose("lmp", "clearing", "dispatch"), stage) end
end

---@return table[] the stages as the engine takes them
function Simulation:engine_stages()
  local plan = self.plan
  return tables.map(plan.stages, function(stage, k)
    return {
      model = stages.model(plan.stages, k, plan.data),
      source = stage.source,
      policies = #stage.policies,
      agents = #tables.map(self.agents, function(agent) return agent.stage == k or nil end),
    }
  end)
end

---The script's side payments, as a function from a round's outcome to dollars by period and firm.
---@return function?
function Simulation:side_payer()
  local pay, data = self.plan.side_payments, self.plan.data
  return pay
    and function(outcomes)
      local amounts = {}
      for t, period in ipairs(periods.of(self, outcomes)) do
        period.round, period.period = self.engine:round() + 1, t
        local ok, by_firm = xpcall(pay, errors.locate, period)
        if not ok then error(by_firm, 0) end
        for name, dollars in pairs(validate.typed(by_firm or {}, "what it returns", "table")) do
          local f = validate.member(name, "what it returns", "firm", data.firm_index)
          amounts[(t - 1) * #data.firms + f] = validate.number(dollars, "the payment to " .. name)
        end
      end
      return amounts
    end
end

---@param plan Plan
---@return Simulation
function Simulation.new(plan)
  local self = setmetatable({
    plan = plan,
    agents = list_agents(plan),
    round = plan.first_round - 1,
    first_measured = plan.rounds - plan.measure_last + 1,
    states = { punishers = {} },
    events = plan.events,
    record = trace.new(plan.trace),
    watching = plan.stop ~= nil,
    appointments = {},
  }, Simulation)
  self.engine = core.run(self:engine_stages(), {
    key = core.key(plan.seed, plan.replication),
    rounds = plan.rounds,
    first_round = plan.first_round,
    first_measured = self.first_measured,
    complete = plan.counterfactuals.complete,
    partial = plan.counterfactuals.partial,
    no_shortcut = plan.counterfactuals.shortcut and 0 or 1,
    reuse = plan.reuse and 1 or 0,
  })
  for _, stage in ipairs(plan.stages) do
    self:add_auctioneers(stage)
  end
  for _, agent in ipairs(self.agents) do
    self:add("learner", agent.choice, plan.stages[agent.stage], agent)
  end
  local refusal = self.engine:start(plan.stop and plan.stop.by_engine, self:side_payer())
  if refusal then errors.fail("%s", refusal) end
  for _, agent in ipairs(self.agents) do
    local offers = plan.stages[agent.stage].offers[agent.firm]
    if offers then self.engine:hold(agent.index, offers) end
    if plan.at_random then self.engine:play_at_random(agent.index) end
  end
  self.watched = punishment.attach(self)
  self.surveyed = gains.are_free(self)
  if self.surveyed then gains.start(self, { standing = true }) end
  return self
end

---@param firm integer
---@param period integer?
---@param stage integer? by default all
---@return Agent[]
function Simulation:agents_of(firm, period, stage)
  if
    stage
    and self.plan.stages[validate.integer(stage, "stage", 1, #self.plan.stages)].source ~= "own"
  then
    errors.fail("nobody bids in stage %d; give it a learner", stage)
  end
  return tables.map(self.agents, function(agent)
    if agent.firm ~= firm or agent.stage ~= (stage or agent.stage) then return nil end
    if period and not agent.period and self.plan.data.periods > 1 then
      errors.fail(
        "firm %s makes one offer for all periods; "
          .. "give its learner per_period = true, or name no period",
        self.plan.data.firms[firm].name
      )
    end
    return (not period or (agent.period or 1) == period) and agent or nil
  end)
end

---Each stage's agents are paid the firm's whole profit, so a sum must count just one stage's.
---@param agents Agent[]
---@return Agent[] those of each firm's earliest stage among them
function Simulation.earners(agents)
  local earliest = {}
  for _, agent in ipairs(agents) do
    earliest[agent.firm] = math.min(earliest[agent.firm] or agent.stage, agent.stage)
  end
  return tables.map(
    agents,
    function(agent) return agent.stage == earliest[agent.firm] and agent or nil end
  )
end

---@param agent Agent
---@return Curve[]
function Simulation:true_costs(agent)
  local data = self.plan.data
  local firm = data.firms[agent.firm]
  return tables.pluck(table.move(data.units, firm.first, firm.last, 1, {}), "cost")
end

---Replaces an agent's play in trials ("try"), for the next round ("force"), or until further notice
---("hold").
---@param how "try"|"force"|"hold"
---@param agent Agent
---@param play number|Curve[]|nil
function Simulation:override(how, agent, play)
  if type(play) == "number" and not agent.choice.plugin.has_actions then
    errors.fail(
      "learner %s has no actions to choose from; give an offer instead",
      agent.choice.plugin.name
    )
  end
  self.engine[how](self.engine, agent.index, play)
end

---Gets a variable of an agent's learner, or with `value` sets it.
---@param agent Agent
---@param name string
---@param value number?
---@return any
function Simulation:variable(agent, name, value)
  local plugin, state = agent.choice.plugin, self.states[agent.slot or 0]
  validate.typed(name, "the name of a variable", "string")
  if value ~= nil then validate.number(value, "the value of " .. name) end
  if state and state[name] ~= nil and value then state[name] = value end
  local in_engine = self.engine:variable(agent.index, name, value) -- It must hear of any change.
  local found = state and state[name] or in_engine
  if found then return found end
  local names = state and tables.map(tables.keys(state), tostring)
    or tables.map(plugin.parameters, function(p) return p.type == "variable" and p.name or nil end)
  return errors.fail(
    "learner %s has no variable '%s'; %s",
    plugin.name,
    name,
    errors.suggest(name, names)
  )
end

---Applies the events of the next round.
---@return number the last round that needs no further call
function Simulation:prepare()
  return self.events[1] and events.apply(self, self.round + 1) or math.huge
end

---Calls keep() once a round has been played, or at once if it has. This replaces any appointment of
---the same name.
---@param name string
---@param round integer
---@param keep function
function Simulation:at(name, round, keep)
  self.appointments = tables.map(
    self.appointments,
    function(other) return other.name ~= name and other or nil end
  )
  if round <= self.round then return keep() end
  table.insert(self.appointments, { name = name, round = round, keep = keep })
end

---@return table? the first that is due
function Simulation:next_appointment()
  local first
  for _, appointment in ipairs(self.appointments) do
    if not first or appointment.round < first.round then first = appointment end
  end
  return first
end

---Plays up to round `last`, or until the stopping rule first holds.
---@param last integer
---@param prepared boolean? the next round's events have been applied
function Simulation:advance(last, prepared)
  local watching = self.watching
  while self.round < last and self.watching == watching do
    local due, appointment = trace.next_due(self), self:next_appointment()
    local stop = math.min(last, prepared and self.round + 1 or self:prepare(), due)
    local round, stopped, spent, served =
      punishment.observing(self, math.min(stop, appointment and appointment.round or stop))
    self.round, prepared = round, false
    if self.bought then
      self.bought.spent, self.bought.served = self.bought.spent + spent, self.bought.served + served
    end
    if stopped and self.watching then
      self.watching, self.stopped_at = false, round
    end
    if round == due then trace.take(self.record, self) end
    while appointment and appointment.round == round do
      self:at(appointment.name, round, appointment.keep)
      appointment = self:next_appointment()
    end
  end
end

---Starts the statistics afresh from a round.
---@param round integer
---@param still_watching boolean? the stopping rules stay in force
function Simulation:measure_from(round, still_watching)
  self.first_measured, self.watching = round, self.watching and still_watching or false
  self.engine:measure_from(round, still_watching)
end

---Arranges for all that is kept of the measured rounds beside their statistics.
---@param last integer the last of them
---@param start integer the round after which this run or continuation began
function Simulation:expect(last, start)
  exploitability.expect(self, self.first_measured, last, start)
  if not self.price_rounds then return end
  self.record.prices = nil
  local before = math.max(last - self.price_rounds, self.first_measured - 1)
  self:at("prices", before, function() self.record.prices = {} end)
end

---Plays the plan to its end. After a stopping rule holds, the measured rounds still follow.
function Simulation:finish()
  local plan, start = self.plan, self.round
  local tests_exploitability, converged_at = plan.stop and plan.stop.exploitability, nil
  self:expect(plan.rounds, start)
  if tests_exploitability then
    converged_at = exploitability.learn(self)
  else
    self:advance(plan.rounds)
  end
  if self.stopped_at and (tests_exploitability or self.round < self.first_measured) then
    self:measure_from(self.round + 1)
    self:expect(self.round + plan.measure_last, start)
  end
  self:advance(self.evidence.last)
  self.stopped_at = self.stopped_at or converged_at
  trace.close(self.record, self)
end

---@return table
function Simulation:save()
  return {
    image = self.engine:save(),
    states = tables.copy(self.states),
    round = self.round,
    first_measured = self.first_measured,
    events = self.events,
  }
end

---@param saved table
function Simulation:restore(saved)
  self.engine:restore(saved.image)
  self.states, self.round, self.events = tables.copy(saved.states), saved.round, saved.events
  self.first_measured, self.record, self.watching = saved.first_measured, trace.new(), false
  self.appointments, self.bought, self.price_rounds = {}, nil, nil
end

return Simulation
