-- What a script asks of gb.run, checked before the first round.
local errors = require "gridbid.base.errors"
local events = require "gridbid.run.events"
local format = require "gridbid.base.format"
local log = require "gridbid.experiment.log"
local market = require "gridbid.market"
local plugins = require "gridbid.run.plugins"
local punishment = require "gridbid.run.punishment"
local settings = require "gridbid.experiment.settings"
local stages = require "gridbid.run.stages"
local support = require "gridbid.run.support"
local tables = require "gridbid.base.tables"
local trace = require "gridbid.run.trace"
local validate = require "gridbid.base.validate"
local views = require "gridbid.market.views"

local plan = {}

local fail = errors.fail

---@class Plan
---@field market Market
---@field data MarketData
---@field stages Stage[]
---@field rule Choice these three are the first stage's
---@field learners Choice[] by firm
---@field offers table<integer, Curve[]> by firm, in place of its learner's
---@field view View the last stage's
---@field networked boolean that sees every bus
---@field policies Choice[] these three are of all stages
---@field auctioneers Choice[] the rules and the policies
---@field bidders Choice[]
---@field side_payments function?
---@field punishments table<integer, PunishmentRule> by firm
---@field events Event[]
---@field rounds integer
---@field first_round integer
---@field measure_last integer
---@field seed integer
---@field replication integer
---@field stop table?
---@field trace Tracing
---@field counterfactuals { complete: number, partial: number, shortcut: boolean }
---@field exploitability_rounds integer?
---@field reuse boolean whether a round that repeats an earlier one takes its results
---@field baseline Stage[]? for the efficiency loss
---@field at_random boolean?

plan.FIELDS = {
  "market",
  "clearing",
  "stages",
  "side_payments",
  "learner",
  "learners",
  "mitigation",
  "punishments",
  "events",
  "offers",
  "rounds",
  "measure_last",
  "seed",
  "replication",
  "stop",
  "trace",
  "counterfactuals",
  "exploitability_rounds",
  "reuse",
  "efficiency_baseline",
}

local STOPS =
  { "probability", "probabilities", "offers", "profit", "window", "exploitability", "after" }

---@class Stop
---@field by_engine table? the rules that the engine tests after every round
---@field exploitability number?
---@field after number? the fewest rounds of learning before that is tested
---@field doubles boolean? that is tested over the second half of the rounds so far

---@param given any
---@return Stop?
local function read_stop(given)
  if given == nil then return nil end
  local rules = tables.merge(validate.fields(given, "stop", STOPS))
  for name, value in pairs(rules) do
    validate.number(value, "stop." .. name, 0, name:find "^prob" and 1 or nil)
  end
  local stop = { exploitability = rules.exploitability, after = rules.after }
  if stop.after and not stop.exploitability then fail "stop.after needs stop.exploitability" end
  rules.exploitability, rules.after = nil, nil
  if next(rules) or not stop.exploitability then
    rules.window = validate.integer(rules.window or 5, "stop.window", 2, 1000)
    stop.by_engine = rules
  end
  return stop
end

---@param p Plan
---@param given any
local function settle_measured_rounds(p, given)
  local usual = p.stop and 1 or p.rounds
  if p.stop and p.stop.exploitability and not given then
    local passes = p.rounds // p.data.cycle
    usual, p.stop.doubles = passes < 2 and p.rounds or (passes - passes // 2) * p.data.cycle, true
  end
  p.measure_last = validate.integer(given or usual, "measure_last", 1, p.rounds)
  local after = p.stop and p.stop.after or 0
  local needed = p.stop and p.stop.doubles and p.data.cycle or p.measure_last
  if after > 0 and after + needed > p.rounds then
    fail(
      "stop.after = %g leaves too few of the %d rounds to measure; raise rounds",
      after,
      p.rounds
    )
  end
end

---By default a short run tries every action in every round, and a long one in an eighth of them.
---@param given any
---@param rounds integer
---@return table
local function read_counterfactuals(given, rounds)
  given = validate.fields(given or {}, "counterfactuals", { "complete", "partial", "shortcut" })
  local usual = math.max(1 / 8, math.min(2000 / rounds, 1))
  return {
    complete = validate.number(given.complete or usual, "counterfactuals.complete", 1e-6, 1),
    partial = validate.number(given.partial or 1, "counterfactuals.partial", 0, 1),
    shortcut = validate.flag(given.shortcut, "counterfactuals.shortcut", true),
  }
end

---Says where a run would pass over something that its market has.
---@param p Plan
local function notice_omissions(p)
  local data, last = p.data, p.stages[#p.stages].rule
  if #data.buses > 1 and p.view.kind == "node" and last.network == nil then
    log.notice(
      "%s clears one node and ignores the network; to respect the lines, "
        .. "give it network = true, or use --network",
      last.plugin.name
    )
  elseif p.view.kind == "zones" then
    log.notice(
      "%s ignores the lines within zones, and no later stage redispatches",
      last.plugin.name
    )
  end
  if data.ramps_unused and data.cycle > 1 then
    log.notice "ramp limits hold only within a round, so with periods = 1 they do nothing"
  end
  if data.has_storage and data.periods == 1 and not data.carries_state then
    log.notice "a store moves energy only within a round, so with one period it has nothing to do"
  end
  if p.measure_last < data.cycle and not p.stop then
    log.notice(
      "the series last %d rounds but only %d are measured, so the results leave out some hours",
      data.cycle,
      p.measure_last
    )
  end
  events.notice_late(p.events, p.rounds)
end

---A copy of a plan with other stages.
---@param p Plan
---@param list Stage[]
---@return Plan
function plan.with_stages(p, list)
  p = tables.merge(p, { stages = list, policies = {}, auctioneers = {}, bidders = {} })
  p.rule, p.learners, p.offers = list[1].rule, list[1].learners, list[1].offers
  p.view = list[#list].view
  p.networked = p.view.kind == "buses"
  for _, stage in ipairs(list) do
    tables.extend(p.policies, stage.policies)
    tables.extend(tables.extend(p.auctioneers, { stage.rule }), stage.policies)
    tables.extend(p.bidders, stage.learners)
  end
  return p
end

---The market with what its stages add: longer series, and random errors.
---@param data MarketData
---@param last Stage
---@param cycle integer
---@return MarketData
local function as_staged(data, last, cycle)
  if last.number == 1 then return data end
  local has_errors = last.outturn.demand_error > 0 or next(last.outturn.availability_error) ~= nil
  local own = { cycle = cycle, controls = {}, is_noisy = data.is_noisy or has_errors }
  return setmetatable(own, { __index = data })
end

---The baseline's rule takes the place of the last stage's.
---@param p Plan
---@param given any
---@return Stage[]
local function read_baseline(p, given)
  local list, rule =
    tables.extend({}, p.stages), plugins.choose(given, "clearing", "efficiency_baseline")
  local last = tables.merge(list[#list], { rule = rule, view = views.for_rule(rule, p.data) })
  list[#list], last.model, last.policies = last, nil, {}
  stages.check_order(last, list[#list - 1])
  support.check(last, p.data)
  return list
end

---@param spec any
---@param what string
---@return Plan
function plan.read(spec, what)
  validate.fields(spec, what, plan.FIELDS)
  local p = { first_round = 1, market = spec.market and market.new(spec.market) }
  local data = market.data(p.market)
  market.check_complete(data)
  local list, cycle = stages.read(spec, data)
  data = as_staged(data, list[#list], cycle)
  p.data, p.stop, p.trace = data, read_stop(spec.stop), trace.read(spec.trace)
  p.side_payments = spec.side_payments
    and validate.typed(spec.side_payments, "side_payments", "function")
  p = plan.with_stages(p, list)
  support.check_stage_count(#list, data)
  for _, stage in ipairs(list) do
    support.check(stage, data)
  end
  for _, choice in ipairs(spec.rounds == nil and p.bidders or {}) do
    if choice.plugin.learns then
      fail("%s needs rounds, the number of rounds for which %s learns", what, choice.plugin.name)
    end
  end
  p.rounds = validate.integer(spec.rounds or data.cycle, "rounds", 1, 1e9)
  settle_measured_rounds(p, spec.measure_last)
  p.counterfactuals = read_counterfactuals(spec.counterfactuals, p.rounds)
  p.exploitability_rounds = spec.exploitability_rounds
    and validate.integer(spec.exploitability_rounds, "exploitability_rounds", 0, 1e7)
  p.reuse = validate.flag(spec.reuse, "reuse", true)
  p.baseline = spec.efficiency_baseline and read_baseline(p, spec.efficiency_baseline)
  p.seed = settings.seed_for(spec.seed)
  p.replication = validate.integer(spec.replication or 1, "replication", 1)
  p.punishments, p.events = punishment.read(spec.punishments, data), events.read(spec.events, p)
  notice_omissions(p)
  return p
end

---@param choice Choice
---@return table
local function describe_choice(choice)
  return {
    choice.plugin.name,
    choice.parameters,
    network = choice.network,
    per_period = choice.per_period,
  }
end

---@param choice Choice
---@return string
function plan.describe(choice) return format.literal(describe_choice(choice)) end

---@param stage Stage
---@return table
local function describe_later_stage(stage)
  return {
    describe_choice(stage.rule),
    stage.source,
    tables.map(stage.learners, plan.describe),
    #stage.policies,
    stage.offers,
    stage.outturn,
  }
end

---Everything in a plan but its functions, as text.
---@param p Plan
---@return string
function plan.fingerprint(p)
  local texts = {}
  local learners = tables.map(p.learners, function(choice)
    texts[choice] = texts[choice] or plan.describe(choice)
    return texts[choice]
  end)
  return format.literal {
    market.fingerprint(market.data(p.market)),
    describe_choice(p.rule),
    learners,
    p.punishments,
    tables.map(p.policies, describe_choice),
    p.events,
    p.offers,
    p.rounds,
    p.measure_last,
    p.seed,
    stop = p.stop,
    trace = p.trace,
    counterfactuals = p.counterfactuals,
    exploitability_rounds = p.exploitability_rounds,
    baseline = p.baseline and describe_choice(p.baseline[#p.baseline].rule),
    stages = p.stages[2] and tables.map({ table.unpack(p.stages, 2) }, describe_later_stage),
  }
end

return plan
