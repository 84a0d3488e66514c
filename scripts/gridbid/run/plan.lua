-- What a script asks of gb.run, checked before the first round.
local errors = require "gridbid.base.errors"
local events = require "gridbid.run.events"
local format = require "gridbid.base.format"
local log = require "gridbid.experiment.log"
local market = require "gridbid.market"
local plugins = require "gridbid.run.plugins"
local punishment = require "gridbid.run.punishment"
local script_plugin = require "gridbid.run.script_plugin"
local settings = require "gridbid.experiment.settings"
local tables = require "gridbid.base.tables"
local trace = require "gridbid.run.trace"
local validate = require "gridbid.base.validate"

local plan = {}

local fail = errors.fail

---@class Plan
---@field market Market
---@field data MarketData
---@field rule Choice
---@field networked boolean
---@field learners Choice[] by firm
---@field policies Choice[]
---@field punishments table<integer, PunishmentRule> by firm
---@field events Event[]
---@field offers table<integer, Curve[]> by firm, in place of its learner's
---@field rounds integer
---@field first_round integer
---@field measure_last integer
---@field seed integer
---@field replication integer
---@field stop table?
---@field trace Tracing
---@field counterfactuals { complete: number, partial: number, shortcut: boolean }
---@field exploitability_rounds integer?
---@field baseline { rule: Choice, networked: boolean }? for the efficiency loss
---@field at_random boolean?

local FIELDS = {
  "market",
  "clearing",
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
  "efficiency_baseline",
}

local STOPS =
  { "probability", "probabilities", "offers", "profit", "window", "exploitability", "after" }

---@param given any one policy, or a list of them
---@return Choice[]
local function read_policies(given)
  local single = type(given) == "string" or script_plugin.is_one(given)
  for key in next, type(given) == "table" and given or {} do
    single = single or type(key) == "string"
  end
  return tables.map(
    single and { given } or validate.list(given or nil, "mitigation"),
    function(spec) return plugins.choose(spec, "mitigation", "mitigation") end
  )
end

---@param spec table
---@param data MarketData
---@return Choice[]
local function read_learners(spec, data)
  local usual = plugins.choose(spec.learner or "truthful", "learner", "learner")
  local learners = tables.map(data.firms, function() return usual end)
  for name, given in pairs(validate.typed(spec.learners or {}, "learners", "table")) do
    local f = validate.member(name, "learners", "firm", data.firm_index)
    learners[f] = plugins.choose(given, "learner", "learners." .. name)
  end
  return learners
end

---@param given any offers by unit name
---@param data MarketData
---@return table<integer, Curve[]>
local function read_offers(given, data)
  local by_firm = {}
  for name, offer in pairs(validate.typed(given or {}, "offers", "table")) do
    local unit = data.units[validate.member(name, "offers", "unit", data.unit_index)]
    local f = data.firm_index[unit.firm]
    by_firm[f] = by_firm[f] or {}
    by_firm[f][unit.name] = offer
  end
  for f, offers in pairs(by_firm) do
    by_firm[f] = plugins.firm_offers(offers, data.firms[f], data)
  end
  return by_firm
end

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
    usual, p.stop.doubles = p.rounds - p.rounds // 2 // p.data.cycle * p.data.cycle, true
  end
  p.measure_last = validate.integer(given or usual, "measure_last", 1, p.rounds)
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

---@param rule Choice
---@param data MarketData
---@return boolean
local function uses_network(rule, data)
  if #data.buses <= 1 then return false end
  if rule.network ~= nil then return rule.network end
  return rule.plugin.features.locational or false
end

---@param p Plan
local function settle_network(p)
  p.networked = uses_network(p.rule, p.data)
  if #p.data.buses > 1 and not p.networked and p.rule.network == nil then
    log.notice(
      "%s clears one node and ignores the network; give it network = true to respect the lines",
      p.rule.plugin.name
    )
  end
end

---@param plugin Plugin
---@param units Unit[] those that it has to deal with
local function check_kinds_of_unit(plugin, units)
  for _, unit in ipairs(units) do
    local feature = unit.store and "storage" or unit.commitment and "commitment"
    if feature and not plugin.features[feature] then
      fail(
        "%s does not support %s, which this market has (%s); if it can, %s",
        plugin.name,
        feature,
        unit.name,
        plugin.script and ("give it features = { %s = true }"):format(feature)
          or ("build it again with GB_%s among its features"):format(feature:upper())
      )
    end
  end
end

---@param p Plan
local function check_schedules(p)
  local data = p.data
  if not data.has_schedules then return end
  for _, choice in ipairs { p.rule, table.unpack(p.policies) } do
    check_kinds_of_unit(choice.plugin, data.units)
  end
  for f, firm in ipairs(data.firms) do
    check_kinds_of_unit(p.learners[f].plugin, table.move(data.units, firm.first, firm.last, 1, {}))
  end
end

---@param p Plan
---@param plugin Plugin
local function check_features(p, plugin)
  local features, lack = plugin.features, nil
  if p.networked and not features.network then lack = "a network" end
  if (p.data.reserves or p.data.has_ramps) and not features.reserves then
    lack = "reserves or ramp limits"
  end
  if #p.data.buyers > 0 and not features.buyers then lack = "price-sensitive demand" end
  if p.networked and plugin.kind ~= "learner" then
    if p.data.links[1] and not features.links then lack = "DC links" end
    if p.data.has_flow_ranges and not features.flow_ranges then
      lack = "limits that vary by hour or direction"
    end
    if p.data.has_joined_buses and not features.joined_buses then
      lack = "lines with no reactance"
    end
  end
  if lack then fail("%s does not support %s, which this market has", plugin.name, lack) end
  if plugin.kind == "mitigation" and features.locational and not p.networked then
    fail(
      "%s needs a network, and a rule that respects it: lmp, or another with network = true",
      plugin.name
    )
  end
end

---Says where a run would pass over something that its market has.
---@param p Plan
local function notice_omissions(p)
  local data = p.data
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

---@param spec any
---@param what string
---@return Plan
function plan.read(spec, what)
  validate.fields(spec, what, FIELDS)
  local p = { first_round = 1, market = spec.market and market.new(spec.market) }
  local data = market.data(p.market)
  market.check_complete(data)
  p.data, p.stop, p.trace = data, read_stop(spec.stop), trace.read(spec.trace)
  p.rule = plugins.choose(
    spec.clearing or (#data.buses > 1 and "lmp" or "uniform"),
    "clearing",
    "clearing"
  )
  p.learners, p.policies, p.offers =
    read_learners(spec, data), read_policies(spec.mitigation), read_offers(spec.offers, data)
  settle_network(p)
  check_schedules(p)
  for _, group in ipairs { { p.rule }, p.policies, p.learners } do
    for _, choice in ipairs(group) do
      check_features(p, choice.plugin)
      if choice.plugin.learns and spec.rounds == nil then
        fail("%s needs rounds, the number of rounds for which %s learns", what, choice.plugin.name)
      end
    end
  end
  p.rounds = validate.integer(spec.rounds or data.cycle, "rounds", 1, 1e9)
  settle_measured_rounds(p, spec.measure_last)
  p.counterfactuals = read_counterfactuals(spec.counterfactuals, p.rounds)
  p.exploitability_rounds = spec.exploitability_rounds
    and validate.integer(spec.exploitability_rounds, "exploitability_rounds", 0, 1e7)
  if spec.efficiency_baseline then
    local rule = plugins.choose(spec.efficiency_baseline, "clearing", "efficiency_baseline")
    p.baseline = { rule = rule, networked = uses_network(rule, data) }
    check_features(tables.merge(p, p.baseline), rule.plugin)
    check_kinds_of_unit(rule.plugin, data.units)
  end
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
    market.fingerprint(p.data),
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
    baseline = p.baseline and describe_choice(p.baseline.rule),
  }
end

return plan
