-- Tests that tell collusion from high prices. Each takes `resume`, which gives a fresh copy of a
-- finished run, and looks at the rounds that would follow.
local equilibria = require "gridbid.run.equilibria"
local errors = require "gridbid.base.errors"
local gains = require "gridbid.run.gains"
local metrics = require "gridbid.run.metrics"
local plugins = require "gridbid.run.plugins"
local regret = require "gridbid.run.regret"
local replies = require "gridbid.run.replies"
local tables = require "gridbid.base.tables"
local validate = require "gridbid.base.validate"

local diagnostics = {}

---@alias Resume fun(saved: table?): Simulation at the end of the run, or in an earlier saved state

---@class FirmTest
---@field firm string
---@field action number?
---@field discount number?
---@field period integer?
---@field stage integer? by default all in which the firm bids
---@field rounds integer? to follow, in a deviation test
---@field firms string[]? the cartel, for payoffs

---@param simulation Simulation
---@param name any
---@param options { period: any, stage: any }
---@return Agent[]
local function agents_named(simulation, name, options)
  local data, period = simulation.plan.data, options.period
  if name == nil then errors.fail "firm is missing; name the firm to test" end
  return simulation:agents_of(
    validate.member(name, "firm", "firm", data.firm_index),
    period and validate.integer(period, "period", 1, data.periods),
    options.stage
  )
end

---The firms asked for; by default those that are not truthful, or else all.
---@param simulation Simulation
---@param names any
---@return string[]
local function cartel_of(simulation, names)
  if names then return validate.list(names, "firms") end
  local plan, truthful = simulation.plan, plugins.find "truthful"
  local strategic = tables.map(plan.data.firms, function(firm, f)
    for _, stage in ipairs(plan.stages) do
      local learner = stage.learners[f]
      if learner and learner.plugin ~= truthful or stage.offers[f] then return firm.name end
    end
  end)
  return strategic[1] and strategic or tables.pluck(plan.data.firms, "name")
end

---@param simulation Simulation
---@param options table
---@return Agent[]
local function cartel_agents(simulation, options)
  local agents, seen = {}, {}
  for _, name in ipairs(cartel_of(simulation, options.firms)) do
    if not seen[name] then tables.extend(agents, agents_named(simulation, name, options)) end
    seen[name] = true
  end
  return agents
end

---Calls look() before each of some more rounds: by default one pass of the demand series, up to
---100.
---@param simulation Simulation
---@param rounds any
---@param look fun(weight: number)
local function sample_rounds(simulation, rounds, look)
  rounds = validate.integer(rounds or math.min(simulation.plan.data.cycle, 100), "rounds", 1)
  for _ = 1, rounds do
    simulation:prepare()
    look(1 / rounds)
    simulation:advance(simulation.round + 1)
  end
end

---What each firm could gain by another offer, over one more pass of the series.
---@param resume Resume
---@param options table
---@return table
function diagnostics.regret(resume, options)
  validate.fields(
    options,
    "run:regret",
    { "firms", "rounds", "samples", "period", "stage", "grid", "load_levels" }
  )
  local simulation = resume()
  return regret.of(simulation, cartel_agents(simulation, options), options)
end

---The pure Nash equilibria of the next round.
---@param resume Resume
---@param options { firms: string[]?, period: integer? }
---@return table[]
function diagnostics.equilibria(resume, options)
  validate.fields(options, "run:equilibria", { "firms", "period", "stage" })
  local simulation = resume()
  local data = simulation.plan.data
  local players = tables.map(
    cartel_agents(simulation, options),
    function(agent) return gains.has_capacity(data.firms[agent.firm], data) and agent or nil end
  )
  return equilibria.of(simulation, players)
end

---@param simulation Simulation
---@param agents Agent[]
---@param play Play? by default each one's true cost
---@return table<Agent, Play>
local function all_play(simulation, agents, play)
  local plays = {}
  for _, agent in ipairs(agents) do
    plays[agent] = play or simulation:true_costs(agent)
  end
  return plays
end

---Where joint profit lies between truthful play (0) and the joint maximum (1).
---@param resume Resume
---@param options { firms: string[]?, rounds: integer?, period: integer? }
---@return { index: number?, profit: number, truthful: number, maximum: number, exact: boolean }
function diagnostics.collusion_index(resume, options)
  validate.fields(options, "run:collusion_index", { "firms", "rounds", "period", "stage" })
  local simulation = resume()
  local agents, report =
    cartel_agents(simulation, options), { profit = 0, truthful = 0, maximum = 0 }
  sample_rounds(simulation, options.rounds, function(weight)
    local truthful = replies.try(simulation, all_play(simulation, agents), agents)
    local maximum, exact = replies.joint_best(simulation, agents)
    report.profit = report.profit + weight * replies.try(simulation, {}, agents)
    report.truthful = report.truthful + weight * truthful
    report.maximum, report.exact = report.maximum + weight * math.max(maximum, truthful), exact
  end)
  local range = report.maximum - report.truthful
  report.index = range > 1e-7 + 1e-9 * math.abs(report.maximum)
      and (report.profit - report.truthful) / range
    or nil
  return report
end

---The fewest rounds of punishment that make one defection lose; nil if no number does.
---With gain g = temptation - reward, loss L = reward - punishment and a lasting loss w, defecting
---earns g - L d (1 - d^T) / (1 - d) - w d^(T+1) / (1 - d) at discount factor d.
---@param payoffs table<"temptation"|"reward"|"punishment"|"discount"|"lasting_loss", number>
---@return integer?
function diagnostics.deterrence(payoffs)
  validate.typed(payoffs, "gb.deterrence", "table")
  local reward, d =
    validate.number(payoffs.reward, "reward"), validate.number(payoffs.discount, "discount", 0, 1)
  local gain = validate.number(payoffs.temptation, "temptation") - reward
  local loss = reward - validate.number(payoffs.punishment, "punishment")
  local lasting = validate.number(payoffs.lasting_loss or 0, "lasting_loss", 0)
  if gain <= 0 or gain * (1 - d) < lasting * d then return 0 end
  if loss <= lasting then return nil end
  if d == 1 then return math.floor(gain / loss) + 1 end
  local bound = (d * loss - (1 - d) * gain) / (loss - lasting)
  return bound > 0 and math.max(0, math.floor(math.log(bound) / math.log(d))) or nil
end

---One firm's prisoner's dilemma. To cooperate is to play on as now; to defect is `action`, or by
---default the best reply for the firm alone, and true costs for punishment.
---@param resume Resume
---@param options FirmTest
---@return table
function diagnostics.payoffs(resume, options)
  validate.fields(
    options,
    "run:payoffs",
    { "firm", "action", "discount", "firms", "period", "stage" }
  )
  local simulation, action = resume(), options.action and validate.number(options.action, "action")
  local own = agents_named(simulation, options.firm, options)
  local rivals = all_play(
    simulation,
    tables.map(
      cartel_agents(simulation, options),
      function(agent) return agent.firm ~= own[1].firm and agent or nil end
    ),
    action
  )
  simulation:prepare()
  local defection = all_play(simulation, own, action)
  local report = {
    discount = options.discount or 0.95,
    reward = replies.try(simulation, {}, own),
    temptation = action and replies.try(simulation, defection, own)
      or select(2, replies.best(simulation, own)),
    punishment = replies.try(simulation, tables.merge(rivals, defection), own),
    sucker = replies.try(simulation, rivals, own),
  }
  report.deterring_rounds = diagnostics.deterrence(report)
  if report.temptation > report.punishment then
    report.least_discount = math.max(report.temptation - report.reward, 0)
      / (report.temptation - report.punishment)
  end
  return report
end

---@param simulation Simulation
---@param rounds integer
---@param plays table<Agent, Play> for the first of them
---@return table[] the figures of each round
local function follow(simulation, rounds, plays)
  local path = {}
  simulation:prepare()
  for agent, play in next, plays do
    simulation:override("force", agent, play)
  end
  for i = 1, rounds do
    simulation:measure_from(simulation.round + 1)
    simulation:advance(simulation.round + 1, i == 1)
    local figures, totals = metrics.of(simulation)
    path[i], figures.units = figures, totals.units
  end
  return path
end

---Whether any rival offers more MW, or asks less for them, than it would have.
---@param after table
---@param loyal table
---@param firm Firm
---@return boolean
local function rivals_bid_harder(after, loyal, firm)
  for u, now in ipairs(after.units) do
    local was = loyal.units[u]
    local margin, usual = now.asked - now.asked_cost, was.asked - was.asked_cost
    local harder = now.withheld < was.withheld - 1e-6
      or margin < usual - 1e-6 - 1e-9 * math.abs(usual)
    if harder and (u < firm.first or u > firm.last) then return true end
  end
  return false
end

---Forces one firm to its best one-round reply, or to `action`, and follows the run beside an
---untouched copy that meets the same random numbers.
---@param resume Resume
---@param options FirmTest
---@return table
function diagnostics.deviation(resume, options)
  validate.fields(
    options,
    "run:deviation",
    { "firm", "action", "rounds", "discount", "period", "stage" }
  )
  local rounds = validate.integer(options.rounds or 30, "rounds", 2, 1e6)
  local discount = validate.number(options.discount or 0.95, "discount", 0, 1)
  local simulation = resume()
  if options.action and not options.stage then options = tables.merge(options, { stage = 1 }) end
  local agents = agents_named(simulation, options.firm, options)
  local firm = simulation.plan.data.firms[agents[1].firm]
  simulation:prepare()
  local plays = options.action
      and all_play(simulation, agents, validate.number(options.action, "action"))
    or replies.best(simulation, agents)
  local loyal, after = follow(resume(), rounds, {}), follow(resume(), rounds, plays)
  local report = {
    firm = firm.name,
    deviated = next(plays) ~= nil,
    discount = discount,
    gain = 0.0,
    path = {},
    punishment_rounds = 0,
    action = type(plays[agents[1]]) == "number" and plays[agents[1]] or nil,
  }
  for i = 1, rounds do
    local step = {
      round = after[i].rounds,
      price = after[i].price,
      loyal_price = loyal[i].price,
      profit = after[i].firms[firm.name].profit,
      loyal_profit = loyal[i].firms[firm.name].profit,
    }
    step.punished = i > 1
      and step.profit < step.loyal_profit - 1e-6
      and rivals_bid_harder(after[i], loyal[i], firm)
    report.path[i], report.gain =
      step, report.gain + discount ^ (i - 1) * (step.profit - step.loyal_profit)
    if step.punished then report.punishment_rounds = report.punishment_rounds + 1 end
  end
  report.first_gain = report.path[1].profit - report.path[1].loyal_profit
  local last = report.path[rounds]
  report.punished = report.punishment_rounds > 0
  report.recovered = not last.punished
    and last.price >= last.loyal_price - 0.01 * math.abs(last.loyal_price)
  return report
end

return diagnostics
