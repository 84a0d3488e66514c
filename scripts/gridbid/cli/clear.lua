-- gridbid clear: truthful or submitted offers, once.
local Simulation = require "gridbid.run.simulation"
local case = require "gridbid.cli.case"
local errors = require "gridbid.base.errors"
local format = require "gridbid.base.format"
local log = require "gridbid.experiment.log"
local metrics = require "gridbid.run.metrics"
local options = require "gridbid.cli.options"
local pace = require "gridbid.run.pace"
local period_tables = require "gridbid.cli.period_tables"
local plans = require "gridbid.run.plan"
local tables = require "gridbid.base.tables"
local validate = require "gridbid.base.validate"

local MOST_PERIODS_SHOWN = 48
local RATIOS = { rsi = true, markup = true, withheld = true }

---@param simulation Simulation
---@return any[]
local function mean_row(simulation)
  local figures, count = metrics.of(simulation), simulation.plan.data.periods
  for _, column in ipairs { "served", "unserved" } do -- MW, as in the rows above
    figures[column] = figures[column] / simulation.plan.data.period_hours
  end
  local row = { "mean of " .. count * simulation.plan.rounds, "", figures.price }
  for c, column in ipairs(period_tables.columns_of("summary", simulation.plan.data)) do
    local mean = c > 2 and figures[column] / (column == "gap" and 1 or count)
    if mean then row[c + 1] = period_tables.cell(column, mean, simulation.plan.data) end
  end
  return row
end

---@param simulation Simulation
---@param name string
---@param header string[]
local function print_text(simulation, name, header)
  local rows, count = {}, simulation.plan.rounds * simulation.plan.data.periods
  if name == "summary" and count > MOST_PERIODS_SHOWN then
    simulation:finish()
    log.notice "--format csv gives a row for each period"
  else
    period_tables.each_row(simulation, name, function(row) rows[#rows + 1] = row end)
  end
  if name == "summary" and count > 1 then rows[#rows + 1] = mean_row(simulation) end
  for _, row in ipairs(rows) do
    for c = 2, #header do
      if header[c] == "gap" then
        row[c] = ("%.3g%%"):format(100 * row[c])
      elseif row[c] and RATIOS[header[c]] then
        row[c] = ("%.3f"):format(row[c])
      elseif type(row[c]) == "number" and header[c] ~= "on" and header[c] ~= "pivotal" then
        row[c] = format.number(row[c], header[c]:find "price" and 0.1 or 10)
      end
    end
  end
  log.print(format.table(header, rows))
end

---@param given Given
local function run(given)
  local name = validate.choice(given.table or "summary", "--table", period_tables.NAMES)
  local as_csv = validate.choice(given.format or "text", "--format", { "text", "csv" }) == "csv"
  local market = case.market(given)
  local rules = case.rules(given, given.rule or (#market.buses > 1 and "lmp" or "uniform"))
  if rules[2] then errors.fail "--rule takes one rule; gridbid compare takes several" end
  local spec = { market = market, clearing = rules[1].spec, mitigation = case.mitigation(given) }
  if given.stages then
    if given.rule then errors.fail "give --rule or --stages, not both" end
    spec.clearing = nil
    spec.stages = tables.map(
      case.rules(given, given.stages),
      function(rule) return { clearing = rule.spec } end
    )
  end
  local plan = plans.read(spec, "clear")
  if name == "branches" and not plan.networked then
    errors.fail(
      "there are no flows on one node; "
        .. "give a case with a network, and --rule lmp or --network"
    )
  end
  if name == "storage" and not plan.data.has_storage then
    errors.fail "the case has no stores; add some with --storage FILE"
  end
  case.notice_stand_in_costs(market, spec.mitigation)
  local simulation = Simulation.new(plan)
  local header = { "period", table.unpack(period_tables.columns_of(name, plan.data)) }
  pace.notice_long_run(simulation)
  if as_csv then
    log.print(format.csv_row(header))
    period_tables.each_row(
      simulation,
      name,
      function(row) log.print(format.csv_row(row, #header)) end
    )
  else
    print_text(simulation, name, header)
  end
  local figures = metrics.of(simulation)
  if figures.lost_opportunity and name == "summary" then
    log.notice(
      "a round costs %.2f, with %.2f of uplift and %.2f of lost opportunity",
      figures.cost,
      figures.uplift,
      figures.lost_opportunity
    )
  end
  if plan.stages[2] and name == "buses" then
    local last = plan.stages[#plan.stages].rule.plugin.name
    log.notice("these are the prices of the last stage, %s, which pays only for its changes", last)
  elseif plan.stages[2] and name == "summary" then
    log.notice(
      "stage 1 has a price of %.2f $/MWh; later stages move %.1f MWh up in a round, and cost %.2f",
      figures.first_price,
      figures.redispatched,
      figures.later_spent
    )
  end
  if figures.shortages > 0 then
    log.notice(
      "some load is shed, at the shortage price of %s $/MWh; --shortage-price changes that",
      market.shortage_price
    )
  end
end

return {
  usage = "clear CASE [--demand MW|FILE] --rule RULE [options]",
  summary = "Clears truthful or submitted offers once",
  about = case.ABOUT .. "Give a rule's parameters as RULE:name=value.",
  operands = { "CASE?" },
  options = tables.extend({
    { "--rule", "RULE", "the clearing rule (default lmp on a network, else uniform)" },
    { "--stages", "A,B", "rules that clear one after another, as in zonal,redispatch" },
    {
      "--table",
      "NAME",
      "summary (the default), units, storage, buses, branches, pivotal or flags",
    },
    { "--format", "text|csv", "csv has every digit" },
  }, options.CASE),
  run = run,
}
