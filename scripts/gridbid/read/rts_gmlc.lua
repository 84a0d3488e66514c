-- The SourceData folder of RTS-GMLC, with the day-ahead series that it points to.
local demand = require "gridbid.read.demand"
local errors = require "gridbid.base.errors"
local exported = require "gridbid.read.exported"
local hourly = require "gridbid.read.hourly"
local log = require "gridbid.experiment.log"
local owners = require "gridbid.read.owners"
local schedules = require "gridbid.read.schedules"
local series = require "gridbid.market.series"
local tables = require "gridbid.base.tables"
local timing = require "gridbid.read.timing"

local rts = {}

local TONNES_IN_A_POUND, STEPS = 4.5359237e-4, 4

local GENERATORS = {
  columns = {
    ["GEN UID"] = "name",
    ["Bus ID"] = "name",
    ["Unit Type"] = "name",
    ["PMax MW"] = "power",
    ["PMin MW"] = "power",
    ["Min Up Time Hr"] = "hours",
    ["Min Down Time Hr"] = "hours",
    ["Ramp Rate MW/Min"] = "number",
    ["Start Heat Cold MBTU"] = "number",
    ["Non Fuel Start Cost $"] = "money",
    ["Non Fuel Shutdown Cost $"] = "money",
    ["Fuel Price $/MMBTU"] = "number",
    ["Emissions CO2 Lbs/MMBTU"] = "number",
    ["Pump Load MW"] = "power",
    ["Storage Roundtrip Efficiency"] = "number",
    Output_pct_0 = "number",
    HR_avg_0 = "number",
    VOM = "price",
  },
  needs = { "GEN UID", "Bus ID", "PMax MW", "Fuel Price $/MMBTU", "Output_pct_0", "HR_avg_0" },
  limit = "units",
  has_owners = true,
}
for k = 1, STEPS do
  GENERATORS.columns["Output_pct_" .. k], GENERATORS.columns["HR_incr_" .. k] = "number", "number"
end
local BUSES = {
  columns = { ["Bus ID"] = "name", ["MW Load"] = "power", area = "name", zone = "name" },
  needs = { "Bus ID", "MW Load", "area" },
  limit = "buses",
}
local ENDS = { UID = "name", ["From Bus"] = "name", ["To Bus"] = "name" }
local BRANCHES = {
  columns = tables.merge(
    ENDS,
    { X = "number", ["Cont Rating"] = "power", ["Tr Ratio"] = "number" }
  ),
  needs = { "UID", "From Bus", "To Bus", "X", "Cont Rating" },
  limit = "lines",
}
local DC_BRANCHES = {
  columns = tables.merge(ENDS, { ["MW Load"] = "power" }),
  needs = { "UID", "From Bus", "To Bus", "MW Load" },
}
local VOLUMES = {
  columns = {
    ["GEN UID"] = "name",
    Storage = "name",
    ["Max Volume GWh"] = "number",
    ["Initial Volume GWh"] = "number",
    position = "name",
  },
  needs = { "GEN UID", "Storage", "Max Volume GWh", "Initial Volume GWh" },
}
local POINTERS = {
  columns = {
    Simulation = "name",
    Category = "name",
    Object = "name",
    Parameter = "name",
    ["Data File"] = "name",
  },
  needs = { "Simulation", "Category", "Object", "Parameter", "Data File" },
}

---Output and MMBtu an hour, at the minimum and at the end of each step.
---@param sheet Sheet
---@param row Row
---@param capacity number
---@return number[][]
local function heat_points(sheet, row, capacity)
  local mw = capacity * sheet:number(row, "Output_pct_0", 0)
  local points = { { mw, mw * sheet:number(row, "HR_avg_0", 0) / 1000 } }
  for k = 1, STEPS do
    local last, share = points[#points], sheet:optional(row, "Output_pct_" .. k) or 0
    if share * capacity > last[1] then
      sheet:require("HR_incr_" .. k)
      local more = share * capacity - last[1]
      points[#points + 1] =
        { share * capacity, last[2] + more * sheet:number(row, "HR_incr_" .. k, 0) / 1000 }
    end
  end
  if points[#points][1] < capacity then points[#points + 1] = { capacity, points[#points][2] } end
  return points
end

---The blocks of the greatest convex curve that lies under the points.
---@param points number[][] in order of output
---@param fuel_price number
---@param vom number
---@return number[][]
local function convex_blocks(points, fuel_price, vom)
  local blocks = {}
  for k = 2, #points do
    local mw, heat = points[k][1] - points[k - 1][1], points[k][2] - points[k - 1][2]
    while blocks[1] and (mw == 0 or heat / mw < blocks[#blocks][2] / blocks[#blocks][1]) do
      local last = table.remove(blocks)
      mw, heat = mw + last[1], heat + last[2]
    end
    if mw > 0 then blocks[#blocks + 1] = { mw, heat } end
  end
  return tables.map(
    blocks,
    function(block) return { block[1], block[2] / block[1] * fuel_price + vom } end
  )
end

---The first step's price runs down to no output, and the rest of the minimum's fuel is no-load.
---@param sheet Sheet
---@param row Row
---@param unit table
---@param points number[][]
local function commit(sheet, row, unit, points)
  local function value(title) return sheet:optional(row, title) or 0 end
  local fuel_price, minimum = value "Fuel Price $/MMBTU", points[1][1]
  unit.cost, unit.minimum = convex_blocks(points, fuel_price, value "VOM"), minimum
  local first = unit.cost[1] and unit.cost[1][2] or value "VOM"
  table.insert(unit.cost, 1, { minimum, first })
  unit.commitment = {
    no_load = math.max(points[1][2] * fuel_price + (value "VOM" - first) * minimum, 0),
    start_cost = value "Start Heat Cold MBTU" * fuel_price + value "Non Fuel Start Cost $",
    stop_cost = value "Non Fuel Shutdown Cost $",
    up = value "Min Up Time Hr",
    down = value "Min Down Time Hr",
    was_on = true,
  }
end

---@param sheet Sheet
---@param row Row
---@param unit table with its name, bus and capacity
local function set_costs(sheet, row, unit)
  local fuel_price, points =
    sheet:number(row, "Fuel Price $/MMBTU"), heat_points(sheet, row, unit.capacity)
  local content = fuel_price > 0 and sheet:optional(row, "Emissions CO2 Lbs/MMBTU") or 0
  local ramp = 60 * (sheet:optional(row, "Ramp Rate MW/Min", 0) or 0)
  unit.attributes = { emissions = points[#points][2] / unit.capacity * content * TONNES_IN_A_POUND }
  unit.ramp = ramp > 0 and ramp < unit.capacity and ramp or nil
  sheet.options.choices:heed "commitment"
  if fuel_price > 0 and sheet.options.commitment then return commit(sheet, row, unit, points) end
  if fuel_price > 0 then sheet.options.choices:omit(schedules.RELAXED) end
  unit.cost =
    convex_blocks({ { 0, 0 }, table.unpack(points) }, fuel_price, sheet:optional(row, "VOM") or 0)
end

---@param sheet Sheet
---@param row Row
---@param unit table
---@param volume { energy: number, initial: number }?
---@return table?
local function as_store(sheet, row, unit, volume)
  if not volume then
    return sheet.options.choices:omit "stores, whose volumes are in storage.csv"
  end
  unit.power, unit.charge_power, unit.capacity =
    unit.capacity, sheet:optional(row, "Pump Load MW", 0), nil
  unit.efficiency = (sheet:optional(row, "Storage Roundtrip Efficiency", 0) or 100) / 100
  return tables.merge(unit, volume)
end

---The units and stores of gen.csv, which may also be read on its own.
---@param path string
---@param options table
---@param volumes table<string, table>? by unit
---@param buses table<string, any>?
---@return table the description of a market
function rts.units(path, options, volumes, buses)
  local sheet, spec, names, spellings =
    exported.table(path, GENERATORS, options), { units = {} }, {}, {}
  for _, row in ipairs(sheet.rows) do
    local unit =
      { name = sheet:unique(row, "GEN UID", names), capacity = sheet:number(row, "PMax MW", 0) }
    unit.bus, unit.technology =
      buses and sheet:bus(row, "Bus ID", buses), sheet:label(row, "Unit Type")
    unit.firm = owners.of(sheet, row, spellings)
    if unit.technology == "STORAGE" then
      local store = as_store(sheet, row, unit, (volumes or {})[unit.name])
      spec.storage = store and tables.extend(spec.storage or {}, { store }) or spec.storage
    elseif unit.capacity > 0 then
      set_costs(sheet, row, unit)
      table.insert(spec.units, unit)
    end
  end
  if not buses then
    options.choices:omit "the hourly output of wind, sun and water (give the whole folder)"
  end
  if not sheet.columns.firm then
    log.notice(
      "%s: no column names the owners, so each unit is its own firm; name one with "
        .. "--column firm=...",
      path
    )
  end
  return spec
end

---@param folder string
---@param name string
---@param format Format
---@param options table
---@return Sheet
local function needed(folder, name, format, options)
  return exported.table(
    exported.find(folder, name) or errors.in_file(folder, nil, "it needs %s", name),
    format,
    options
  )
end

---@param folder string
---@param options table
---@return table spec
---@return table<string, any> the names of the buses
local function read_network(folder, options)
  local sheet, buses, spec = needed(folder, "bus.csv", BUSES, options), {}, {}
  local is_zoned = options.choices.named.zone or options.zones == "zone" -- its own zones are small
  spec.buses = tables.map(sheet.rows, function(row)
    local name, zone =
      sheet:unique(row, "Bus ID", buses), is_zoned and sheet:label(row, "zone") or nil
    return {
      name = name,
      load = sheet:number(row, "MW Load"),
      area = sheet:text(row, "area"),
      zone = zone,
    }
  end)
  local function ends(own, row)
    return {
      name = own:text(row, "UID"),
      from = own:bus(row, "From Bus", buses),
      to = own:bus(row, "To Bus", buses),
    }
  end
  local ac, dc =
    needed(folder, "branch.csv", BRANCHES, options),
    exported.table(exported.find(folder, "dc_branch.csv"), DC_BRANCHES, options)
  spec.lines = tables.map(ac.rows, function(row)
    local tap, rating = ac:optional(row, "Tr Ratio", 0) or 0, ac:number(row, "Cont Rating", 0)
    return tables.merge(ends(ac, row), {
      reactance = ac:number(row, "X") * (tap == 0 and 1 or tap),
      limit = rating > 0 and rating or nil,
    })
  end)
  spec.links = tables.map(
    dc.rows,
    function(row) return tables.merge(ends(dc, row), { limit = dc:number(row, "MW Load", 0) }) end
  )
  return spec, buses
end

---@param folder string
---@param options table
---@return table<string, table> volumes by unit
---@return table<string, string> units by the name of their reservoir
local function read_volumes(folder, options)
  local sheet, volumes, units =
    exported.table(exported.find(folder, "storage.csv"), VOLUMES, options), {}, {}
  for _, row in ipairs(sheet.rows) do
    local unit = sheet:text(row, "GEN UID")
    units[sheet:text(row, "Storage")] = unit
    if sheet:label(row, "position") ~= "tail" then
      volumes[unit] = {
        energy = 1000 * sheet:number(row, "Max Volume GWh", 0),
        initial = 1000 * sheet:number(row, "Initial Volume GWh", 0),
      }
    end
  end
  return volumes, units
end

---A unit with a series for its minimum too must produce all of it.
---@param unit table
---@param parameter string
---@param mw number[]
---@param choices Choices
local function follow(unit, parameter, mw, choices)
  if parameter == "PMin MW" then
    unit.minimum = unit.capacity
    return
  end
  if parameter == "Natural_Inflow" then
    choices:omit "the solar thermal plant's store (it follows its inflow)"
  end
  local shares = tables.map(mw, function(each) return math.min(each / unit.capacity, 1) end)
  unit.availability, unit.ramp = timing.mark(shares, series.times_of[mw]), nil
end

---The series are in MW, and the pointers' scaling factors are not needed.
---@param spec table
---@param folder string
---@param reservoirs table<string, string>
---@param options table
local function add_series(spec, folder, reservoirs, options)
  local sheet = exported.table(exported.find(folder, "timeseries_pointers.csv"), POINTERS, options)
  local by_file, areas, places = {}, {}, tables.positions(tables.pluck(spec.units, "name"))
  for _, row in ipairs(sheet.rows) do
    local category, name, file =
      sheet:text(row, "Category"), sheet:text(row, "Object"), sheet:text(row, "Data File")
    name = reservoirs[name] or name
    if sheet:text(row, "Simulation") ~= "DAY_AHEAD" or category == "Reserve" then
      options.choices:omit(
        category == "Reserve" and "its reserve products" or "its real-time series"
      )
    elseif category == "Area" or places[name] then
      local path = exported.find(folder, file)
        or sheet:fail(row, sheet.columns["Data File"], "there is no file %s", file)
      by_file[path] = by_file[path] or hourly.named(path, "power", options, nil, 0)
      local mw = by_file[path][name] or errors.in_file(path, nil, "it has no column %s", name)
      if category == "Area" then
        table.insert(areas, { name = name, values = mw })
      else
        follow(spec.units[places[name]], sheet:text(row, "Parameter"), mw, options.choices)
      end
    end
  end
  if areas[1] then demand.share_out(spec.buses, "area", areas) end
end

---@param folder string SourceData
---@param options table
---@return table the description of a market
function rts.read(folder, options)
  local spec, buses = read_network(folder, options)
  local volumes, reservoirs = read_volumes(folder, options)
  spec = tables.merge(
    spec,
    rts.units(exported.find(folder, "gen.csv"), options, volumes, buses),
    { is_by_day = true }
  )
  add_series(spec, folder, reservoirs, options)
  return spec
end

return rts
