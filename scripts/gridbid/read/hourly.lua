-- Time series from a table: one row for each period or for each day, and one column for each
-- series or one block of rows.
local Sheet = require "gridbid.read.sheet"
local dates = require "gridbid.read.dates"
local guards = require "gridbid.read.guards"
local header = require "gridbid.read.header"
local limits = require "gridbid.base.limits"
local log = require "gridbid.experiment.log"
local numbers = require "gridbid.read.numbers"
local tables = require "gridbid.base.tables"
local timeline = require "gridbid.read.timeline"
local timing = require "gridbid.read.timing"

local hourly = {}

local HOUR, SAMPLE = 3600, 50

local LOADS = "demand load totaldemand totalload systemload systemdemand gridload "
  .. "netload netdemand grossload grossdemand "
  .. "actualload actualtotalload gesamtnetzlast netzlast consumption last shape profile mw "
  .. "gw kw power value"

---@param kind string of its values
---@return table<string, Role>
function hourly.roles(kind)
  return tables.merge(timeline.ROLES, {
    demand = header.role(kind, LOADS),
    zone = header.role(
      "name",
      "zone region area regionid zonename loadzone bus node name country",
      { is_label = true }
    ),
    h = { kind = kind, names = {}, pattern = "^h[eour]*(%d%d?%d?)$" },
  })
end

---@param cell string
---@return boolean
function hourly.is_number(cell)
  local digits, unit = numbers.split(cell)
  return digits ~= nil and unit == "" and not cell:find "%d%-" and cell:find "%d" ~= nil
end

---A file of bare numbers, or of times and numbers, has no header.
---@param sheet Sheet
local function read_without_header(sheet)
  local first = sheet.source:match "[^ \n][^\n]*"
  if not first or #first > 200 or not first:find '^"?%d' then return end
  if first:gsub("%dT%d", ""):gsub("^%d+A[DS]", ""):find "%a%a" then return end
  if first:find "^0%s*$" then
    sheet:fail(
      sheet.header,
      nil,
      "0 may be a value or the header that pandas writes; head the column with demand"
    )
  end
  if first:find ",.*," and not sheet.source:find "[^ \n] *\n[ \n]*[^ \n]" then
    sheet:fail(sheet.header, nil, "this may be one number or a list; put each hour on its own row")
  end
  log.notice("%s: there is no header, so %s is the first row of the series", sheet.path, first)
  local dated = first:find "%d[-/:]%d" or first:find "^%d+A[DS]"
  sheet.separator = first:match "[;\t]" or dated and "," or ";"
  sheet.header = (dated or first:find "[;\t]") and { "time", "demand", line = 0 }
    or { "demand", line = 0 }
  if not dated and first:find "^%s*[01],[^,]+$" and sheet.source:find "\n%s*[12]," then
    sheet.separator, sheet.header = ",", { "hour", "demand", line = 0 }
  end
  local row = sheet:first_row()
  for index = 2, dated and (row[3] or "") ~= "" and #row or 0 do
    sheet.header[index] = "column " .. index
  end
  sheet.columns = header.columns(sheet.header, sheet.roles, {})
end

---A row for each day may have its periods headed by bare numbers.
---@param sheet Sheet
local function take_numbered_periods(sheet)
  local columns = sheet.columns
  if not (columns.date or columns.day) or columns.demand or columns.hour or columns.time then
    return
  end
  local titles = tables.map(
    sheet.header,
    function(title) return (title:gsub("^%d%d?%d?$", "h%0")) end
  )
  local numbered = header.columns(titles, sheet.roles, {})
  if numbered.h2 and numbered.h23 then sheet.columns = numbered end
end

---@param path string
---@param kind string
---@param options table
---@param sheet Sheet? the same file, if it is open already
---@return Sheet
function hourly.open(path, kind, options, sheet)
  sheet = sheet and sheet:as(hourly.roles(kind))
    or Sheet.open(path, hourly.roles(kind), options, "demand")
  take_numbered_periods(sheet)
  if not next(sheet.columns) then read_without_header(sheet) end
  sheet.first = sheet:records()()
  local second = sheet.first and not table.concat(sheet.first):find "%d" and sheet:records()
  if second then sheet.first = second() and second() or sheet.first end -- past a row of units
  if sheet.first then timeline.find_dates(sheet, sheet.first) end
  return sheet
end

---The columns that have no role yet, and hold numbers. One bad cell must not hide a column.
---@param sheet Sheet
---@param kind string
---@return Column[]
function hourly.spare_columns(sheet, kind)
  local used, next_row, has_numbers = sheet:used(), sheet:records(), {}
  for _ = 1, SAMPLE do
    for index, cell in ipairs(next_row() or {}) do
      local is_time = cell:find "^%d+[-/:]%d" or cell:find "^%d+%.%d+%.%d%d%d%d"
      local is_number = sheet.MISSING[cell]
        or numbers.split(cell) and not is_time
        or cell:find "^#"
        or cell == "inf"
      has_numbers[index] = has_numbers[index] or is_number and (cell ~= "" or nil)
    end
  end
  return tables.map(sheet.header, function(title, index)
    local is_spare = not used[index] and title ~= "" and not title:find "^Unnamed: "
    return is_spare and has_numbers[index] and header.column(title, index, kind) or nil
  end)
end

---The hour that clocks skip in spring may have rows with no values.
---@param sheet Sheet
---@param rows Row[]
---@param role string
---@return Row[]
local function without_skipped_hour(sheet, rows, role)
  return tables.map(rows, function(row)
    local stamp = not sheet:has(row, role) and timeline.near_change(sheet, row)
    local hour = stamp and stamp.seconds % dates.DAY // HOUR
    return not (stamp and stamp.change >= 0 and hour > 0) and row or nil
  end)
end

---With no times, an empty row is the only sign of a gap.
---@param sheet Sheet
---@param role string
local function refuse_empty_rows(sheet, role)
  for i = 2, #sheet.header == 1 and #sheet.rows or 0 do
    if sheet.rows[i].line - sheet.rows[i - 1].line > 1 then
      sheet:fail({ line = sheet.rows[i].line - 1 }, sheet.columns[role], "the value is missing")
    end
  end
end

---Hours that start again with no date are days, unless some other column changes with them.
---@param sheet Sheet
---@param rows Row[]
local function refuse_hidden_blocks(sheet, rows)
  for _, column in ipairs(sheet.unused) do
    local first, last = rows[1][column.index] or "", rows[#rows][column.index] or ""
    if first ~= last and first == rows[2][column.index] and not column.title:lower():find "day" then
      sheet:fail(
        rows[#rows],
        column,
        "the hours start again, and this column has %s and %s; add them up with "
          .. '--column "zone=%s", '
          .. "choose one with --where, or --ignore it if they are days",
        first,
        last,
        column.title
      )
    end
  end
end

---@param sheet Sheet loaded
---@param rows Row[]
---@param roles string[] the columns to read
---@param low number?
---@return number[][]
---@return number seconds between the rows
function hourly.columns(sheet, rows, roles, low)
  limits.check("hours in a series", #rows, sheet.path)
  local kept = without_skipped_hour(sheet, rows, roles[1])
  local line = timeline.of(sheet, kept[1] and kept or rows)
  if line.wraps then refuse_hidden_blocks(sheet, rows) end
  refuse_empty_rows(sheet, roles[1])
  guards.refuse_units_in_title(sheet, line.step)
  local times = timing.of(line, sheet.path, sheet.options)
  return tables.map(roles, function(role)
    local column = sheet.columns[role]
    local is_energy = column.kind == "power" and column.unit:lower():find "wh$"
    local values, has_energy = {}, false
    for i, row in ipairs(line.rows) do
      local cell = row[column.index] or ""
      values[i] = sheet:number(row, role, low)
      if is_energy and not cell:find "[wW]$" or column.kind == "power" and cell:find "[wW]h$" then
        values[i], has_energy = values[i] * (HOUR / line.step), true
      end
    end
    if has_energy then timeline.refuse_uneven_energy(sheet, line, column) end
    return timing.series(values, times)
  end),
    line.step
end

---@param sheet Sheet
---@return integer first
---@return integer count of the periods in a day
local function periods_across(sheet)
  local first, last = sheet.columns.h0 and 0 or 1, 2
  while sheet.columns["h" .. last + 1] do
    last = last + 1
  end
  local count = last - first + 1
  if count == 25 then return first, 24 end -- the last is for the day on which clocks go back
  if count < 24 or count % 24 ~= 0 then sheet:require("h" .. last + 1) end
  return first, count
end

---A blank in the hour that clocks skip is no value, and a 25th hour is one more.
---@param sheet Sheet loaded
---@param rows Row[]
---@param low number?
---@return number[]
function hourly.by_day(sheet, rows, low)
  local first, count = periods_across(sheet)
  limits.check("hours in a series", count * #rows, sheet.path)
  local days, values = timeline.days(sheet, rows), {}
  local line = { rows = values, step = dates.DAY / count, stamps = days and {} }
  guards.refuse_units_in_title(sheet, line.step)
  for d, row in ipairs(rows) do
    local change = days and days[d].change
    local may_skip = count == 24 and change and change >= 0
    for k = 0, count do
      local role = "h" .. first + k
      if k == count and sheet:has(row, role) and not (change and change <= 0) then
        sheet:fail(row, sheet.columns[role], "a day has 24 hours, unless clocks go back on it")
      end
      if sheet:has(row, role) or k < count and not (may_skip and (k < 4 or k == 23)) then
        local is_energy = sheet.columns[role].unit:lower():find "wh$"
        values[#values + 1] = sheet:number(row, role, low) * (is_energy and count / 24 or 1)
        if days then
          line.stamps[#values] = { seconds = days[d].seconds + k * line.step, day = days[d].day }
        end
      elseif k < count then
        may_skip = false
      end
    end
  end
  return timing.series(values, timing.of(line, sheet.path, sheet.options))
end

---Series by the names that head their columns.
---@param sheet Sheet found with timeline.ROLES
---@param kind string|fun(name: string): string
---@param names table<string, any>? the ones to read; by default all
---@param low number?
---@return table<string, number[]>
---@return Sheet
function hourly.named_in(sheet, kind, names, low)
  local roles, by_name = {}, {}
  for role, column in pairs(sheet.columns) do
    if names and names[column.title] then sheet.columns[role] = nil end
  end
  sheet.first, sheet.is_known = sheet:records()(), not names
  if sheet.first then timeline.find_dates(sheet, sheet.first) end
  for _, column in ipairs(hourly.spare_columns(sheet, "number")) do
    local name, unit = column.title:match "^(.-) ?[(%[](.*)[)%]]$"
    if not name or not names or names[column.title] then
      name, unit = column.title, ""
    end
    if not names or names[name] then
      if sheet.columns["of " .. name] then sheet:fail(sheet.header, column, "it is a duplicate") end
      column.unit, column.rest = unit, ""
      column.kind = type(kind) == "function" and kind(name) or kind
      sheet.columns["of " .. name], roles[#roles + 1] = column, "of " .. name
    end
  end
  local rows = sheet:load()
  for k, values in ipairs(roles[1] and hourly.columns(sheet, rows, roles, low) or {}) do
    by_name[roles[k]:sub(4)] = values
  end
  return by_name, sheet
end

---The same, from a file.
---@param path string
---@param kind string|fun(name: string): string
---@param options table
---@param names table<string, any>?
---@param low number?
---@return table<string, number[]>
---@return Sheet
function hourly.named(path, kind, options, names, low)
  return hourly.named_in(Sheet.open(path, timeline.ROLES, options), kind, names, low)
end

---The same, for shares of capacity.
---@param path string
---@param options table
---@param names table<string, any>
---@return table<string, number[]>
function hourly.shares(path, options, names)
  local by_name, sheet = hourly.named(path, "share", options, names, 0)
  for name in pairs(by_name) do
    for _, row in ipairs(sheet.rows) do
      if (sheet:optional(row, "of " .. name) or 0) > 1 then
        sheet:fail(row, sheet.columns["of " .. name], "a share of capacity cannot pass 1")
      end
    end
  end
  return by_name
end

return hourly
