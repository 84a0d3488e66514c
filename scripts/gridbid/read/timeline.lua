-- The times of a table's rows: reads them, puts the rows in order, and refuses a gap or a repeat.
local dates = require "gridbid.read.dates"
local header = require "gridbid.read.header"
local log = require "gridbid.experiment.log"
local tables = require "gridbid.base.tables"
local validate = require "gridbid.base.validate"

local timeline = {}

local HOUR, DAY = 3600, dates.DAY
local SPREADSHEET_EPOCH, UNIX_EPOCH = dates.days(1899, 12, 30) * DAY, dates.days(1970, 1, 1) * DAY

local UNREADABLE = "%s is not a time that can be read; write it as 2024-01-31 13:00"
local GAP = "there is a gap before %%s: %g rows are missing; fill them in, or give --fill"
local UNEVEN = "%s is off the step of the other rows; --resample MINUTES evens them out"
local REPEAT = "%s repeats an earlier time; add up or remove those that share a time, "
  .. "or choose among them with --where COLUMN=VALUE"

local LABEL = { is_label = true }
timeline.ROLES = {
  time = header.role(
    "name",
    "datetime timestamp time utctimestamp timeutc datetimeutc snapshot start starttime "
      .. "intervalstart intervaldatetime settlementdate datumvon mtu localtime zeit ds",
    LABEL
  ),
  date = header.role("name", "date datum fecha oprdt deliverydate operatingday tradingdate", LABEL),
  hour = header.role("name", "hour period hourending he hr h t step interval oprhr hora", LABEL),
  year = header.role("name", "year"),
  month = header.role("name", "month"),
  day = header.role("name", "day"),
}

---@class Timeline
---@field rows Row[] in order of time
---@field step number seconds from one row to the next
---@field stamps Stamp[]? by row
---@field elapsed number[]? seconds since the first row, if the rows are uneven
---@field wraps boolean? hours with no date start again

---@param text string
---@return number?
local function count_of(text)
  if #text > 80 then return nil end
  return tonumber(
    text:match "^[hHtT]?[eE]? ?(%d+[.,]?%d*)$" and text:match "[%d.,]+":gsub(",", ".") or ""
  )
end

---Periods that are counted within dated days show their length by how far they go.
---@param sheet Sheet
---@param rows Row[]
---@return number seconds
local function length_of_period(sheet, rows)
  local most = 0
  for _, row in ipairs(rows) do
    most = math.max(most, count_of(row[sheet.columns.hour.index] or "") or 0)
  end
  for _, in_day in ipairs { 48, 96, 144, 288 } do
    if math.abs(most - in_day) <= in_day / 24 + 1 then return DAY / in_day end
  end
  return HOUR
end

---A bare number is a count of periods, a spreadsheet's count of days, or Unix time.
---@param sheet Sheet
---@param rows Row[]
---@param role string
---@return { role: string, length: number, epoch: number?, first: number }
local function counting_of(sheet, rows, role)
  local columns, first = sheet.columns, count_of(sheet:text(rows[1], role)) or 0
  local counting = { role = role, length = HOUR, first = 0 }
  if first > 1e8 then
    counting.length, counting.epoch = first > 1e11 and 1e-3 or 1, UNIX_EPOCH
  elseif first > 20000 and role ~= "hour" then
    counting.length, counting.epoch = DAY, SPREADSHEET_EPOCH
  elseif role == "date" or role == "day" then
    counting.length = DAY
  elseif role == "hour" and (columns.date or columns.day) then
    counting.length, counting.first = length_of_period(sheet, rows), 1
    for _, row in ipairs(rows) do
      if count_of(row[columns.hour.index] or "") == 0 then counting.first = 0 end
    end
  end
  return counting
end

---@param cell string
---@param counting table
---@param parse fun(text: string): Stamp?
---@return Stamp?
local function part_of(cell, counting, parse)
  local count = not (#cell == 8 and counting.role == "date") and count_of(cell)
  if not count then return parse(cell) end
  local seconds = math.floor((count - counting.first) * counting.length / 60 + 0.5) * 60.0
  if not counting.epoch or seconds > 8000 * 365 * DAY then
    return { seconds = seconds, is_counted = true }
  end
  return parse(dates.show(counting.epoch + seconds) .. (counting.length < DAY and "z" or ""))
end

---@param sheet Sheet
---@param rows Row[]
---@param day_first boolean
---@return fun(row: Row): Stamp?
local function stamp_reader(sheet, rows, day_first)
  local columns, parse = sheet.columns, dates.parser(day_first)
  local whole = columns.year and columns.month and columns.day
  local countings = tables.map({ "date", "time", "day", "hour" }, function(role)
    local is_needless = role == "day" and (whole or columns.date or columns.time)
    return columns[role] and not is_needless and counting_of(sheet, rows, role) or nil
  end)
  local title = (columns.time or columns.date or { title = "" }).title:lower()
  local is_utc = title:find "utc$" or title:find "^utc" or title:find "%(utc%)" or title:find "gmt"
  return function(row)
    local stamp = { seconds = 0 }
    if whole then
      stamp = parse(
        ("%s-%s-%s"):format(
          sheet:text(row, "year"),
          sheet:text(row, "month"),
          sheet:text(row, "day")
        )
      )
    end
    for _, counting in ipairs(countings) do
      local cell = sheet:text(row, counting.role)
      local part = part_of(cell, counting, parse)
      if not (stamp and part) then return nil end
      if part.day then -- a full date says all that came before it
        stamp = part
        if counting.role == "time" and cell:find ":" then break end
      else
        stamp.seconds, stamp.is_counted = stamp.seconds + part.seconds, part.is_counted
      end
    end
    if is_utc then
      stamp.change, stamp.offset = nil, stamp.offset or 0
    end
    return stamp
  end
end

---Clocks change by an hour in the small hours. Where hours are counted, the day has one more or
---less.
---@param before Stamp
---@param after Stamp
---@param jump number seconds beyond the usual step
---@return boolean
local function is_clock_change(before, after, jump)
  if not before.change or math.abs(jump) ~= HOUR or before.change * jump < 0 then return false end
  return before.seconds - before.day * DAY < 4 * HOUR
    or before.is_counted and after.day ~= before.day
end

---@param stamps Stamp[]
---@return number the commonest step
local function usual_step(stamps)
  local counts, best = {}, HOUR
  for i = 2, #stamps do
    local step = math.abs(stamps[i].seconds - stamps[i - 1].seconds)
    counts[step] = (counts[step] or 0) + 1
    local lead = counts[step] - (counts[best] or 0)
    if step ~= 0 and (lead > 0 or lead == 0 and step < best) then best = step end
  end
  return best
end

---@param length number seconds since the row before
---@param step number
---@param options table
---@return string? fault
local function fault_in(length, step, options)
  if length <= 0 then return REPEAT end
  if options.fill or options.resample and length <= math.max(60 * options.resample, step) then
    return nil
  end
  return length % step == 0 and GAP:format(length / step - 1) or UNEVEN
end

---@param rows Row[]
---@param stamps Stamp[]
---@param options table
---@return table a timeline with the lines of its clock `changes`, or with a `fault` and its `row`
local function examine(rows, stamps, options)
  local found = { rows = rows, stamps = stamps, step = usual_step(stamps), changes = {} }
  local elapsed = { 0 }
  for i = 2, #stamps do
    local before, length = stamps[i - 1], stamps[i].seconds - stamps[i - 1].seconds
    if is_clock_change(before, stamps[i], length - found.step) then
      length, found.changes[#found.changes + 1] = found.step, rows[i].line
    elseif length - found.step == -DAY and before.seconds <= DAY then
      length, found.wraps = found.step, true
    elseif length ~= found.step then
      found.elapsed, found.fault, found.row = elapsed, fault_in(length, found.step, options), i
      if found.fault then return found end
    end
    elapsed[i] = elapsed[i - 1] + length
  end
  return found
end

---Rows of one time keep their order, unless the newest row is first.
---@param rows Row[]
---@param stamps Stamp[]
---@return Row[] rows
---@return Stamp[] stamps
local function in_order(rows, stamps)
  local order, falls = {}, 0
  for i = 1, #rows do
    order[i] = i
    if i > 1 and stamps[i].seconds < stamps[i - 1].seconds then falls = falls + 1 end
  end
  if 10 * falls >= 9 * (#rows - 1) then
    order = tables.map(order, function(i) return #rows + 1 - i end)
  else
    table.sort(order, function(a, b) return stamps[a].seconds < stamps[b].seconds end)
  end
  return tables.map(order, function(i) return rows[i] end),
    tables.map(order, function(i) return stamps[i] end)
end

---@param sheet Sheet
---@param rows Row[]
---@param day_first boolean
---@return table as from examine
local function read_one_way(sheet, rows, day_first)
  local read, stamps = stamp_reader(sheet, rows, day_first), {}
  for i, row in ipairs(rows) do
    stamps[i] = read(row)
    if not stamps[i] then return { rows = rows, row = i, fault = UNREADABLE } end
  end
  local found = examine(rows, stamps, sheet.options)
  if not found.fault then return found end
  local sorted_rows, sorted_stamps = in_order(rows, stamps)
  local sorted = examine(sorted_rows, sorted_stamps, sheet.options)
  sorted.is_sorted = true
  return sorted
end

---The values do not depend on how 01/02 is read, so the better way is that which needs less
---mending.
---@param found table
---@return number higher is better
local function merit_of(found)
  if found.fault then return (found.stamps and 0 or -1) + found.row / (#found.rows + 1) end
  return 4 - (found.elapsed and 2 or 0) - (found.is_sorted and 1 or 0)
end

---Dates under a header of any other name, or of none, are known by their look.
---@param sheet Sheet
---@param row Row the first
function timeline.find_dates(sheet, row)
  local columns, used = sheet.columns, sheet:used()
  for index, title in ipairs(sheet.header) do
    local cell = not used[index] and row[index] or ""
    local stamp = cell:find "%d[-/:.]%w+[-/:.]?%d"
      and (dates.parser(false)(cell) or dates.parser(true)(cell))
    local time = columns.time and row[columns.time.index] or ""
    local lacks_date = not (columns.date or columns.year or time:find "%d[-/.]%w" or count_of(time))
    if stamp and lacks_date and (stamp.day or not (columns.time or columns.hour)) then
      local role = (columns.time or columns.hour and not cell:find ":") and "date" or "time"
      columns[role] = { index = index, title = title, kind = "name" }
    end
  end
end

---@param sheet Sheet
---@return string? the role of the column that best shows a row's time
function timeline.role_in(sheet)
  for _, role in ipairs { "time", "date", "hour", "day" } do
    if sheet.columns[role] then return role end
  end
end

---@param sheet Sheet
---@param found table
local function notice_mending(sheet, found)
  if found.changes[1] then
    local lines = table.concat(found.changes, ", ", 1, math.min(#found.changes, 20))
    log.notice(
      "%s: the clocks change at line %s; each row still counts as one period",
      sheet.path,
      lines
    )
  end
  if found.is_sorted then log.notice("%s: the rows are put in order of time", sheet.path) end
  if found.elapsed then
    log.notice("%s: the rows are unevenly spaced, and each value holds until the next", sheet.path)
  end
end

---@param sheet Sheet
---@param rows Row[] all of the sheet's, or those of one zone
---@return Timeline
function timeline.of(sheet, rows)
  local role = timeline.role_in(sheet)
  if not role then return { rows = rows, step = HOUR } end
  local found = read_one_way(sheet, rows, false)
  local is_dotted = sheet:text(rows[1], role):find "^%d%d?%.%d%d?%."
  if merit_of(found) < 4 or is_dotted then
    local other = read_one_way(sheet, rows, true)
    local lead = merit_of(other) - merit_of(found)
    if lead > 0 or lead == 0 and is_dotted then found = other end
  end
  if found.fault then
    local row = found.rows[found.row]
    sheet:fail(row, sheet.columns[role], found.fault, validate.show(sheet:text(row, role)))
  end
  notice_mending(sheet, found)
  return found
end

---@param sheet Sheet
---@param row Row
---@return Stamp? if the row lies in the small hours of a day on which clocks change
function timeline.near_change(sheet, row)
  for _, day_first in ipairs(timeline.role_in(sheet) and { false, true } or {}) do
    local stamp = stamp_reader(sheet, sheet.rows, day_first)(row)
    if stamp and stamp.change and stamp.seconds - stamp.day * DAY < 4 * HOUR then return stamp end
  end
end

---The days of a table with a row for each. Its dates may lack the year.
---@param sheet Sheet
---@param rows Row[]
---@return Stamp[]? nil if they do
function timeline.days(sheet, rows)
  if not (sheet.columns.date or sheet.columns.day) then return nil end
  local parse, first = dates.parser(false), sheet.columns.date and sheet:text(rows[1], "date")
  local lacks_year = first and not (parse(first) or dates.parser(true)(first) or count_of(first))
  local found = not lacks_year and timeline.of(sheet, rows)
  if found and (found.elapsed or rows[2] and found.step ~= DAY) then
    sheet:fail(
      found.rows[found.row or 2],
      nil,
      "this is not the day after the row before: there is a gap"
    )
  end
  if found then
    table.move(found.rows, 1, #rows, 1, rows)
    return found.stamps
  end
  local furthest = 1
  for _, reading in ipairs {
    { false, "2001" },
    { false, "2004" },
    { true, "2001" },
    { true, "2004" },
  } do
    local count, before = 0, nil
    parse = dates.parser(reading[1])
    for _, row in ipairs(rows) do
      local stamp = parse(sheet:text(row, "date") .. " " .. reading[2])
      local step = stamp and before and (stamp.seconds - before.seconds) / DAY or 1
      if not stamp or step ~= 1 and step ~= -364 and step ~= -365 then break end
      count, before = count + 1, stamp
    end
    if count == #rows then return nil end
    furthest = math.max(furthest, count + 1)
  end
  sheet:fail(
    rows[furthest],
    sheet.columns.date,
    "%s is not the day after the row before: there is a gap or a repeat",
    validate.show(sheet:text(rows[furthest], "date"))
  )
end

return timeline
