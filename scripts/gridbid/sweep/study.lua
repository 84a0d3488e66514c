-- The results of one sweep, read from the store.
local cells = require "gridbid.sweep.cells"
local compare = require "gridbid.sweep.compare"
local errors = require "gridbid.base.errors"
local files = require "gridbid.base.files"
local format = require "gridbid.base.format"
local metrics = require "gridbid.run.metrics"
local schema = require "gridbid.sweep.schema"
local statistics = require "gridbid.base.statistics"
local tables = require "gridbid.base.tables"
local validate = require "gridbid.base.validate"

---@class Study
---@field name string
---@field number integer
---@field replications integer
---@field factors Factor[]
---@field cells Cell[]
---@field metrics string[] the built-in ones, then the script's measures
---@field measured table<string, integer> the latter, which win where a name is both
---@field failed integer
---@field unplayed integer runs that an interrupted sweep has yet to do
---@field drawn table<string, boolean> the kinds of figure that the script has put in the report
---@field is_reported boolean?
---@field store Store
local Study = {}
Study.__index = Study

local BIDDERS = { "learned", "truthful", "random" }
local PARTS = {
  { key = "firm", table = "firms", metrics = schema.FIRM_COLUMNS },
  { key = "unit", table = "units", metrics = schema.UNIT_COLUMNS },
  { key = "bus", table = "buses", metrics = { "price" } },
}
local PAGE = 2000 -- rows in memory at once

---@param store Store
---@param number integer
---@param replications integer? by default all that are stored
---@return Study
function Study.load(store, number, replications)
  local self = setmetatable(
    store:query("SELECT name, replications FROM sweeps WHERE sweep = ?", number)[1],
    Study
  )
  self.store, self.number, self.replications = store, number, replications or self.replications
  self.cells =
    store:query("SELECT cell AS id, label FROM cells WHERE sweep = ? ORDER BY cell", number)
  self.factors, self.by_label, self.failed, self.drawn = {}, {}, 0, {}
  local seen = {}
  for _, cell in ipairs(self.cells) do
    cell.levels, self.by_label[cell.label] = {}, cell
    cell.failed = store:query(
      "SELECT count(*) AS n FROM failures WHERE cell = ? AND replication <= ?",
      cell.id,
      self.replications
    )[1].n
    self.failed = self.failed + cell.failed
    for k, row in
      ipairs(
        (store:query("SELECT factor, level FROM levels WHERE cell = ? ORDER BY factor", cell.id))
      )
    do
      self.factors[k], seen[k] =
        self.factors[k] or { name = row.factor, levels = {} }, seen[k] or {}
      if not seen[k][row.level] then table.insert(self.factors[k].levels, row.level) end
      cell.levels[row.factor], seen[k][row.level] = row.level, true
    end
  end
  local finished = store:finished_runs(number, self.replications)
  self.unplayed = #self.cells * self.replications - finished - self.failed
  local measures = store:query(
    "SELECT DISTINCT name FROM measures JOIN cells USING (cell) "
      .. "WHERE sweep = ? AND replication <= ? ORDER BY name",
    number,
    self.replications
  )
  self.measured = tables.positions(tables.pluck(measures, "name"))
  local stored = tables.positions(
    tables.pluck(
      store:query(
        "SELECT DISTINCT name FROM metrics JOIN cells USING (cell) WHERE sweep = ?",
        number
      ),
      "name"
    )
  )
  self.metrics = tables.map(
    tables.extend(
      tables.extend({}, metrics.NAMES),
      tables.map(metrics.OCCASIONAL_NAMES, function(name) return stored[name] and name end)
    ),
    function(name) return not self.measured[name] and name or nil end
  )
  tables.extend(self.metrics, tables.pluck(measures, "name"))
  return self
end

---Some levels as the store has them, checked against the factors.
---@param given any
---@param what string
---@return table<string, Level>
function Study:levels(given, what)
  local levels = {}
  validate.fields(given or {}, what, tables.pluck(self.factors, "name"))
  for _, factor in ipairs(self.factors) do
    local level = given and given[factor.name]
    if level ~= nil then level = cells.level(level) end
    if level and not tables.positions(factor.levels)[level] then
      errors.fail(
        "%s: %s has no level %s; %s",
        what,
        factor.name,
        validate.show(level),
        errors.suggest(level, tables.map(factor.levels, tostring))
      )
    end
    levels[factor.name] = level
  end
  return levels
end

---The cells that have all these levels.
---@param where table?
---@return Cell[]
function Study:select(where)
  local levels = self:levels(where, "where")
  return tables.map(self.cells, function(cell)
    for name, level in next, levels do
      if cell.levels[name] ~= level then return nil end
    end
    return cell
  end)
end

---@param given table? a cell, or a level of every factor
---@return Cell
function Study:cell(given)
  if given and self.by_label[given.label] == given then return given end
  return self.by_label[cells.label(self:levels(given, "the cell"))]
    or errors.fail(
      "name a level of every factor: %s",
      table.concat(tables.pluck(self.factors, "name"), ", ")
    )
end

---@param metric string
---@param cell Cell
---@param options { bidders: string?, firm: string?, unit: string?, bus: string? }
---@return string the query, up to its last condition
---@return any[] its values
function Study:source_of(metric, cell, options)
  local bidders = validate.choice(options.bidders or "learned", "bidders", BIDDERS)
  local parts = tables.map(
    PARTS,
    function(part) return options[part.key] ~= nil and part or nil end
  )
  if parts[2] then errors.fail "name a firm, a unit or a bus, and not several" end
  if parts[1] then
    local part, name = parts[1], options[parts[1].key]
    local sql = ("SELECT DISTINCT %s AS name FROM %s WHERE cell = ?"):format(part.key, part.table)
    local names = tables.pluck(self.store:query(sql, cell.id), "name")
    local place = cell.label == "" and part.key or "the cell " .. cell.label
    if names[1] then
      validate.member(name, place, part.key, tables.positions(names))
    elseif self.store:query("SELECT 1 FROM runs WHERE cell = ? LIMIT 1", cell.id)[1] then
      errors.fail(
        'results by %s are not stored; give the sweep keep = { "%s" }',
        part.key,
        part.table
      )
    end
    validate.choice(metric, ("a %s's metric"):format(part.key), part.metrics)
    return ("%s AS value FROM %s WHERE cell = ? AND %s = ? AND bidders = ?"):format(
      metric,
      part.table,
      part.key
    ),
      { cell.id, tostring(name), bidders }
  elseif schema.has_column((validate.choice(metric, "metric", self.metrics))) then
    return metric .. " AS value FROM runs WHERE cell = ? AND bidders = ?", { cell.id, bidders }
  end
  local source = self.measured[metric] and "measures" or "metrics"
  return ("value FROM %s WHERE cell = ? AND bidders = ? AND name = ?"):format(source),
    { cell.id, bidders, metric }
end

---One metric in each finished run of a cell.
---@param metric string
---@param cell table?
---@param options { bidders: string?, firm: string?, unit: string?, bus: string? }?
---@return number[] values
---@return integer[] replications that they come from
function Study:values(metric, cell, options)
  options = validate.fields(options or {}, "the options", { "bidders", "firm", "unit", "bus" })
  local source, given = self:source_of(metric, self:cell(cell), options)
  local sql = (
    "SELECT replication, "
    .. "%s AND replication BETWEEN ? "
    .. "AND ? ORDER BY replication"
  ):format(source)
  local values, replications, count = {}, {}, #given
  for first = 1, self.replications, PAGE do
    given[count + 1], given[count + 2] = first, math.min(first + PAGE - 1, self.replications)
    for _, row in ipairs((self.store:query(sql, table.unpack(given)))) do
      if row.value then
        values[#values + 1], replications[#values + 1] = row.value, row.replication
      end
    end
  end
  return values, replications
end

---The mean of those values, with its 95% interval.
---@param metric string
---@param cell table?
---@param options table? as for values
---@return Estimate
function Study:estimate(metric, cell, options)
  return statistics.estimate((self:values(metric, cell, options)))
end

---Any query of the store.
---@param sql string
---@param ... any
---@return table[] rows
function Study:query(sql, ...)
  return (self.store:query(validate.typed(sql, "the query", "string"), ...))
end

Study.compare = compare.run

local SUMMARY = { "metric", "runs", "failed", "mean", "low", "high", "sd", "truthful", "random" }

---Writes summary.csv: one row for each cell and metric.
function Study:write_summary()
  local names = tables.pluck(self.factors, "name")
  self.summary = self.number == 1 and "summary.csv"
    or "summary-" .. self.name:gsub("[^%w_-]", "_") .. ".csv"
  files.write(self.store.folder .. "/" .. self.summary, function(write)
    write(format.csv_row(tables.extend(cells.column_names(names, SUMMARY), SUMMARY)))
    for _, cell in ipairs(self.cells) do
      local levels = names[1]
          and format
            .csv_row(tables.map(names, function(name) return cell.levels[name] end))
            :sub(1, -2) .. ","
        or ""
      for _, metric in ipairs(self.metrics) do
        local e = self:estimate(metric, cell)
        write(levels .. format.csv_row({
          metric,
          e.count,
          cell.failed,
          e.mean,
          e.low,
          e.high,
          e.sd,
          self:estimate(metric, cell, { bidders = "truthful" }).mean,
          self:estimate(metric, cell, { bidders = "random" }).mean,
        }, #SUMMARY))
      end
    end
  end)
end

return Study
