-- Pricing rules on one market, with the evidence for the answer; see docs/equilibrium.md.
local budget = require "gridbid.compare.budget"
local format = require "gridbid.base.format"
local gb = require "gridbid"
local log = require "gridbid.experiment.log"
local markets = require "gridbid.market"
local metrics = require "gridbid.run.metrics"
local pivotal = require "gridbid.compare.pivotal"
local plans = require "gridbid.run.plan"
local plugins = require "gridbid.run.plugins"
local tables = require "gridbid.base.tables"
local verdict = require "gridbid.compare.verdict"

local compare = {}

---@class Question
---@field title string
---@field market Market
---@field rules { label: string, spec: table }[]
---@field learner { label: string, spec: table }
---@field mitigation table[]
---@field rounds integer?
---@field replications integer?
---@field margin number

local SHOWN = {
  "price",
  "payment",
  "cost",
  "profit",
  "unserved",
  "efficiency_loss",
  "markup",
  "withheld",
  "volatility",
  "hhi",
  "rsi",
}
local NO_REGRET = { regret_matching = true, hedge = true }
local FINER = { price_count = 161, shares = { 1, 0.75, 0.5, 0.25 } } -- the usual 41, and 3 between

---A zonal rule is followed by redispatch, which takes its parameter `pay`.
---@param rule table
---@param data MarketData
---@return { clearing: table?, stages: table[]? }
function compare.clearing_of(rule, data)
  if #data.buses == 1 or not plugins.find(rule[1], "clearing").features.zonal then
    return { clearing = rule }
  end
  local first, later = tables.merge(rule), { "redispatch", pay = rule.pay or "at_cost" }
  first.pay = nil
  return { stages = { { clearing = first }, { clearing = later } } }
end

---Where redispatch can pay a unit more than its cost, firms may also offer below cost, since that
---is half of the game.
---@param spec table for gb.run
---@param data MarketData
local function add_redispatch(spec, data)
  local own = compare.clearing_of(spec.clearing, data)
  spec.clearing, spec.stages = own.clearing, own.stages
  if
    not own.stages
    or own.stages[2].clearing.pay == "at_cost"
    or not NO_REGRET[spec.learner[1]]
  then
    return
  end
  for _, name in ipairs { "grid", "prices", "markups", "below_cost" } do
    if spec.learner[name] then return end
  end
  local dearest = 0
  for _, unit in ipairs(data.units) do
    dearest = math.max(dearest, unit.cost:price(unit.capacity))
  end
  spec.learner = tables.merge(spec.learner, { below_cost = math.min(dearest, -data.surplus_price) })
end

---The tables for gb.run, less the horizon. Every rule's efficiency loss is counted from the
---least-cost dispatch, on the network if any rule respects it.
---@param question Question
---@return table[] by rule
---@return boolean networked
local function specs_of(question)
  local networked = false
  local specs = tables.map(question.rules, function(rule)
    local spec = {
      market = question.market,
      clearing = rule.spec,
      learner = question.learner.spec,
      mitigation = question.mitigation,
    }
    add_redispatch(spec, markets.data(question.market))
    networked = plans.read(tables.merge(spec, { rounds = 1e9 }), "compare").networked or networked
    return spec
  end)
  for _, spec in ipairs(specs) do
    spec.efficiency_baseline = { "lmp", network = networked }
  end
  return specs, networked
end

---@param study Study
---@param labels string[]
---@return RuleResult[]
local function results_of(study, labels)
  return tables.map(labels, function(label)
    local cell, random = { rule = label }, { bidders = "random" }
    return {
      rule = label,
      price = study:estimate("price", cell),
      exploitability = study:estimate("exploitability", cell).mean,
      random_price = study:estimate("price", cell, random),
      random_exploitability = study:estimate("exploitability", cell, random).mean,
      checks = {},
    }
  end)
end

---@param rounds integer?
---@param cycle integer
local function notice_short_run(rounds, cycle)
  if not rounds or rounds >= 2 * cycle or cycle == 1 then return end
  log.notice(
    "one pass of the demand takes %d rounds, so --rounds %d leaves little time to learn",
    cycle,
    rounds
  )
end

---For a learner that is not told its payoffs, a run is long enough to learn, and shorter on a large
---market. It is at least five whole passes of the demand, and the last tenth of them is measured.
---@param question Question
---@param specs table[]
---@param labels string[]
---@return Study
---@return RuleResult[]
---@return string method
local function run_to_horizon(question, specs, labels)
  local market = question.market
  local size, cycle = (#market.units + 2 * #market.lines) * market.periods, market.cycle
  local rounds = question.rounds
    or cycle * math.max(math.ceil(math.min(math.max(8e6 / size, 2000), 1e5) / cycle), 5)
  local measured = math.min(cycle * math.max(rounds // cycle // 10, 1), rounds)
  local study = gb.sweep {
    factors = { rule = labels },
    replications = question.replications or 10,
    setup = function(f)
      return tables.merge(
        specs[tables.positions(labels)[f.rule]],
        { rounds = rounds, measure_last = measured }
      )
    end,
  }
  local method = ("A run has %d rounds of %d %s%s, and the last %d are measured."):format(
    rounds,
    market.periods,
    market.period_hours == 1 and "hour" or "period",
    market.periods > 1 and "s" or "",
    measured
  )
  return study, results_of(study, labels), method
end

---The other starts, and a quarter of the load levels if the market has more loads than that.
---@param question Question
---@param levels integer
---@return { name: string, change: table }[]
local function checks_of(question, levels)
  local checks, market = {}, question.market
  for _, start in ipairs { "truthful", "random", "cap" } do
    if start ~= (question.learner.spec.start or "truthful") then
      checks[#checks + 1] = { name = start .. " start", change = { start = start } }
    end
  end
  local fewer = math.max(math.min(levels, market.cycle) // 4, 1)
  if fewer < math.min(levels, market.cycle) then
    local name = ("%d load level%s"):format(fewer, fewer > 1 and "s" or "")
    checks[#checks + 1] = { name = name, change = { load_levels = fewer } }
  end
  return checks
end

---@param results RuleResult[]
---@param checks table[]
---@param study Study
local function add_checks(results, checks, study)
  for _, result in ipairs(results) do
    for i, check in ipairs(checks) do
      local cell = { rule = result.rule, check = check.name }
      result.checks[i] = {
        name = "a " .. check.name,
        price = study:estimate("price", cell).mean,
        exploitability = study:estimate("exploitability", cell).mean,
      }
      if check.change.load_levels then result.checks[i].name = check.name end
    end
  end
end

---@param question Question
---@param specs table[]
---@param labels string[]
---@return Study
---@return RuleResult[]
---@return string method
local function run_to_equilibrium(question, specs, labels)
  local place, levels = tables.positions(labels), question.learner.spec.load_levels or 32
  local checks = checks_of(question, levels)
  local budgets, replications =
    budget.share_out(specs, question.rounds, question.replications, #checks + 1)
  local check_replications = math.max(replications // 4, 1)
  local runs = replications + 1 + #checks * check_replications
  budget.announce(budgets, labels, runs, question.rounds ~= nil)
  local is_first -- the replication in hand
  local function setup(f, replication)
    local allowed = budgets[place[f.rule]]
    is_first = replication == 1
    return tables.merge(specs[place[f.rule]], {
      rounds = allowed.rounds,
      counterfactuals = allowed.counterfactuals,
      stop = { exploitability = verdict.TARGET, after = allowed.after },
    })
  end
  local study = gb.sweep {
    factors = { rule = labels },
    replications = replications,
    setup = setup,
    measure = function(run, f, bidders)
      if bidders ~= "learned" or not is_first then return nil end
      local finer =
        run:regret { grid = FINER, rounds = run.measured, samples = budgets[place[f.rule]].samples }
      return { finer_exploitability = finer.exploitability }
    end,
  }
  local by_name = tables.positions(tables.pluck(checks, "name"))
  local checked = gb.sweep {
    name = "checks",
    factors = { rule = labels, check = tables.pluck(checks, "name") },
    replications = check_replications,
    controls = false,
    report = false,
    setup = function(f)
      local learner = tables.merge(setup(f).learner, checks[by_name[f.check]].change)
      return tables.merge(setup(f), { learner = learner })
    end,
  }
  local results = results_of(study, labels)
  add_checks(results, checks, checked)
  for _, result in ipairs(study.measured.finer_exploitability and results or {}) do
    result.finer = study:estimate("finer_exploitability", { rule = result.rule }).mean
  end
  local method = (
    "They learn apart for %d levels of load, until what they could still gain is "
    .. "under %g%% of what buyers spend, or a budget of rounds ends. "
    .. "The second half of a run is measured."
  ):format(levels, 100 * verdict.TARGET)
  if question.market.cycle == 1 then method = method:gsub(" apart for %d+ levels of load,", "") end
  return study, results, method
end

---@param results RuleResult[]
---@param study Study
---@param start string
local function show_checks(results, study, start)
  local scale = 0
  for _, result in ipairs(results) do
    scale = math.max(scale, math.abs(result.price.mean or 0))
  end
  local function cell(price, exploitability)
    return price and ("%s (%s)"):format(format.number(price, scale), format.percent(exploitability))
      or "-"
  end
  local columns = { "rule", start .. " start" }
  for _, check in ipairs(results[1].checks) do
    columns[#columns + 1] = check.name:gsub("^a ", "")
  end
  gb.table {
    title = "Checks: the price in $/MWh, and its exploitability",
    columns = tables.extend(columns, { "finer grid", "rounds" }),
    rows = tables.map(results, function(result)
      local row = { result.rule, cell(result.price.mean, result.exploitability) }
      for _, check in ipairs(result.checks) do
        row[#row + 1] = cell(check.price, check.exploitability)
      end
      local rounds = study:estimate("rounds", { rule = result.rule }).mean
      return tables.extend(
        row,
        { format.percent(result.finer), rounds and ("%.0f"):format(rounds) or "-" }
      )
    end),
    note = "Exploitability is what firms could gain by other offers on their grid, as a share of "
      .. "what buyers spend. Near 0, play is a coarse correlated equilibrium on that grid, which "
      .. "is weaker than Nash. The finer grid has four times the prices, and lets firms withhold; "
      .. "its figure is what they could gain there, in one run.",
  }
end

---@param study Study
---@param labels string[]
---@param networked boolean
local function show_metrics(study, labels, networked)
  local shown, has = tables.extend({}, SHOWN), tables.positions(study.metrics)
  for _, name in ipairs(metrics.OCCASIONAL_NAMES) do
    if has[name] then shown[#shown + 1] = name end
  end
  gb.table {
    title = "Every metric: means with 95% intervals",
    columns = tables.extend({ "metric", "unit" }, labels),
    rows = tables.map(shown, function(metric)
      local estimates = tables.map(
        labels,
        function(label) return format.estimate(study:estimate(metric, { rule = label })) end
      )
      return tables.extend({ metric, "(" .. metrics.unit_of(metric) .. ")" }, estimates)
    end),
    note = "Efficiency loss is counted from the least-cost dispatch"
      .. (
        networked and " on the network, so a rule that ignores the lines can show a negative one."
        or "."
      ),
  }
end

---@param prices Comparison
---@return string
local function prices_in_words(prices)
  local function listed(field)
    return format.list(
      tables.map(prices, function(row) return row.mean and format.number(row[field]) end)
    )
  end
  local paid = tables.map(
    prices,
    function(row)
      return row.mean and ("%s $/MWh under %s"):format(format.estimate(row), row.levels.rule)
    end
  )
  if not paid[1] then return "No run finished." end
  return ("Buyers pay %s. With truthful offers they would pay %s."):format(
    format.list(paid),
    listed "truthful"
  )
end

---@param question Question
function compare.run(question)
  local market, labels = question.market, tables.pluck(question.rules, "label")
  local specs, networked = specs_of(question)
  local has_no_regret = NO_REGRET[question.learner.spec[1]]
  notice_short_run(question.rounds, market.cycle)
  local study, results, method = (has_no_regret and run_to_equilibrium or run_to_horizon)(
    question,
    specs,
    labels
  )
  gb.title(question.title)
  gb.say(
    ("%d firms own %d units, and bid by %s up to a cap of %g $/MWh. %s"):format(
      #market.firms,
      #market.units,
      question.learner.label,
      market.price_cap,
      method
    )
  )
  local prices =
    study:compare { metric = "price", baseline = { rule = labels[1] }, margin = question.margin }
  if has_no_regret then show_checks(results, study, question.learner.spec.start or "truthful") end
  show_metrics(study, labels, networked)

  for r, spec in ipairs(specs) do
    if spec.stages then
      local note = "%s is followed by redispatch of true costs, paid %s; its price includes that."
      local pay = spec.stages[2].clearing.pay:gsub("_", " "):gsub("^marginal", "at marginal prices")
      gb.say(note:format(labels[r], pay))
    end
  end

  local ranking = has_no_regret and verdict.ranking(results)
    or "The rules are not ranked, since only "
      .. "regret_matching and hedge are checked against other starts and grids."
  gb.answer(prices_in_words(prices) .. " " .. ranking)
  local advice = has_no_regret and "Try more --rounds." or "Try the default learner."
  for _, warning in ipairs(verdict.warnings(results, advice)) do
    gb.answer(warning)
  end
  local pivots, has_pivotal = pivotal.describe(market, networked)
  if has_pivotal or (prices[1].mean or 0) > market.price_cap / 2 then
    pivots = pivots .. " The prices turn on the cap, so check --price-cap."
  end
  gb.answer(pivots)
end

return compare
