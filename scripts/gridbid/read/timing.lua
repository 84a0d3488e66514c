-- When the values of a series hold: resampling, and lining up the series of one case by time.
local dates = require "gridbid.read.dates"
local errors = require "gridbid.base.errors"
local limits = require "gridbid.base.limits"
local log = require "gridbid.experiment.log"
local series = require "gridbid.market.series"
local tables = require "gridbid.base.tables"

local timing = {}

local HOUR = 3600

---@class Times Those of one file's series.
---@field path string
---@field count integer
---@field step number seconds
---@field stamps Stamp[]? by value, if they are dated
---@field number number? of the first value, if they are numbered
---@field is_timed boolean? the step was read, and not assumed

---Marks a list, so that the market that takes it knows its period length.
---@param values any[]
---@param times Times
---@return any[] values
function timing.mark(values, times)
  series.times_of[values] = times
  series.steps[values] = times.step ~= HOUR and times.step / HOUR or nil
  return values
end

---@param line Timeline
---@param i integer
---@return number seconds from the first row to the start of this one
local function start_of(line, i)
  if not line.elapsed then return (i - 1) * line.step end
  return line.elapsed[i] or line.elapsed[i - 1] + line.step
end

---The mean over each new period, where each value holds until the next.
---@param values number[]
---@param line Timeline
---@param times Times
---@return number[]
local function resampled(values, line, times)
  local means, i = {}, 1
  for k = 1, times.count do
    local at, ending, sum = (k - 1) * times.step, k * times.step, 0
    while values[i] and start_of(line, i) < ending do
      local stop = math.min(start_of(line, i + 1), ending)
      sum, at = sum + values[i] * ((stop - at) / times.step), stop
      if start_of(line, i + 1) > ending then break end
      i = i + 1
    end
    means[k] = sum * (times.step / (at - (k - 1) * times.step))
  end
  return means
end

---@param line Timeline
---@param times Times
---@return Stamp[]
local function stamps_at_new_step(line, times)
  local stamps, i = {}, 1
  for k = 1, times.count do
    local at = (k - 1) * times.step
    while line.stamps[i + 1] and start_of(line, i + 1) <= at do
      i = i + 1
    end
    stamps[k] =
      { seconds = line.stamps[i].seconds + at - start_of(line, i), offset = line.stamps[i].offset }
  end
  return stamps
end

---@param line Timeline
---@param path string
---@param options table with the step that the user asks for, as `resample`
---@return Times
function timing.of(line, path, options)
  local is_dated, minutes = line.stamps and line.stamps[1].day, options.resample
  if minutes then options.choices:heed "resample" end
  local times = { path = path, count = #line.rows, step = minutes and 60 * minutes or line.step }
  times.stamps, times.number = is_dated and line.stamps or nil, line.number
  times.is_timed = line.stamps
    and line.rows[2]
    and (is_dated or not line.stamps[1].is_counted)
    and true
  if times.step ~= line.step or line.elapsed then
    times.count = math.ceil(start_of(line, #line.rows + 1) / times.step - 1e-9)
    limits.check("hours in a series", times.count, path)
    times.stamps, times.from = is_dated and stamps_at_new_step(line, times) or nil, line
  end
  if times.step ~= HOUR and not minutes then
    log.notice(
      "%s: rows are %g minutes apart, so a market made with them has period_hours = %g",
      path,
      times.step / 60,
      times.step / HOUR
    )
  end
  return times
end

---@param values number[] one for each row of the timeline that gave `times`
---@param times Times
---@return number[]
function timing.series(values, times)
  return timing.mark(times.from and resampled(values, times.from, times) or values, times)
end

---@param holder table
---@param found table[] each marked list with its holder and key
---@param seen table<table, boolean>
local function find_marked(holder, found, seen)
  for key, value in pairs(holder) do
    if series.times_of[value] then
      found[#found + 1] = { holder = holder, key = key, times = series.times_of[value] }
    elseif type(value) == "table" and not seen[value] and type(value[1]) ~= "number" then
      seen[value] = true
      find_marked(value, found, seen)
    end
  end
  return found
end

---@param times Times
---@return string
local function span_of(times)
  local first, last = times.stamps[1], times.stamps[times.count]
  return ("%s runs from %s to %s%s"):format(
    times.path,
    dates.show(first.seconds),
    dates.show(last.seconds + times.step),
    first.offset and " UTC" or ""
  )
end

---@param times Times
---@param seconds number
---@param is_local boolean? the time is by the series' own clock, and not by UTC
---@return integer the first value at or after that time, which may be one past the last
local function place_of(times, seconds, is_local)
  for i, stamp in ipairs(times.stamps) do
    if stamp.seconds + (is_local and stamp.offset or 0) >= seconds then return i end
  end
  return times.count + 1
end

---@param lead Times the load's, which the others must cover
---@param options table
---@return Stamp first
---@return integer count
local function window_of(lead, options)
  local first = options.from and place_of(lead, options.from, not options.from_offset) or 1
  local count = (options.to and place_of(lead, options.to, not options.to_offset) or lead.count + 1)
    - first
  if count < 1 then errors.fail("%s, so nothing lies between --from and --to", span_of(lead)) end
  return lead.stamps[first], count
end

local ADVICE =
  "choose times that both have with --from and --to, or lay them side by side with --by-row"

---@param times Times
---@param lead Times
---@param start Stamp
---@param count integer
---@return integer where the window starts within `times`
local function find_window(times, lead, start, count)
  if (times.stamps[1].offset == nil) ~= (start.offset == nil) then
    local shown = times.stamps[1].seconds + (times.stamps[1].offset or 0)
    if times.count == count and shown == start.seconds + (start.offset or 0) then
      log.notice(
        "only one of %s and %s names its time zone; the other is taken to share it",
        lead.path,
        times.path
      )
      return 1
    end
    errors.fail(
      "%s, and %s; give both a time zone, or lay them side by side with --by-row",
      span_of(lead),
      span_of(times)
    )
  end
  local first = place_of(times, start.seconds)
  if first + count - 1 > times.count or times.stamps[first].seconds ~= start.seconds then
    errors.fail("the times differ: %s, but %s; %s", span_of(lead), span_of(times), ADVICE)
  end
  return first
end

---@param all Times[]
---@param lead Times
local function check_steps(all, lead)
  for _, times in ipairs(all) do
    if times.step ~= lead.step and times.is_timed and lead.is_timed then
      errors.fail(
        "%s has rows %g minutes apart, and %s %g; give them one step with --resample MINUTES",
        lead.path,
        lead.step / 60,
        times.path,
        times.step / 60
      )
    end
  end
end

---Cuts each numbered series to the numbers of the first. Counting may start from 0 or from 1.
---@param marked table[] as from find_marked
local function match_numbers(marked)
  local lead, cuts = nil, {}
  for _, each in ipairs(marked) do
    local times, list = each.times, each.holder[each.key]
    lead = lead or times.number and times
    if times.number and times.number ~= lead.number and math.max(times.number, lead.number) > 1 then
      local first = math.tointeger((lead.number - times.number) * HOUR / times.step + 1)
      if not (first and list[first] and list[first + lead.count - 1]) then
        errors.fail(
          "the periods differ: %s has %d from number %g, but %s has %d from number %g; "
            .. "number them alike, or lay them side by side with --by-row",
          lead.path,
          lead.count,
          lead.number,
          times.path,
          times.count,
          times.number
        )
      end
      log.notice("%s is cut to the periods of %s", times.path, lead.path)
      cuts[list] = cuts[list]
        or timing.mark(table.move(list, first, first + lead.count - 1, 1, {}), lead)
      each.holder[each.key], each.times = cuts[list], lead
    end
  end
end

---Cuts every dated series in a description to the times of the load, or to those asked for.
---@param spec table
---@param options table with `from` and `to` in seconds
---@return number hours in a period
---@return integer count of the periods, or 0 if there is no series from a file
function timing.align(spec, options)
  local marked = find_marked({ { spec.demand, spec.profile }, spec.buses }, {}, {})
  local loads = #marked
  marked = find_marked(spec, marked, {})
  if not options.by_row then match_numbers(marked) end
  local all = tables.pluck(marked, "times")
  local lead = tables.map(all, function(times) return times.stamps and times or nil end)[1]
  if not lead and (options.from or options.to) then
    errors.fail "--from and --to need a series with dates"
  end
  if all[1] then check_steps(all, lead or all[1]) end
  local starts, cuts, start, count = {}, {}, nil, 0
  for _, times in ipairs(all) do
    count = math.max(count, times.count)
  end
  if lead and not options.by_row then
    start, count = window_of(lead, options)
  end
  for _, each in ipairs(table.move(marked, loads + 1, #marked, 1, {})) do
    local times, list = each.times, each.holder[each.key]
    if start and times.stamps then
      starts[times] = starts[times] or find_window(times, lead, start, count)
      if count < times.count and not (options.from or options.to) then
        log.notice("%s is cut to the times of %s", times.path, lead.path)
      end
      cuts[list] = cuts[list] or table.move(list, starts[times], starts[times] + count - 1, 1, {})
      each.holder[each.key], series.steps[cuts[list]] = cuts[list], series.steps[list]
    elseif times.count < count and count % times.count == 0 then
      log.notice("%s has only %d of the %d periods, and repeats", times.path, times.count, count)
    end
  end
  return (lead or all[1] or { step = HOUR }).step / HOUR, count
end

return timing
