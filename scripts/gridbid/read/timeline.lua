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
local GAP = "there is a gap before %%s: %g rows are missing; fill them in%s"
local UNEVEN = "%%s is off the step of the other rows; %s"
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
  hour = header.role(
    "name",
    "hour period hourending he hr h t step interval oprhr hora timeindex",
    LABEL
  ),
  year = header.role("name", "year"),
  month = header.role("name", "month"),
  day = header.role("name", "day"),
  repeated = header.role("name", "dstflag repeatedhourflag"),
}

-- AEMO's two headers mark the ends of intervals, though they do not say so.
local ENDINGS =
  { "ending", "^end", "end$", "endtime", "^he$", "^settlementdate", "^intervaldatetime" }
local ORDINALS = tables.positions { "period", "interval", "step", "timeindex" }

---@class Timeline
---@field rows Row[] in order of time
---@field step number seconds from one row to the next
---@field stamps Stamp[]? by row
---@field elapsed number[]? seconds since the first row, if the rows are uneven
---@field number number? of the first row, if the rows are numbered and have no days
---@field wraps boolean? hours with no date start again

---@param text string
---@return number?
local function count_of(text)
  if #text > 80 or #text == 14 and not text:find "%D" then return nil end -- as in 20240131130000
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
  local title = header.plain(columns[role].title)
  local counting = { role = role, length = HOUR, first = 0, is_ordinal = ORDINALS[title] }
  for _, pattern in ipairs(ENDINGS) do
    counting.is_end = counting.is_end or title:find(pattern) and not title:find "start"
  end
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
      else
        stamp.seconds, stamp.is_counted = stamp.seconds + part.seconds, part.is_counted
      end
      stamp.is_end = counting.is_end and not part.is_counted and not cell:find " %- "
      stamp.length = part.is_counted and counting.is_ordinal and counting.length or nil
      if part.day and counting.role == "time" and cell:find ":" then break end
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
  local longest = step >= 28 * DAY and step + 3 * DAY or step -- months and years differ in length
  if options.fill or options.resample and length <= math.max(60 * options.resample, longest) then
    return nil
  end
  if length % step == 0 then
    return GAP:format(length / step - 1, options.is_rigid and "" or ", or give --fill")
  end
  return UNEVEN:format(
    options.is_rigid and "give them all one step"
      or options.resample and "--fill holds the value before it until then"
      or "--resample MINUTES evens them out"
  )
end

---@param rows Row[]
---@param stamps Stamp[]
---@param sheet Sheet
---@return table a timeline with the places of its clock `changes`, or with a `fault` and its `row`
local function examine(rows, stamps, sheet)
  local step = sheet.step or stamps[1].length or usual_step(stamps)
  local found = { rows = rows, stamps = stamps, step = step, changes = {} }
  local elapsed, options = { 0 }, sheet.options
  for i = 2, #stamps do
    local before, length = stamps[i - 1], stamps[i].seconds - stamps[i - 1].seconds
    if is_clock_change(before, stamps[i], length - found.step) then
      length, found.changes[#found.changes + 1] = found.step, i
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
  local order, falls, rises = {}, 0, 0
  for i = 1, #rows do
    order[i] = i
    if i > 1 and stamps[i].seconds < stamps[i - 1].seconds then falls = falls + 1 end
    if i > 1 and stamps[i].seconds > stamps[i - 1].seconds then rises = rises + 1 end
  end
  if falls >= 9 * rises then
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
  local found = examine(rows, stamps, sheet)
  if not found.fault then return found end
  local sorted_rows, sorted_stamps = in_order(rows, stamps)
  local sorted = examine(sorted_rows, sorted_stamps, sheet)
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
    local stamp = (cell:find "%d[-/:.]%w+[-/:.]?%d" or cell:find "^%d+%u%u$")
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
    local lines = tables.map(found.changes, function(i) return found.rows[i].line end)
    lines = table.concat(lines, ", ", 1, math.min(#lines, 20))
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

---Of two hours that share a time, the earlier is marked like the row before them: by a column such
---as DSTFlag, or by letters after its time.
---@param sheet Sheet
---@param found table
local function order_doubled_hours(sheet, found)
  local function mark(row)
    local marks = tables.map(sheet.header, function(title, index)
      local name = header.plain(title)
      return (name:find "dst" or name:find "^repeat" or name == "timezone") and row[index] or nil
    end)
    return table.concat(marks) .. sheet:text(row, timeline.role_in(sheet)):sub(-4):match "%a*$"
  end
  local rows, count = found.rows, HOUR // found.step
  for _, i in ipairs(found.changes) do
    local before = found.stamps[i].seconds <= found.stamps[i - 1].seconds
      and rows[i + count - 1]
      and rows[i - count - 1]
    if before and mark(before) ~= mark(rows[i - count]) and mark(before) == mark(rows[i]) then
      found.is_sorted = true
      for k = i, i + count - 1 do
        rows[k], rows[k - count] = rows[k - count], rows[k]
      end
    end
  end
end

---Moves each time from the end of its period to the start. A period reaches back to the row before,
---unless what lies between them is a gap to fill.
---@param sheet Sheet
---@param found table
local function move_to_starts(sheet, found)
  local ends = not sheet.options.fill and found.elapsed
  found.elapsed = ends
      and tables.extend({ 0 }, tables.map(ends, function(at) return at + ends[2] end))
    or found.elapsed
  for i, stamp in ipairs(found.stamps) do
    stamp.seconds = stamp.seconds - (ends and found.elapsed[i + 1] - found.elapsed[i] or found.step)
  end
  log.notice("%s: each time is taken for the end of its period", sheet.path)
end

---The last of a series of months lasts to the end of its own month.
---@param found table
local function close_last_month(found)
  local year, month = dates.show(found.stamps[#found.rows].seconds):match "(%d+)%-(%d+)"
  local days = 31
  while days > 28 and not dates.days(tonumber(year), tonumber(month), days) do
    days = days - 1
  end
  table.insert(found.elapsed, found.elapsed[#found.rows] + days * DAY)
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
  order_doubled_hours(sheet, found)
  notice_mending(sheet, found)
  local first = found.stamps[1]
  if first.is_end and found.step < DAY then move_to_starts(sheet, found) end
  if found.elapsed and first.day and found.step >= 28 * DAY and found.step <= 31 * DAY then
    close_last_month(found)
  end
  if first.is_counted and not (sheet.columns.date or sheet.columns.day or first.day) then
    found.number = first.seconds / HOUR
  end
  return found
end

---Energy becomes power by the length of its period, which uneven rows leave in doubt. A lone gap
---that is to be filled does not.
---@param sheet Sheet
---@param line Timeline
---@param column Column
function timeline.refuse_uneven_energy(sheet, line, column)
  local function is_even(i)
    return i > 1 and line.rows[i] and line.elapsed[i] - line.elapsed[i - 1] == line.step
  end
  for i = 2, line.elapsed and #line.rows or 0 do
    local is_lone = is_even(i - 1) and is_even(i + 1)
    if not (is_even(i) or is_lone and sheet.options.fill) then
      sheet:fail(
        line.rows[i],
        column,
        "the step changes here, so the time that each amount of energy covers is in doubt; "
          .. "write them as MW%s",
        is_lone and ", or give --fill if this is a gap" or ""
      )
    end
  end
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
