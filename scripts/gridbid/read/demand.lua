-- Load from a time series: one column, several, or zones stacked one under another. The parts are
-- added up, or go to the buses or the zones that they name.
local errors = require "gridbid.base.errors"
local format = require "gridbid.base.format"
local header = require "gridbid.read.header"
local hourly = require "gridbid.read.hourly"
local log = require "gridbid.experiment.log"
local series = require "gridbid.market.series"
local tables = require "gridbid.base.tables"
local timing = require "gridbid.read.timing"

local demand = {}

---@class Part
---@field name string
---@field values number[]

local MOST_NAMED = 12
local NO_PARTS =
  { "forecast", "actual", "net", "resid", "min", "max", "peak", "low", "high", "price", "scen" }
local TOTALS = tables.positions(header.role("", "total totals sum summe gesamt all system").names)
local OTHER_SERIES = tables.positions(
  header.role(
    "",
    "wind solar pv hydro nuclear generation price temp temperature forecast actual net "
      .. "gross residual"
  ).names
)

---@param parts Part[]
---@return string
local function names_of(parts)
  local names = table.move(tables.pluck(parts, "name"), 1, MOST_NAMED, 1, {})
  names[#names + 1] = parts[MOST_NAMED + 1] and #parts - MOST_NAMED .. " more" or nil
  return format.list(names)
end

---Whether a header can only be one part of the load: a number, a place, or the load of something.
---@param column Column
---@param places table<string, boolean>
---@return boolean
local function is_part(column, places)
  local name = header.plain(column.rest)
  if places[column.title] or places[column.rest:match "^(.-) *$"] or name:find "^%d+$" then
    return true
  end
  for _, word in ipairs(NO_PARTS) do
    if name:find(word) then return false end
  end
  return name:find "^demand."
    or name:find "^load."
    or name:find ".load$"
    or name:find ".demand$"
    or name:find "^zone."
end

---`demand` may name several columns, as A+B, or all that hold numbers, as *.
---@param sheet Sheet
---@param wanted string
---@param spare Column[]
---@return Column[]
local function named_columns(sheet, wanted, spare)
  if wanted == "*" then return spare end
  local columns = {}
  for title in wanted:gmatch "[^+]+" do
    local roles = { demand = sheet.roles.demand }
    columns[#columns + 1] = header.columns(sheet.header, roles, { demand = title }).demand
    if
      not columns[#columns]
      or not header
        .plain(columns[#columns].title)
        :find(header.plain(title:gsub("%b[]$", "")), 1, true)
    then
      sheet.columns.demand = nil
      sheet:require "demand"
    end
  end
  return columns
end

---The columns to read where none is plainly the load. It may need the values to tell.
---@param sheet Sheet
---@param places table<string, boolean>
---@return Column[] columns
---@return boolean is_sure
local function find_columns(sheet, places)
  local wanted = sheet.options.choices.named.demand
  local spare = hourly.spare_columns(sheet, sheet.roles.demand.kind)
  if wanted then
    sheet.options.choices.met["role demand"] = true
    return named_columns(sheet, wanted, spare), true
  end
  if
    #spare == 1
    and #sheet.header > 1
    and (sheet.header[1] == "" or not hourly.is_number(spare[1].title))
  then
    log.notice("%s: the series is taken from the column '%s'", sheet.path, spare[1].title)
    return spare, true
  end
  if #spare < 2 then sheet:require "demand" end
  local parts = tables.map(spare, function(column) return is_part(column, places) or nil end)
  return spare, #parts == #spare
end

---@param parts Part[]
---@param tolerance number a share
---@return integer? the one that is the sum of the others
local function find_total(parts, tolerance)
  local sums = series.sum(
    tables.map(parts, function(part) return { base = 0, scale = 1, profile = part.values } end)
  )
  for k, part in ipairs(parts[3] and parts or {}) do
    local is_total = tables.sum(part.values) > 0
    for hour, mw in ipairs(part.values) do
      is_total = is_total and math.abs(series.at(sums, hour) - 2 * mw) <= tolerance * mw + 1e-9
    end
    if is_total then return k end
  end
end

---A part whose name has a word that marks it out from the rest: "total", "wind", or a year.
---@param parts Part[]
---@param only_totals boolean
---@return Part?
local function find_misfit(parts, only_totals)
  for _, part in ipairs(parts) do
    local name = part.name:gsub("(%l)([%u%d])", "%1 %2"):lower():gsub("total", " total ")
    if not only_totals and (name == "load" or name == "demand") then return part end
    for word in name:gmatch "%w+" do
      local is_other = OTHER_SERIES[word] or word:find "^19%d%d$" or word:find "^20%d%d$"
      for _, other in ipairs((TOTALS[word] or is_other and not only_totals) and parts or {}) do
        if not other.name:lower():find(word) then return part end
      end
    end
  end
end

---Parts are added up only if the user has listed them, they are places, or none is in doubt.
---@param sheet Sheet
---@param parts Part[]
---@param places table<string, boolean>
local function refuse_misfit(sheet, parts, places)
  local choices, zone = sheet.options.choices, sheet.columns.zone
  local is_stacked = zone and not sheet.columns["part 2"]
  local listed = is_stacked and choices.wanted[header.plain(zone.title)]
    or not is_stacked and choices.named.demand
  if not parts[2] or listed and listed ~= "*" then return end
  local unplaced = tables.map(parts, function(part) return not places[part.name] or nil end)
  local misfit = unplaced[1]
    and (find_misfit(parts, listed == "*") or parts[find_total(parts, 0.03)])
  if not misfit then return end
  sheet:fail(
    sheet.header,
    is_stacked and zone or nil,
    "of %s, %s looks like a total or another series, and no part of the load; name the one "
      .. "or the several to use, as in %s",
    names_of(parts),
    misfit.name,
    is_stacked and ('--where "%s=A,B"'):format(zone.title) or "--column demand=A+B"
  )
end

---@param sheet Sheet
---@return { name: string, rows: Row[] }[]
local function blocks_of(sheet)
  if not sheet.columns.zone then return { { name = "all", rows = sheet.rows } } end
  local blocks, by_name = {}, {}
  for _, row in ipairs(sheet.rows) do
    local name = sheet:text(row, "zone")
    if not by_name[name] then
      by_name[name] = { name = name, rows = {} }
      table.insert(blocks, by_name[name])
    end
    table.insert(by_name[name].rows, row)
  end
  return blocks
end

---@param items table[]
---@param field string
---@return table the one with the longest list in that field
local function longest_of(items, field)
  local longest = items[1]
  for _, item in ipairs(items) do
    if #item[field] > #longest[field] then longest = item end
  end
  return longest
end

---On request, a part that ends early keeps its last value.
---@param sheet Sheet
---@param parts Part[]
local function settle_same_times(sheet, parts)
  local function start(part)
    local times = series.times_of[part.values]
    return times.stamps and times.stamps[1].seconds or times.number
  end
  local longest = longest_of(parts, "values")
  for _, part in ipairs(parts) do
    local values, is_apart = part.values, start(part) ~= start(longest)
    if is_apart or #values < #longest.values and not sheet.options.fill then
      sheet:fail(
        sheet.header,
        sheet.columns.zone,
        "%s has %d periods and %s has %d%s, or choose with --where",
        longest.name,
        #longest.values,
        part.name,
        #values,
        is_apart and ", and they start apart; add the first rows" or "; give --fill"
      )
    end
    for t = #values + 1, #longest.values do
      values[t] = values[t - 1]
    end
    timing.mark(values, series.times_of[longest.values])
  end
end

---@param sheet Sheet
---@param places table<string, boolean>
---@return Part[]
local function read_parts(sheet, places)
  local roles, names, is_sure, parts = { "demand" }, {}, true, {}
  local is_by_day = sheet.columns.h2 and not sheet.columns.demand
  if not is_by_day and not sheet.columns.demand then
    local columns
    columns, is_sure = find_columns(sheet, places)
    for k, column in ipairs(columns) do
      roles[k], names[k] = "part " .. k, column.rest:match "^(.-) *$"
      if places[column.title] then names[k] = column.title end
      sheet.columns[roles[k]] = column
    end
  end
  sheet:load()
  local blocks = blocks_of(sheet)
  if blocks[2] and not is_by_day and (sheet.options.fill or not sheet.options.resample) then
    -- A zone that lacks rows must not seem to have a longer step.
    sheet.step = select(2, hourly.columns(sheet, longest_of(blocks, "rows").rows, roles))
  end
  for _, block in ipairs(blocks) do
    local lists = is_by_day and { hourly.by_day(sheet, block.rows, 0) }
      or hourly.columns(sheet, block.rows, roles, is_sure and 0 or nil)
    for k, values in ipairs(lists) do
      parts[#parts + 1] = { name = roles[2] and names[k] or block.name, values = values }
    end
  end
  settle_same_times(sheet, parts)
  if sheet.header.line == 0 and not is_sure then -- with no header, columns of zeros are padding
    parts = tables.map(
      parts,
      function(part, k) return (k == 1 or tables.sum(part.values) ~= 0) and part or nil end
    )
    is_sure = not parts[2]
  end
  local total = find_total(parts, 1e-3)
  if total then
    log.notice(
      "%s: %s is the sum of the others, and is counted once",
      sheet.path,
      table.remove(parts, total).name
    )
  elseif not is_sure then
    sheet:fail(
      sheet.header,
      nil,
      "no column for demand among %s; name one with --column demand=..., several as "
        .. "demand=A+B, or all as 'demand=*'",
      names_of(parts)
    )
  else
    refuse_misfit(sheet, parts, places)
  end
  return parts
end

---@param parts Part[]
---@param path string
---@return number[]
local function sum_of(parts, path)
  if not parts[2] then return parts[1].values end
  log.notice("%s: the load is the sum of %s", path, names_of(parts))
  local sums = tables.extend({}, parts[1].values)
  for k = 2, #parts do
    for hour, mw in ipairs(parts[k].values) do
      sums[hour] = sums[hour] + mw
    end
  end
  return timing.mark(sums, series.times_of[parts[1].values])
end

---@param path string
---@param kind "power"|"share"
---@param options table
---@param sheet Sheet? the same file, if it is open already
---@return number[]
function demand.total(path, kind, options, sheet)
  sheet = hourly.open(path, kind, options, sheet)
  local parts = read_parts(sheet, {})
  if kind ~= "power" and parts[2] then
    sheet:fail(
      sheet.header,
      nil,
      "it has several series, %s; choose one with --column demand=... or --where",
      names_of(parts)
    )
  end
  return sum_of(parts, path)
end

---Shares each part among the buses that have its name in `field`, in proportion to their loads.
---@param buses table[]
---@param field "name"|"zone"|"area"
---@param parts Part[]
function demand.share_out(buses, field, parts)
  local totals, weights, by_name = {}, {}, {}
  for b, bus in ipairs(buses) do
    local load, place = series.read(bus.load, "load", series.calendar()), tostring(bus[field])
    weights[b] = field == "name" and 1 or math.max(series.mean(load, {}), 0)
    totals[place] = (totals[place] or 0) + weights[b]
  end
  for _, part in ipairs(parts) do
    by_name[part.name] = part.values
    if totals[part.name] == 0 then
      errors.fail(
        "the load of %s is shared in proportion to its buses' loads, but none has one",
        part.name
      )
    end
  end
  for b, bus in ipairs(buses) do
    local place = tostring(bus[field])
    if type(bus.load) == "number" and bus.load < 0 then bus.supply = bus.supply or -bus.load end
    bus.load = by_name[place] and { scale = weights[b] / totals[place], profile = by_name[place] }
      or 0
  end
end

---Sets the load of a description from a file.
---@param spec table
---@param path string
---@param options table
function demand.add(spec, path, options)
  local buses, known, places =
    tables.copy(spec.buses or {}), { name = {}, zone = {}, area = {} }, {}
  for b, bus in ipairs(buses) do
    buses[b] = type(bus) == "table" and tables.merge({ name = b }, bus) or { name = bus }
    for field, names in next, known do
      local name = buses[b][field] and tostring(buses[b][field])
      if name then
        names[name], places[name] = true, true
      end
    end
  end
  local parts = read_parts(hourly.open(path, "power", options), places)
  local strangers = tables.map(
    parts,
    function(part) return not places[part.name] and part or nil end
  )
  for _, field in ipairs(parts[2] and { "zone", "area", "name" } or {}) do
    local named = tables.map(parts, function(part) return known[field][part.name] end)
    if #named == #parts and (field == "name" or #parts == #tables.keys(known[field])) then
      log.notice(
        "%s: the load goes to each %s by its name",
        path,
        field == "name" and "bus" or field
      )
      demand.share_out(buses, field, parts)
      spec.buses, spec.demand = buses, nil
      return
    end
  end
  if parts[2] and #strangers < #parts then
    errors.in_file(
      path,
      nil,
      "some of its series name buses or zones, but %s; rename them, or give one total",
      strangers[1] and "not " .. names_of(strangers) or "not all of the zones"
    )
  end
  spec.demand = sum_of(parts, path)
end

return demand
