-- study:compare: each cell against its baseline, replication by replication.
local cells = require "gridbid.sweep.cells"
local errors = require "gridbid.base.errors"
local format = require "gridbid.base.format"
local log = require "gridbid.experiment.log"
local metrics = require "gridbid.run.metrics"
local results = require "gridbid.experiment.results"
local statistics = require "gridbid.base.statistics"
local tables = require "gridbid.base.tables"
local validate = require "gridbid.base.validate"

local compare = {}

---@class ComparisonRow: Estimate
---@field levels table<string, Level>
---@field failed integer
---@field settled integer
---@field finished integer
---@field truthful number?
---@field random number?
---@field exploitability number? the mean over the runs that have it
---@field unsurveyed integer the runs that lack it
---@field is_baseline boolean?
---@field difference Estimate?
---@field ratio Estimate?
---@field verdict string?
---@field p number?

---@class Comparison
---@field study Study
---@field metric string
---@field title string
---@field columns string[] the factors, with those of the baseline last
---@field compared string[] those of the baseline
---@field [integer] ComparisonRow

local FIELDS = {
  "metric",
  "baseline",
  "margin",
  "absolute_margin",
  "where",
  "firm",
  "of_unit",
  "bus",
  "title",
  "unit",
  "show",
}

---Whose metric is compared. The option `unit` is the unit of measure, so a plant is `of_unit`.
---@param options table
---@param bidders string?
---@return table
local function part_of(options, bidders)
  return { firm = options.firm, unit = options.of_unit, bus = options.bus, bidders = bidders }
end

---The values of two cells in the replications that both finished.
---@param study Study
---@param options table
---@param cell Cell
---@param base Cell
---@return number[]
---@return number[]
local function paired(study, options, cell, base)
  local values, replications = study:values(options.metric, cell, part_of(options))
  local base_values, base_replications = study:values(options.metric, base, part_of(options))
  local place, x, y = tables.positions(base_replications), {}, {}
  for i, replication in ipairs(replications) do
    if place[replication] then
      x[#x + 1], y[#y + 1] = values[i], base_values[place[replication]]
    end
  end
  return x, y
end

---@param row ComparisonRow
---@param x number[]
---@param y number[]
---@param options table
local function judge(row, x, y, options)
  row.difference, row.ratio = statistics.difference(x, y), statistics.ratio(x, y)
  local d = row.difference
  if options.margin or options.absolute_margin then
    row.verdict, row.p =
      statistics.equivalence(x, y, options.margin or 0, options.absolute_margin or 0)
  elseif not d.low then
    row.verdict = "too few runs"
  else
    local rounding = 1e-10 * math.abs(row.mean)
    row.verdict = d.low > rounding and "higher"
      or d.high < -rounding and "lower"
      or d.high - d.low <= rounding and "the same"
      or "unclear"
  end
end

---@param study Study
---@param options table
---@param cell Cell
---@param baseline table<string, Level>
---@return ComparisonRow
local function row_of(study, options, cell, baseline)
  local row = study:estimate(options.metric, cell, part_of(options))
  row.levels, row.failed = cell.levels, cell.failed
  local settled = study:values("settled", cell)
  row.settled, row.finished = math.tointeger(tables.sum(settled)), #settled
  local exploitability = study:query(
    "SELECT avg(value) AS mean, count(*) AS count FROM metrics "
      .. "WHERE cell = ? AND bidders = 'learned' AND name = 'exploitability' AND replication <= ?",
    cell.id,
    study.replications
  )[1]
  row.exploitability, row.unsurveyed = exploitability.mean, row.finished - exploitability.count
  for _, bidders in ipairs { "truthful", "random" } do
    row[bidders] = study:estimate(options.metric, cell, part_of(options, bidders)).mean
  end
  local base = study.by_label[cells.label(tables.merge(cell.levels, baseline))]
  row.is_baseline = next(baseline) and base == cell
  if base ~= cell then
    local x, y = paired(study, options, cell, base)
    judge(row, x, y, options)
  end
  return row
end

---@param comparison Comparison
local function sort_rows(comparison)
  local places = {}
  for _, factor in ipairs(comparison.study.factors) do
    places[factor.name] = tables.positions(factor.levels)
  end
  table.sort(comparison, function(a, b)
    for _, name in ipairs(comparison.columns) do
      local x, y = places[name][a.levels[name]], places[name][b.levels[name]]
      if x ~= y then return x < y end
    end
    return false
  end)
end

---@param ratio Estimate?
---@return string
local function show_ratio(ratio)
  if not ratio or not ratio.mean then return "-" end
  return ("%.3f"):format(ratio.mean)
    .. (ratio.low and (" [%.3f, %.3f]"):format(ratio.low, ratio.high) or "")
end

---@param comparison Comparison
---@return string[] header
---@return any[][] rows
function compare.table(comparison)
  local against, failures, scale = comparison.compared[1], comparison.study.failed > 0, 0
  for _, row in ipairs(comparison) do
    scale = math.max(scale, math.abs(row.mean or 0))
  end
  local header = tables.extend(tables.extend({}, comparison.columns), { "mean ± 95%" })
  tables.extend(header, against and { "difference", "ratio [95%]", "verdict" } or {})
  tables.extend(
    header,
    { "truthful", "random", "settled", "exploitability", failures and "failed" or nil }
  )
  return header,
    tables.map(comparison, function(row)
      local line = tables.map(
        comparison.columns,
        function(name) return tostring(row.levels[name]) end
      )
      tables.extend(line, { format.estimate(row, scale) })
      tables.extend(line, row.is_baseline and { "", "", "baseline" } or against and {
        format.estimate(row.difference, scale),
        show_ratio(row.ratio),
        row.verdict,
      } or {})
      return tables.extend(line, {
        format.number(row.truthful, scale),
        format.number(row.random, scale),
        row.settled .. "/" .. row.finished,
        format.percent(row.exploitability),
        failures and row.failed or nil,
      })
    end)
end

---@param options table
---@return string
local function margin_note(options)
  if not options.margin and not options.absolute_margin then return "" end
  local margin = options.margin and ("%g%% of the baseline"):format(100 * options.margin)
    or format.exact(options.absolute_margin)
  return (" Equivalent and different mean within and beyond %s, by one-sided tests at 5%%."):format(
    margin
  )
end

---@param study Study
---@param options table
---@return Comparison
function compare.run(study, options)
  if type(study) ~= "table" or not study.store then
    errors.fail "call it with a colon, as in study:compare { ... }"
  end
  options =
    tables.merge({ metric = "payment" }, validate.fields(options or {}, "study:compare", FIELDS))
  if options.margin and options.absolute_margin then
    errors.fail "give margin or absolute_margin, not both"
  end
  if options.margin then
    validate.number(options.margin, "margin, a share of the baseline such as 0.05,", 0, 1)
  end
  if options.absolute_margin then validate.number(options.absolute_margin, "absolute_margin", 0) end
  local baseline, fixed =
    study:levels(options.baseline, "baseline"), study:levels(options.where, "where")
  if margin_note(options) ~= "" and not next(baseline) then
    errors.fail "a margin needs a baseline"
  end
  local comparison = tables.map(
    study:select(options.where),
    function(cell) return row_of(study, options, cell, baseline) end
  )
  comparison.study, comparison.metric, comparison.baseline = study, options.metric, baseline
  comparison.unit, comparison.compared =
    options.unit or not study.measured[options.metric] and metrics.unit_of(options.metric) or nil,
    tables.keys(baseline)
  comparison.columns = tables.extend(
    tables.map(
      study.factors,
      function(factor)
        return not (baseline[factor.name] or fixed[factor.name]) and factor.name or nil
      end
    ),
    comparison.compared
  )
  sort_rows(comparison)
  comparison.title = tostring(
    options.title
      or options.metric
        .. ((options.firm or options.of_unit) and " of " .. (options.firm or options.of_unit) or "")
        .. (options.bus and " at bus " .. options.bus or "")
        .. (comparison.unit and ", " .. comparison.unit or "")
        .. (next(fixed) and ", at " .. cells.label(fixed) or "")
  )
  comparison.note = ("%s%d replication%s%s.%s"):format(
    study.unplayed > 0 and ("Unfinished: %d runs remain of "):format(study.unplayed) or "",
    study.replications,
    study.replications == 1 and "" or "s",
    next(baseline) and ", each paired with " .. cells.label(baseline) or "",
    margin_note(options)
  )
  if tables.sum(comparison, "unsurveyed") > 0 then
    comparison.note = comparison.note
      .. (
        " %.0f runs have no exploitability, as it would take too long; a script can set "
        .. "exploitability_rounds."
      ):format(tables.sum(comparison, "unsurveyed"))
  end
  if validate.flag(options.show, "show", true) then
    table.insert(results.sections, { comparison = comparison })
    log.print(
      comparison.title
        .. "\n"
        .. format.table(compare.table(comparison))
        .. format.wrap(comparison.note)
        .. "\n"
    )
  end
  return comparison
end

return compare
