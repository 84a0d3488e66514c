-- gridbid compare: pricing rules on the user's own case, with bidders who learn.
local case = require "gridbid.cli.case"
local compare = require "gridbid.compare"
local errors = require "gridbid.base.errors"
local files = require "gridbid.base.files"
local gb = require "gridbid"
local markets = require "gridbid.market"
local options = require "gridbid.cli.options"
local plugins = require "gridbid.run.plugins"
local settings = require "gridbid.experiment.settings"
local submitted = require "gridbid.compare.submitted"
local tables = require "gridbid.base.tables"

---@param given Given
local function run(given)
  settings.set { name = "compare-" .. files.stem(given[1] or given.offers or "") }
  local market = case.market(given, not given.offers)
  local rules = case.rules(
    given,
    given.rules or (#market.buses > 1 and "lmp," or "") .. "uniform,pay_as_bid,vickrey"
  )
  local labels, learners =
    tables.pluck(rules, "label"), options.plugins(given.learner or "regret_matching")
  if #learners ~= 1 then errors.fail "--learner takes one learner" end
  if #tables.keys(tables.positions(labels)) < #labels then
    errors.fail "--rules names a rule twice"
  end
  if markets.data(market).has_submitted then
    if given.learner then
      errors.fail "--offers prices the offers as they are, so leave out --learner"
    end
    case.notice_stand_in_costs(market, case.mitigation(given))
    return submitted.run(given[1], market, rules, options.plugins(given.mitigation))
  end
  if learners[1].label == "q_learning" and market.cycle > 100 then
    learners[1].spec.load_levels = 8
  end
  compare.run {
    title = "Pricing rules on " .. given[1],
    market = market,
    rules = rules,
    learner = learners[1],
    mitigation = case.mitigation(given),
    rounds = options.number(given, "rounds", 1, 1e9, true),
    replications = options.number(given, "replications", 1, 1e6, true),
    margin = options.number(given, "margin", 0, 1) or 0.05,
  }
  local ignores_network = tables.map(
    rules,
    function(rule)
      return not (rule.spec.network or plugins.find(rule.spec[1]).features.locational) or nil
    end
  )
  if #market.buses > 1 and ignores_network[1] then
    gb.answer "Only locational rules respect the network here; --network makes them all do so."
  end
  local once = market.lines[1] and gb.clear { market = market, clearing = "lmp" }
  if once and #ignores_network < #rules then
    gb.figures.bus_prices(once, { title = "Locational prices by bus, with truthful offers" })
  end
end

return {
  usage = "compare CASE [--demand MW|FILE] [--rules A,B] [--learner NAME] [options]",
  summary = "Compares pricing rules on a case, with bidders who learn",
  about = case.ABOUT
    .. "The first rule is the "
    .. "baseline. Give a plugin's parameters as NAME:name=value:name=value, and a list as 1,2,3.",
  operands = { "CASE?" },
  options = tables.extend(
    tables.extend({
      {
        "--rules",
        "A,B",
        "names or paths; zonal has redispatch after it (default uniform,pay_as_bid,vickrey, "
          .. "after lmp on a network)",
      },
      { "--learner", "NAME", "how every firm bids (default regret_matching)" },
      { "--rounds", "N", "the most rounds in a run (by default, by the size of the case)" },
      { "--replications", "N", "runs of each rule (default 10, or fewer on a large case)" },
      { "--margin", "SHARE", "how near counts as the same price (default 0.05)" },
    }, options.CASE),
    options.EXPERIMENT
  ),
  run = run,
}
