-- Time stamps in their usual spellings, as seconds.
local dates = {}

local MONTHS = {
  jan = 1,
  feb = 2,
  mar = 3,
  apr = 4,
  may = 5,
  jun = 6,
  jul = 7,
  aug = 8,
  sep = 9,
  oct = 10,
  nov = 11,
  dec = 12,
}
local WEEKDAYS =
  { mon = true, tue = true, wed = true, thu = true, fri = true, sat = true, sun = true }
local LENGTHS = { 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31 }

dates.DAY = 86400

---@class Stamp
---@field seconds number since the start of year 1, in UTC if the zone is given
---@field day integer? since the start of year 1, as written
---@field change integer? 1 if clocks go forward on that day somewhere, -1 if back, and 0 if both
---@field offset number? seconds ahead of UTC, if the zone is given
---@field is_end boolean? its header says that it marks the end of a period
---@field length number? seconds in a period, if it comes from the period's number

---@param year integer
---@param month integer
---@param day integer
---@return integer? days since Monday 1 January of year 1
function dates.days(year, month, day)
  local leap = year % 4 == 0 and (year % 100 ~= 0 or year % 400 == 0)
  if not LENGTHS[month] or day < 1 or day > LENGTHS[month] + (leap and month == 2 and 1 or 0) then
    return nil
  end
  local days = 365 * (year - 1) + (year - 1) // 4 - (year - 1) // 100 + (year - 1) // 400 + day - 1
  for earlier = 1, month - 1 do
    days = days + LENGTHS[earlier]
  end
  return days + (leap and month > 2 and 1 or 0)
end

---@param text string
---@return string rest the text without its time of day
---@return number? seconds nil if the time makes no sense
---@return number? offset
local function take_time(text)
  local before, hour, minute, after = text:match "^(.-)t?(%d%d?):(%d%d)(.*)$"
  if not before then
    before, hour, after = text:match "^(.- )(%d%d?)( ?[ap]%.?m.*)$"
    if not before then return text, 0, nil end
  end
  local second, rest = after:match "^:(%d%d)[.,]?%d*(.*)$"
  -- An interval counts from its start.
  hour, rest = tonumber(hour), (rest or after):gsub(" %- .*", "")
  local half = rest:match "^ ?([ap])%.?m%f[%A]"
  if half then hour = hour % 12 + (half == "p" and 12 or 0) end
  local sign, zone_hours, zone_minutes = rest:match "([+-])(%d%d?):?(%d?%d?)$"
  local zone = sign
      and tonumber(sign .. "1") * (3600 * zone_hours + 60 * (tonumber(zone_minutes) or 0))
    or 0
  local seconds = 3600 * hour + 60 * (minute or 0) + (second or 0)
  local is_zoned = sign or rest:find "z$" or rest:find "utc" or rest:find "gmt"
  return before, seconds <= dates.DAY and seconds - zone or nil, is_zoned and zone or nil
end

---@param text string
---@param day_first boolean how to read 01/02/2024
---@return integer? year
---@return integer? month
---@return integer? day
local function take_date(text, day_first)
  local parts, month = {}, nil
  for word in text:gsub("(%d)[snrt][tdh]", "%1"):gmatch "%a+" do
    month = month or MONTHS[word:sub(1, 3)]
    if not MONTHS[word:sub(1, 3)] and not WEEKDAYS[word:sub(1, 3)] and word ~= "at" then
      return nil
    end
  end
  for digits in text:gsub("^(%d%d%d%d)(%d%d)(%d%d)%f[%D]", "%1-%2-%3"):gmatch "%d+" do
    if #digits > 4 then return nil end
    parts[#parts + 1] = tonumber(digits)
  end
  local a, b, c = parts[1], parts[2], parts[3]
  if not text:find "%S" then return 1, 1, 1 end -- a time of day alone
  if #parts ~= (month and 2 or 3) then return nil end
  if a > 31 then return a, month or b, c or b end
  local year = c or b
  if year < 100 then year = year + 2000 end
  if month then return year, month, a end
  return year, day_first and b or a, day_first and a or b
end

-- By month, and by which Sunday it is: Europe, North America, Australia, New Zealand and Chile.
local CHANGES = {
  [3] = { [2] = 1, last = 1 },
  [4] = { [1] = 0 },
  [9] = { [1] = 1, last = 1 },
  [10] = { [1] = 1, last = -1 },
  [11] = { [1] = -1 },
}

---@param days integer
---@param month integer
---@param day integer
---@return integer? as Stamp.change
local function change_on(days, month, day)
  local sundays = days % 7 == 6 and CHANGES[month]
  if not sundays then return nil end
  return sundays[day + 7 > LENGTHS[month] and "last" or (day + 6) // 7]
end

---@param day_first boolean
---@return fun(text: string): Stamp?
function dates.parser(day_first)
  local date, days, change -- most rows repeat the date of the row before
  return function(text)
    if #text > 80 then return nil end
    text = text:lower():gsub("^(%d%d%d%d%d%d%d%d)t?(%d%d)(%d%d)(%d%d)%f[%D]", "%1 %2:%3:%4")
    local rest, seconds, offset = take_time((text:gsub("%dt%d%d$", "%0:00")))
    if rest ~= date then
      local year, month, day = take_date(rest, day_first)
      date, days = rest, year and dates.days(year, month, day)
      change = days and change_on(days, month, day)
    end
    if not (days and seconds) then return nil end
    return {
      seconds = days * dates.DAY + seconds,
      day = days > 0 and days or nil,
      change = not offset and change or nil,
      offset = offset,
    }
  end
end

---A date or a time that the user gives, with the year first. A year alone is its first day.
---@param given any
---@return number? seconds
---@return number? offset if it names its zone
function dates.given(given)
  local text = tostring(given):gsub("^%d%d%d%d$", "%0-01-01")
  local stamp = text:find "^%d%d%d%d%D" and dates.parser(false)(text)
  if stamp then return stamp.seconds, stamp.offset end
end

---@param seconds number
---@return string
function dates.show(seconds)
  return os.date("!%Y-%m-%d %H:%M", math.floor(seconds - dates.days(1970, 1, 1) * dates.DAY))
end

return dates
