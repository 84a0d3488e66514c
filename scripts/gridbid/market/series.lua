-- A quantity by hour: base + scale * profile[hour]. Many series may share one profile.
local errors = require "gridbid.base.errors"
local limits = require "gridbid.base.limits"
local validate = require "gridbid.base.validate"

local series = {}

---@class Series
---@field base number
---@field scale number
---@field profile number[]?

---@class Calendar The profiles of one market.
---@field names table<number[], string>
---@field hours integer the length of the longest

---@type table<number[], number> for a list that was read from a file, the hours between its rows
series.steps = setmetatable({}, { __mode = "k" })

---@type table<any[], Times> for such a list, the file and the times that it came from
series.times_of = setmetatable({}, { __mode = "k" })

---@param period_hours number?
---@return integer? nil unless a day is a whole number of periods
function series.periods_in_day(period_hours)
  local count = 24 / (period_hours or 1)
  local whole = math.floor(count + 0.5)
  return math.abs(count - whole) < 1e-9 and whole > 0 and whole or nil
end

---@return Calendar
function series.calendar() return { names = {}, hours = 1 } end

---@param calendar Calendar
---@param list any[]
---@param what string
function series.enrol(calendar, list, what)
  limits.check("hours in a series", #list, what)
  calendar.names[list] = what
  calendar.hours = math.max(calendar.hours, #list)
end

---A series from a number, a list by hour, or { base, scale, profile }.
---@param given any
---@param what string
---@param calendar Calendar
---@param low number?
---@return Series
function series.read(given, what, calendar, low)
  if type(given) ~= "table" then
    return { base = validate.number(given or 0, what, low), scale = 0 }
  end
  if given[1] ~= nil or next(given) == nil then given = { profile = given } end
  validate.fields(given, what, { "base", "scale", "profile" })
  if given.profile ~= nil and not calendar.names[given.profile] then
    series.enrol(calendar, validate.numbers(given.profile, what, low), what)
  end
  return {
    base = validate.number(given.base or 0, what .. ": base", low),
    profile = given.profile,
    scale = given.profile and validate.number(given.scale or 1, what .. ": scale", low) or 0,
  }
end

---The same, for shares of capacity.
---@param given any
---@param what string
---@param calendar Calendar
---@return Series
function series.read_shares(given, what, calendar)
  local share = series.read(given, what, calendar, 0)
  for hour = 1, share.profile and #share.profile or 1 do
    if series.at(share, hour) > 1 then
      errors.fail(
        "%s is %s in hour %d, but is a share of capacity, from 0 to 1",
        what,
        series.at(share, hour),
        hour
      )
    end
  end
  return share
end

---A short series repeats within a long one, and so must fit it a whole number of times.
---@param calendar Calendar
---@param periods integer
---@param used integer? the hours after which all series start again, if not at their end
---@return integer rounds until every series repeats
function series.cycle(calendar, periods, used)
  local hours, misfits = calendar.hours, {}
  for list, what in next, calendar.names do
    if hours % #list ~= 0 then misfits[#misfits + 1] = ("%s has %d values"):format(what, #list) end
  end
  table.sort(misfits)
  if misfits[1] then
    errors.fail("%s, but another series has %d; give them one length", misfits[1], hours)
  end
  hours = used or hours
  if hours % periods ~= 0 and (used or periods % hours ~= 0) then
    errors.fail(
      "the series have %d values, which is no whole number of rounds of %d periods",
      hours,
      periods
    )
  end
  return math.max(hours // periods, 1)
end

---@param s Series
---@param hour integer from 1
---@return number
function series.at(s, hour)
  return s.profile and s.base + s.scale * s.profile[(hour - 1) % #s.profile + 1] or s.base
end

---@param s Series
---@return number lowest
---@return number highest
function series.range(s)
  local lowest, highest = math.huge, -math.huge
  for hour = 1, s.profile and #s.profile or 1 do
    local value = series.at(s, hour)
    lowest, highest = math.min(lowest, value), math.max(highest, value)
  end
  return lowest, highest
end

---@param s Series
---@param means table<number[], number> remembers the mean of each profile
---@return number
function series.mean(s, means)
  if not s.profile then return s.base end
  if not means[s.profile] then
    local sum = 0.0
    for _, value in ipairs(s.profile) do
      sum = sum + value
    end
    means[s.profile] = sum / #s.profile
  end
  return s.base + s.scale * means[s.profile]
end

---@param s Series
---@param factor number
---@return Series
function series.times(s, factor)
  return { base = s.base * factor, scale = s.scale * factor, profile = s.profile }
end

---@param list Series[]
---@return Series
function series.sum(list)
  local base, terms, term_of, hours = 0.0, {}, {}, 1
  for _, s in ipairs(list) do
    base = base + s.base
    if s.profile then
      if not term_of[s.profile] then
        terms[#terms + 1] = { base = 0, scale = 0, profile = s.profile }
        term_of[s.profile], hours = terms[#terms], math.max(hours, #s.profile)
      end
      term_of[s.profile].scale = term_of[s.profile].scale + s.scale
    end
  end
  if #terms <= 1 then
    return {
      base = base,
      scale = terms[1] and terms[1].scale or 0,
      profile = terms[1] and terms[1].profile,
    }
  end
  local profile = {}
  for hour = 1, hours do
    profile[hour] = 0
    for _, term in ipairs(terms) do
      profile[hour] = profile[hour] + series.at(term, hour)
    end
  end
  return { base = base, scale = 1, profile = profile }
end

return series
