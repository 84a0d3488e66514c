-- Does California's local market power mitigation restrain bidders who learn?
--
-- N. Yu, C.-C. Liu and J. Price, "Evaluation of Market Rules Using a Multi-Agent System Method",
-- IEEE Transactions on Power Systems 25(1), 2010. A round is a day of energy and reserves.
--
-- It runs on a synthetic system, unless case=FOLDER names a network such as the 240-bus one.
-- Only a stand-in for California is graded against the paper.
local gb = require "gridbid"
local judge = require "studies.common.judge"
local model = require "caiso_mitigation.model"
local seasons = require "caiso_mitigation.seasons"

local case = gb.arg("case")
local system = case and "the system in " .. case or "a synthetic system"
local network = case and gb.read(case) or require "caiso_mitigation.synthetic"

local serving = {} -- the units whose owners may also serve load
for _, number in ipairs(gb.arg("serving", case and { 2, 6, 7, 13, 21 } or { 2, 4, 8 })) do
  serving[number] = true
end
local markets =
  { generators = model.market(network), ["load-serving"] = model.market(network, serving) }
local learners = model.learners(markets.generators, model.reference_prices(markets.generators))

local hopeful, replications = model.hopeful_learners(markets.generators), gb.arg("replications", 15)
for firm, learner in pairs(judge.null and learners or {}) do
  learners[firm] =
    judge.bidder(learner, { markups = learner.markups, reserve_markups = learner.reserve_markups })
  hopeful[firm] = learners[firm]
end

local by_size = table.move(network.units, 1, #network.units, 1, {})
table.sort(by_size, function(a, b) return a.capacity > b.capacity end)
local largest = by_size[1].name -- the paper follows the largest unit, its number 7

---@param owners string
---@param regime string
---@return table
local function season(owners, regime)
  return {
    market = markets[owners],
    clearing = "lmp",
    learners = learners,
    rounds = network.cycle,
    exploitability_rounds = judge.null and 0 or nil, -- No verdict uses it, and it is slow.
    mitigation = regime == "mitigated" and { "local_market_power", margin = 0.1 } or nil,
  }
end

---@param run Run
---@return number the profit of the units whose owners never serve load
local function others_profit(run)
  local profit = 0
  for _, unit in ipairs(network.units) do
    if not serving[unit.number] then profit = profit + run.units[unit.name].profit end
  end
  return profit
end

gb.title("Local market power mitigation on " .. system)
local competitive = gb.clear { market = markets.generators, clearing = "lmp" }

---@param run Run
---@return table<string, number>
local function measure(run)
  return {
    payment_rise = model.above(run.spent, competitive.spent),
    cost_rise = model.above(run.cost, competitive.cost),
    profit_rise = model.above(run.units[largest].profit, competitive.units[largest].profit),
    others_profit_rise = model.above(others_profit(run), others_profit(competitive)),
    largest_markup = 100 * run.units[largest].markup,
  }
end

local study = gb.sweep {
  factors = { owners = { "generators", "load-serving" }, regime = { "unmitigated", "mitigated" } },
  replications = replications,
  setup = function(f) return season(f.owners, f.regime) end,
  measure = measure,
}
local DEPARTURES = { "back to cost", "hopeful generators", "hopeful load-serving" }
local departures = gb.sweep {
  name = "departures",
  factors = { departure = DEPARTURES },
  replications = replications,
  controls = false,
  report = false,
  setup = function(f)
    local spec = season(f.departure:match "^hopeful (.*)" or "generators", "unmitigated")
    if f.departure == "back to cost" then
      spec.mitigation = model.TO_COST
    else
      spec.learners = hopeful
    end
    return spec
  end,
  measure = measure,
}
gb.say(
  (
    "The competitive season of %d days costs buyers $%.0fM, or %.2f $/MWh, and generation costs "
    .. "$%.0fM. The truthful control is that season."
  ):format(
    network.cycle,
    competitive.spent * network.cycle / 1e6,
    competitive.price,
    competitive.cost * network.cycle / 1e6
  )
)

local is_california = model.is_california(network)

---@param claim string
---@param paper string|number
---@param result_of fun(bidders: string): Estimate
---@param test fun(ours: Estimate): boolean?
---@param is_departure boolean? it was found by looking for what would agree
local function finding(claim, paper, result_of, test, is_departure)
  local ours, verdict = result_of "learned", "not comparable"
  if is_california and is_departure then
    verdict = gb.verdict { test = test, ours = ours, fitted = true }
  elseif is_california then
    verdict = judge.against_controls(result_of, test)
  end
  gb.finding(
    (is_departure and "Departure: " or "") .. claim,
    tostring(paper),
    gb.show(ours),
    verdict
  )
end

---Each figure is an effect. So agreement cannot tell if no effect at all, in runs as noisy as ours,
---would agree as well.
---@param mean number the paper's, over its 15 runs
---@return fun(ours: Estimate): boolean?
local function near(mean)
  local paper = { mean = mean, runs = 15, rounding = 0.05 }
  return function(ours)
    local agrees = judge.could_be_ours(ours, paper)
    local nothing = { mean = 0, sd = ours.sd, error = ours.error, count = ours.count }
    if agrees and judge.could_be_ours(nothing, paper) then return nil end
    return agrees
  end
end

---@param ours Estimate
---@return boolean?
local function is_a_fall(ours) return judge.between(ours, -math.huge, 0) end

---@param sweep Study
---@param metric string
---@param cell table
---@param base table? a cell to subtract, run by run
---@return fun(bidders: string): Estimate
local function result_in(sweep, metric, cell, base)
  return function(bidders)
    local values = sweep:values(metric, cell, { bidders = bidders })
    for i, value in ipairs(base and sweep:values(metric, base, { bidders = bidders }) or {}) do
      values[i] = values[i] and values[i] - value
    end
    return judge.estimate(values)
  end
end

local UNMITIGATED = { owners = "generators", regime = "unmitigated" }
local MITIGATED = { owners = "generators", regime = "mitigated" }
local SERVING = { owners = "load-serving", regime = "unmitigated" }
local TO_COST, HOPEFUL, HOPEFUL_SERVING =
  { departure = DEPARTURES[1] }, { departure = DEPARTURES[2] }, { departure = DEPARTURES[3] }

local comparisons = {}
for _, figure in ipairs {
  { "payment_rise", "Buyers' payment", 9.7, 2 },
  { "cost_rise", "Generation cost", 1.5, 0.5 },
  { "profit_rise", "The largest unit's profit", 47.9, 0 },
} do
  local metric, name, unmitigated, mitigated = table.unpack(figure)
  comparisons[metric] = study:compare {
    metric = metric,
    unit = "% above competitive",
    baseline = { regime = "unmitigated" },
    title = name .. ", percent above competitive",
  }
  finding(
    name .. ", unmitigated, % above competitive",
    unmitigated,
    result_in(study, metric, UNMITIGATED),
    near(unmitigated)
  )
  finding(
    name .. ", mitigated, % above competitive",
    mitigated,
    result_in(study, metric, MITIGATED),
    near(mitigated)
  )
  finding(
    name .. ", mitigated to cost",
    mitigated,
    result_in(departures, metric, TO_COST),
    near(mitigated),
    true
  )
end
finding(
  "Mitigation lowers buyers' payment, points",
  -7.7,
  result_in(study, "payment_rise", MITIGATED, UNMITIGATED),
  near(-7.7)
)

study:compare {
  metric = "largest_markup",
  unit = "%",
  baseline = { owners = "generators" },
  title = "The largest unit's mean markup, percent",
}
local LOWERS = "Serving load lowers the largest unit's markup, points"
finding(LOWERS, "below 0", result_in(study, "largest_markup", SERVING, UNMITIGATED), is_a_fall)
finding(
  LOWERS .. ", hopeful learners",
  "below 0",
  result_in(departures, "largest_markup", HOPEFUL_SERVING, HOPEFUL),
  is_a_fall,
  true
)

study:compare {
  metric = "others_profit_rise",
  unit = "%",
  baseline = { owners = "generators" },
  title = "Profit of the firms that serve no load, percent above competitive",
}
for regime, paper in pairs { unmitigated = -1.1, mitigated = -1.5 } do
  local function change(bidders)
    local options, changes = { bidders = bidders }, {}
    local before =
      study:values("others_profit_rise", { owners = "generators", regime = regime }, options)
    for i, after in
      ipairs(
        (study:values("others_profit_rise", { owners = "load-serving", regime = regime }, options))
      )
    do
      changes[i] = before[i] and model.above(100 + after, 100 + before[i])
    end
    return judge.estimate(changes)
  end
  finding(
    ("Serving load changes the other firms' profit, %s, %%"):format(regime),
    paper,
    change,
    near(paper)
  )
end

local rows = {}
for i, departure in ipairs(DEPARTURES) do
  rows[i] = { departure }
  for m, metric in ipairs {
    "payment_rise",
    "cost_rise",
    "profit_rise",
    "others_profit_rise",
    "largest_markup",
  } do
    rows[i][m + 1] = gb.show(departures:estimate(metric, { departure = departure }))
  end
end
gb.table {
  title = "Two departures from the paper, percent",
  columns = { "departure", "payment", "cost", "largest's profit", "others' profit", "its markup" },
  rows = rows,
  note = "Back to cost: mitigated offers go to cost, and not to cost plus 10% as the paper says. "
    .. "Hopeful: "
    .. "learners start with high Q-values, and nothing is mitigated. Both were found by "
    .. "searching, so they explore and do not test.",
}
if not judge.null then seasons.show(season, { largest, (by_size[2] or by_size[1]).name }) end

local rise = comparisons.payment_rise
gb.answer(
  (
    "On %s, learners raise buyers' payment by %.1f%% unmitigated and %.1f%% mitigated, and random "
    .. "offers by %.1f%% and %.1f%%. With offers mitigated to cost, against the paper's "
    .. "text, it is %.1f%%. %s"
  ):format(
    system,
    rise[1].mean,
    rise[2].mean,
    rise[1].random,
    rise[2].random,
    departures:estimate("payment_rise", TO_COST).mean,
    is_california and "The paper has 9.7% and 2%."
      or "This is not California, so the paper's figures are shown but not graded."
  )
)
