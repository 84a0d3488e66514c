-- A case file of the AMES test bed as a market. Columns go by their headers, since versions of
-- AMES order them differently.
local Sheet = require "gridbid.read.sheet"
local errors = require "gridbid.base.errors"
local files = require "gridbid.base.files"
local hourly = require "gridbid.read.hourly"
local limits = require "gridbid.base.limits"
local log = require "gridbid.experiment.log"
local tables = require "gridbid.base.tables"
local text = require "gridbid.read.text"
local timeline = require "gridbid.read.timeline"
local validate = require "gridbid.base.validate"

local ames = {}

local HOURS = 24
local FIXED_ONLY, SENSITIVE_ONLY, BOTH = 1, 2, 3
local USED = tables.positions {
  "NodeData",
  "BranchData",
  "LineData",
  "NDGData",
  "ZoneNames",
  "GenData",
  "LSEDataFixedDemand",
  "LSEDataPriceSensitiveDemand",
  "LSEDataHybridDemand",
}

---@class AmesRow
---@field path string
---@field line integer
---@field columns table<string, integer> by header, in lower case
---@field sections table<string, AmesRow[]>
---@field [integer] string

---@param line string
---@return string[]
local function words_of(line)
  local words = {}
  for word in line:gmatch "%S+" do
    words[#words + 1] = word
    if #words > 200 then break end
  end
  return words
end

---@param source string
---@param path string
---@return table<string, AmesRow[]> sections
---@return table<string, AmesRow> settings the lines outside them, by their first word
local function read_sections(source, path)
  local settings = {}
  local sections, number, name, columns, width = {}, 0, nil, nil, 0
  for line in (source .. "\n"):gmatch "([^\n]*)\n" do
    number = number + 1
    local opened, closed = line:match "^%s*#(%w+)Start%f[%W]", line:match "^%s*#(%w+)End%f[%W]"
    local comment = line:find "^%s*//" and words_of(line:lower():gsub("//", " ", 1))
    if opened and (name or sections[opened]) or closed and closed ~= name then
      errors.in_file(path, number, "sections must each come once, between their own Start and End")
    elseif opened or closed then
      name, columns = opened, nil
      if opened then sections[opened] = {} end
    elseif comment then
      if comment[1] == "name" or comment[1] == "nn" then
        columns, width = tables.positions(comment), #comment
      end
    elseif name == "ZoneNames" then
      tables.extend(sections[name], words_of(line))
    elseif not name and line:find "%S" then
      local words = words_of(line)
      settings[words[1]] =
        { words[2] or "", path = path, line = number, columns = { [words[1]:lower()] = 1 } }
    elseif USED[name] and line:find "%S" then
      if not columns then
        errors.in_file(
          path,
          number,
          "%s needs a header line above its rows, such as // Name ID atBus",
          name
        )
      end
      local row = words_of(line:gsub("//.*", ""))
      if #row ~= width then
        errors.in_file(path, number, "this row has %d values, but its header names %d", #row, width)
      end
      row.path, row.line, row.columns, row.sections = path, number, columns, sections
      table.insert(sections[name], row)
    end
  end
  if name then
    errors.in_file(path, number, "#%sEnd is missing; the file may be cut short", name)
  end
  return sections, settings
end

---@param row AmesRow
---@param title string
---@param low number?
---@param high number?
---@return number
local function number_at(row, title, low, high)
  local index = row.columns[title:lower()]
    or errors.in_file(row.path, row.line, "the header has no column %s", title)
  local value = not row[index]:find "[xX]" and tonumber(row[index])
  low, high = low or -validate.LARGEST, high or validate.LARGEST
  if value and value >= low and value <= high then return value end
  return errors.in_file(
    row.path,
    row.line,
    "column %d (%s): %s is not a number%s",
    index,
    title,
    validate.show(row[index]),
    value and (" from %g to %g"):format(low, high) or ""
  )
end

---@param row AmesRow
---@param title string
---@param low integer
---@param high integer
---@return integer
local function whole_at(row, title, low, high)
  return math.tointeger(number_at(row, title, low, high))
    or errors.in_file(row.path, row.line, "%s must be a whole number", title)
end

---A bus is given by its number, or by its name among the zones.
---@param row AmesRow
---@param title string
---@param count integer
---@return integer
local function bus_at(row, title, count)
  local zone = tables.positions(row.sections.ZoneNames or {})[row[row.columns[title:lower()]]]
  return zone and zone <= count and zone or whole_at(row, title, 1, count)
end

---@param rows AmesRow[]
---@param read fun(row: AmesRow): table
---@return table[]
local function read_named(rows, read)
  local seen = {}
  return tables.map(rows, function(row)
    if seen[row[1]] then
      errors.in_file(
        row.path,
        row.line,
        "column 1: %s is a duplicate of line %d",
        row[1],
        seen[row[1]]
      )
    end
    seen[row[1]] = row.line
    return tables.merge(read(row), { name = row[1] })
  end)
end

---Gathers a section by load-serving entity and hour.
---@param rows AmesRow[]?
---@param buses integer
---@param read fun(row: AmesRow, put: fun(hour: integer, value: any))
---@return table[] entities in order, and also by name
local function by_entity(rows, buses, read)
  local entities = {}
  for _, row in ipairs(rows or {}) do
    local entity = entities[row[1]]
      or { name = row[1], bus = bus_at(row, "atBus", buses), row = row }
    if not entities[row[1]] then
      entities[#entities + 1], entities[row[1]] = entity, entity
    end
    if entity.bus ~= bus_at(row, "atBus", buses) then
      errors.in_file(
        row.path,
        row.line,
        "%s was at bus %d on line %d",
        entity.name,
        entity.bus,
        entity.row.line
      )
    end
    read(row, function(hour, value)
      if entity[hour + 1] then
        errors.in_file(row.path, row.line, "hour %d of %s is given twice", hour, entity.name)
      end
      entity[hour + 1] = value
    end)
  end
  for _, entity in ipairs(entities) do
    for hour = 1, HOURS do
      if not entity[hour] then
        errors.in_file(
          entity.row.path,
          entity.row.line,
          "%s has a gap: hour %d is missing",
          entity.name,
          hour - 1
        )
      end
    end
  end
  return entities
end

---@param value_at fun(row: AmesRow, title: string): number
---@return fun(row: AmesRow, put: function)
local function hour_columns(value_at)
  return function(row, put)
    for hour = 0, HOURS - 1 do
      local title = ("H-%02d"):format(hour)
      if row.columns[title:lower()] then put(hour, value_at(row, title)) end
    end
  end
end

---A buyer's benefit is c s - d s^2, so its bid is c - 2 d s. AMES 5 calls those two e and f.
---@param row AmesRow
---@param put function
local function read_bid(row, put)
  local c, d =
    number_at(row, row.columns.f and "e" or "c"), number_at(row, row.columns.f and "f" or "d", 0)
  local mw = number_at(row, "SLMax", 0)
  put(whole_at(row, "hourIndex", 0, HOURS - 1), { { mw, c, c - 2 * d * mw } })
end

---@param spec table
---@param sections table<string, AmesRow[]>
local function add_demand(spec, sections)
  local count = #spec.buses
  local flags = by_entity(
    sections.LSEDataHybridDemand,
    count,
    hour_columns(function(row, title) return whole_at(row, title, FIXED_ONLY, BOTH) end)
  )
  local function flag(entity, hour) return (flags[entity.name] or {})[hour] or BOTH end
  for _, entity in ipairs(by_entity(sections.LSEDataFixedDemand, count, hour_columns(number_at))) do
    local bus = spec.buses[entity.bus]
    bus.load = tables.map(
      entity,
      function(mw, hour)
        return (bus.load and bus.load[hour] or 0)
          + (flag(entity, hour) == SENSITIVE_ONLY and 0 or mw)
      end
    )
  end
  spec.buyers = tables.map(
    by_entity(sections.LSEDataPriceSensitiveDemand, count, read_bid),
    function(entity)
      local bids = tables.map(
        entity,
        function(bid, hour) return flag(entity, hour) == FIXED_ONLY and {} or bid end
      )
      return #tables.pluck(bids, 1) > 0 and { name = entity.name, bus = entity.bus, bids = bids }
        or nil
    end
  )
end

---@param spec table
---@param rows AmesRow[]? generation that cannot be dispatched
local function add_supply(spec, rows)
  for _, entity in ipairs(by_entity(rows, #spec.buses, hour_columns(number_at))) do
    local bus = spec.buses[entity.bus]
    bus.supply = tables.map(
      entity,
      function(mw, hour) return mw + (bus.supply and bus.supply[hour] or 0) end
    )
  end
end

---AMES 4 has a cost of a p + b p^2, and AMES 5 one of a + b p + c p^2.
---@param row AmesRow
---@param buses integer
---@return table
local function read_unit(row, buses)
  local titles = row.columns.pmax and { "PMax", "PMin", "b", "c", "a" }
    or { "capU", "capL", "a", "b", "FCost" }
  local capacity = number_at(row, titles[1], 0)
  return {
    bus = bus_at(row, "atBus", buses),
    capacity = capacity,
    minimum = number_at(row, titles[2], 0, capacity),
    cost = { a = number_at(row, titles[3]), b = number_at(row, titles[4], 0) },
    fixed_cost = row.columns[titles[5]:lower()] and number_at(row, titles[5]),
  }
end

---@param sections table<string, AmesRow[]>
---@param settings table<string, AmesRow>
---@param path string
---@return integer
local function count_buses(sections, settings, path)
  local row = (sections.NodeData or {})[1]
  if not (row or settings.NumberOfBuses) then
    errors.in_file(
      path,
      nil,
      "an AMES case needs rows in a section #NodeDataStart, or a line NumberOfBuses"
    )
  end
  local count = row and whole_at(row, "NN", 1, 1e9)
    or whole_at(settings.NumberOfBuses, "NumberOfBuses", 1, 1e9)
  limits.check("buses", count, path)
  return count
end

---The day-ahead market of AMES 4 clears on the expected load of a load case, which a control file
---names. That has a title line, and then columns Day, Hour, and one for each zone.
---@param spec table
---@param control string its path
---@param zones table<string, integer>
---@param options table
local function add_load_case(spec, control, zones, options)
  local source = text.read(control)
  local name = source:match "ExpectedLoad%s*:%s*(%S+)" or source:match "File%s*:%s*(%S+)"
  if not name then errors.in_file(control, nil, "it needs a line ExpectedLoad : FILE") end
  if source:find "File%s*:" then
    options.choices:omit "the load case's scenarios (its expected load is used)"
  end
  local path = files.folder_of(control) .. "/" .. name
  local parted = text.read(path):gsub("%f[^\n\0][ \t]+", ""):gsub("[ \t]+", "\t")
  local loads, sheet =
    hourly.named_in(Sheet.find(parted, path, timeline.ROLES, options), "power", nil, 0)
  for _, bus in ipairs(spec.buses) do
    bus.load = nil
  end
  for zone, load in pairs(loads) do
    local bus = spec.buses[zones[zone] or tonumber(zone)]
    if not bus then
      sheet:fail(sheet.header, sheet.columns["of " .. zone], "the case has no such zone")
    end
    bus.load = load
  end
end

---@param spec table
---@param sections table<string, AmesRow[]>
---@param settings table<string, AmesRow>
---@param options table
local function follow_load_source(spec, sections, settings, options)
  local source, control = settings.LSEDemandSource, settings.Load_Case_Control_File
  if source and source[1]:lower() == "loadcase" then
    if not control then
      errors.in_file(source.path, source.line, "a load case needs a Load_Case_Control_File")
    end
    local path = files.folder_of(control.path) .. "/" .. control[1]
    add_load_case(spec, path, tables.positions(sections.ZoneNames or {}), options)
  elseif source and source[1]:lower() ~= "testcase" then
    errors.in_file(source.path, source.line, "LSEDemandSource must be TestCase or LoadCase")
  elseif control then
    log.notice(
      "%s: the load is the case's own; a line LSEDemandSource LoadCase would take it from %s",
      control.path,
      control[1]
    )
  end
end

---@param source string
---@param path string
---@param options table
---@return table the description of a market
function ames.read(source, path, options)
  text.check_block(source, "#GenDataStart", "#GenDataEnd", "units", path)
  text.check_block(source, "#BranchDataStart", "#BranchDataEnd", "lines", path)
  local sections, settings = read_sections(source, path)
  local spec, count = { periods = HOURS, buses = {} }, count_buses(sections, settings, path)
  if not (sections.GenData or {})[1] then
    errors.in_file(path, nil, "an AMES case needs rows in a section #GenDataStart")
  end
  local unused = tables.map(
    tables.keys(sections),
    function(name) return not USED[name] and name or nil end
  )
  if unused[1] then options.choices:omit("its sections " .. table.concat(unused, ", ")) end
  for b = 1, count do
    spec.buses[b] = { name = b }
  end
  spec.lines = read_named(
    sections.BranchData or sections.LineData or {},
    function(row)
      return {
        from = bus_at(row, "From", count),
        to = bus_at(row, "To", count),
        limit = number_at(row, "MaxCap", 1e-6),
        reactance = number_at(row, row.columns.x and "X" or "Reactance"),
      }
    end
  )
  spec.units = read_named(sections.GenData, function(row) return read_unit(row, count) end)
  local flag = settings.PriceSensitiveDemandFlag
  if flag and whole_at(flag, "PriceSensitiveDemandFlag", 0, 1) == 0 then
    sections.LSEDataPriceSensitiveDemand = nil
  end
  add_demand(spec, sections)
  add_supply(spec, sections.NDGData)
  follow_load_source(spec, sections, settings, options)
  return spec
end

return ames
