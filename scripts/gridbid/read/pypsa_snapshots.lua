-- The snapshots of a PyPSA folder, and its components, whose attributes may vary over them.
local Sheet = require "gridbid.read.sheet"
local dates = require "gridbid.read.dates"
local errors = require "gridbid.base.errors"
local exported = require "gridbid.read.exported"
local files = require "gridbid.base.files"
local header = require "gridbid.read.header"
local log = require "gridbid.experiment.log"
local tables = require "gridbid.base.tables"
local timeline = require "gridbid.read.timeline"
local timing = require "gridbid.read.timing"

local snapshots = {}

---@class PypsaCase
---@field path string
---@field options table
---@field times Times
---@field count integer of the snapshots in the folder
---@field kept integer[] their places, in order of time
---@field indexes string[][] the ways in which another table may label them
---@field hours number in a period
---@field buses table<string, table>
---@field [string] any

local ROLES = {
  time = header.role("name", "snapshot timestep name", { is_label = true }),
  weight = header.role("number", "objective weightings", { is_label = true }),
}

-- What PyPSA writes after solving is no input.
local RESULTS = tables.positions(
  header.role(
    "",
    "p q p0 p1 p2 p3 q0 q1 status startup shutdown stateofcharge spill pdispatch pstore e qset"
  ).names
)

---A key for each row, which is the same however a time is spelt, and counts repeats.
---@param rows Row[]
---@param index integer? of a column; with none, the rows are numbered from 0
---@return string[]
local function keys_of(rows, index)
  local parse, counts = dates.parser(false), {}
  return tables.map(rows, function(row, k)
    local label = index and row[index] or tostring(k - 1)
    local key = (parse(label) or {}).seconds or label
    counts[key] = (counts[key] or 0) + 1
    return key .. " " .. counts[key]
  end)
end

---With a weight above 1 each snapshot stands for so many hours.
---@param case PypsaCase
---@param sheet Sheet
local function read_snapshots(case, sheet)
  sheet.is_known = true
  local rows, weights = sheet:load "hours in a series", {}
  if not sheet.columns.time then timeline.find_dates(sheet, rows[1]) end
  if not (sheet:label(rows[1], "time") or ""):find "%d" then sheet.columns.time = nil end
  for k, row in ipairs(rows) do
    row.place, weights[sheet:optional(row, "weight", 0) or 1] = k, true
  end
  local line, weight = timeline.of(sheet, rows), next(weights)
  if
    next(weights, weight)
    or weight ~= line.step / 3600 and line.stamps and line.stamps[1].day and rows[2]
  then
    case.options.choices:omit "the weights of snapshots (each counts for its own length)"
  elseif weight > 0 then
    line.step = 3600 * weight
  end
  case.count, case.kept = #rows, tables.pluck(line.rows, "place")
  case.indexes =
    { keys_of(rows, 1), keys_of(rows, (sheet.columns.time or {}).index), keys_of(rows) }
  case.times = timing.of(line, sheet.path, case.options)
end

---@param path string
---@param options table
---@return PypsaCase
function snapshots.open(path, options)
  local case =
    { path = path, options = options, buses = {}, names = {}, spellings = {}, emissions = {} }
  case.count, case.kept, case.times = 1, { 1 }, { path = path, count = 1, step = 3600 }
  local file = exported.find(path, "snapshots.csv")
  if file then read_snapshots(case, Sheet.open(file, ROLES, options)) end
  case.hours = case.times.step / 3600
  return case
end

---A function of two values, each a number or a series.
---@param case PypsaCase
---@param first number|number[]
---@param second number|number[]
---@param change fun(a: number, b: number): any
---@return any
function snapshots.combine(case, first, second, change)
  if type(first) ~= "table" and type(second) ~= "table" then return change(first, second) end
  local values = {}
  for t = 1, case.times.count do
    values[t] = change(
      type(first) == "table" and first[t] or first,
      type(second) == "table" and second[t] or second
    )
  end
  return timing.mark(values, case.times)
end

---@param case PypsaCase
---@param sheet Sheet with as many rows as there are snapshots
---@return Row[] in the order of snapshots.csv
local function by_index(case, sheet)
  if case.count == 1 then return sheet.rows end
  local places = tables.positions(keys_of(sheet.rows, 1))
  for _, keys in ipairs(case.indexes) do
    local rows = tables.map(keys, function(key) return sheet.rows[places[key]] end)
    if #rows == case.count then return rows end
  end
  return sheet:fail(
    sheet.header,
    nil,
    "its first column must hold each index or each time of snapshots.csv once"
  )
end

---A table such as loads-p_set.csv has a row for each snapshot, and a column for each component.
---@param case PypsaCase
---@param path string
---@return table<string, number[]>
local function read_series(case, path)
  local sheet, by_name = Sheet.open(path, {}, case.options), {}
  sheet.header, sheet.is_known = sheet:first_row(), true
  for index = 2, #sheet.header do
    local title = sheet.header[index]
    sheet.columns[title] = title ~= ""
        and { index = index, title = title, kind = "number", unit = "", rest = "" }
      or nil
  end
  local rows = sheet:load()
  if #rows ~= case.count then
    errors.in_file(path, nil, "it has %d rows, but snapshots.csv has %d", #rows, case.count)
  end
  rows = by_index(case, sheet)
  for title in next, sheet.columns do
    local values = tables.map(
      case.kept,
      function(place) return sheet:number(rows[place], title) end
    )
    by_name[title] = timing.series(values, case.times)
  end
  return by_name, sheet
end

---@class Component One row of a table.
---@field case PypsaCase
---@field sheet Sheet
---@field row Row
---@field name string
---@field series table<string, table<string, number[]>> by attribute and name
local Component = {}
Component.__index = Component

---@param attribute string
---@param default number?
---@return number?
function Component:value(attribute, default)
  if (self:label(attribute) or ""):find "^%-?inf$" then return default end
  return self.sheet:optional(self.row, attribute) or default
end

---@param attribute string
---@param default number
---@return number|number[]
function Component:varying(attribute, default)
  return (self.series[attribute] or {})[self.name] or self:value(attribute, default)
end

---@param attribute string
---@return string?
function Component:label(attribute) return self.sheet:label(self.row, attribute) end

---@param attribute string
---@param default boolean
---@return boolean
function Component:flag(attribute, default)
  if not self.sheet:has(self.row, attribute) then return default end
  return self.sheet:flag(self.row, attribute)
end

---@param attribute string
---@return string
function Component:bus(attribute) return self.sheet:bus(self.row, attribute, self.case.buses) end

---As in PyPSA, a build year counts only when a year is asked for. One of 0 is none.
---@return boolean
function Component:is_in_service()
  local built, options = self:value("build_year", 0), self.case.options
  local is_active = self:flag("active", true)
  if built == 0 then return is_active end
  if not options.as_of then
    log.notice(
      "%s: every row counts, whatever its build_year; --as-of DATE uses it",
      self.sheet.path
    )
    return is_active
  end
  options.choices:heed "as_of"
  local year = tonumber(dates.show(options.as_of):match "%d+")
  return is_active and built <= year and year < built + self:value("lifetime", math.huge)
end

---gridbid builds nothing, so what may be extended has its optimised size, if the folder has one.
---@param attribute string such as p_nom
---@return number
function Component:size(attribute)
  if (self:label(attribute) or "") == "inf" then return 1e6 end
  local size = self.sheet:optional(self.row, attribute, 0) or 0
  if not self:flag(attribute .. "_extendable", false) then return size end
  local is_solved = self.sheet.columns[attribute .. "_opt"]
  self.case.options.choices:omit(
    ("investment (what is extendable has its %s size)"):format(
      is_solved and "optimised" or "present"
    )
  )
  return is_solved and math.max(self:value(attribute .. "_opt", 0), 0) or size
end

---@param case PypsaCase
---@param list string
---@param format table
---@param names table<string, any>
---@return table<string, table<string, number[]>>
local function series_of(case, list, format, names)
  local found, wanted = {}, tables.positions(format.varying or {})
  for _, file in ipairs(files.list(case.path, ".csv")) do
    local attribute, sheet = file:match("^" .. list .. "%-(.*)$"), nil
    if wanted[attribute] then
      found[attribute], sheet = read_series(case, ("%s/%s.csv"):format(case.path, file))
    elseif attribute and not RESULTS[header.plain(attribute)] and not attribute:find "^mu_" then
      case.options.choices:omit(file .. ".csv")
    end
    for name, column in pairs(sheet and sheet.columns or {}) do
      if not names[name] and not next(case.options.choices.wanted) then
        sheet:fail(sheet.header, column, "%s.csv has no such name", list)
      end
    end
  end
  return found
end

---An iterator over the active components of one kind.
---@param case PypsaCase
---@param list string such as "generators"
---@param format Format with the attributes that are `varying`
---@return fun(): Component?
function snapshots.components(case, list, format)
  local columns = tables.merge(format.columns, { build_year = "number", lifetime = "number" })
  format = tables.merge(format, { columns = columns })
  local sheet, names, at =
    exported.table(exported.find(case.path, list .. ".csv"), format, case.options), {}, 0
  local all = tables.map(
    sheet.rows,
    function(row)
      return setmetatable(
        { case = case, sheet = sheet, row = row, name = sheet:unique(row, "name", names) },
        Component
      )
    end
  )
  local series = series_of(case, list, format, names)
  all = tables.map(all, function(each) return each:is_in_service() and each or nil end)
  return function()
    at = at + 1
    if all[at] then all[at].series = series end
    return all[at]
  end
end

return snapshots
