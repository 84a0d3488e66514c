-- A scenario folder of ASSUME. Its tables of units are read as any others, by their layouts.
local Sheet = require "gridbid.read.sheet"
local demand = require "gridbid.read.demand"
local errors = require "gridbid.base.errors"
local exported = require "gridbid.read.exported"
local fleet = require "gridbid.read.fleet"
local folder = require "gridbid.read.folder"
local fuels = require "gridbid.read.fuels"
local hourly = require "gridbid.read.hourly"
local log = require "gridbid.experiment.log"
local series = require "gridbid.market.series"
local tables = require "gridbid.base.tables"
local timing = require "gridbid.read.timing"

local assume = {}

local BUSES = {
  columns = { name = "name", zone_id = "name" },
  needs = { "name" },
  limit = "buses",
  has_places = true,
}
local DEMAND_UNITS = {
  columns = { name = "name", node = "name" },
  needs = { "name" },
  omits = { price = "the prices that demand bids", elasticity = "elastic demand" },
}
local OTHERS = {
  "exchange_units.csv",
  "exchanges_df.csv",
  "industrial_dsm_units.csv",
  "residential_dsm_units.csv",
}

---The fuel prices that lie beside a table of units, unless the user gives others.
---@param path string of powerplant_units.csv
---@param options table
function assume.find_fuel_prices(path, options)
  local place, prefix = path:match "^(.-)([^/]*)powerplant_units%.csv$"
  local found = place
    and not options.prices
    and exported.find(place == "" and "." or place:sub(1, -2), prefix .. "fuel_prices_df.csv")
  if not found then return end
  log.notice("the fuel prices are those of %s", found)
  options.prices = fuels.prices(found, options)
end

---@param spec table
---@param path string
---@param options table
---@return table<string, table> the buses by name
local function add_network(spec, path, options)
  local sheet, seen, by_name =
    exported.table(exported.find(path, "buses.csv"), BUSES, options), {}, {}
  spec.buses = tables.map(sheet.rows, function(row)
    local name = sheet:unique(row, "name", seen)
    by_name[name] = { name = name, zone = sheet:label(row, "zone") or sheet:label(row, "zone_id") }
    return by_name[name]
  end)
  spec.lines = folder.lines(exported.find(path, "lines.csv"), by_name, options)
  return by_name
end

---demand_units.csv says which columns are demand, and at which node.
---@param spec table
---@param path string
---@param buses table<string, table>?
---@param options table
local function add_demand(spec, path, buses, options)
  local file = exported.find(path, "demand_df.csv")
    or errors.in_file(path, nil, "it needs demand_df.csv, or --demand")
  local sheet = exported.table(exported.find(path, "demand_units.csv"), DEMAND_UNITS, options)
  if not sheet.rows[1] then return demand.add(spec, file, options) end
  local loads, whole = hourly.named(file, "power", options), {}
  for _, row in ipairs(sheet.rows) do
    local name = sheet:text(row, "name")
    local load = loads[name]
      or sheet:fail(row, sheet.columns.name, "demand_df.csv has no column for it")
    if buses then sheet:require "node" end
    local place = buses and buses[sheet:bus(row, "node", buses)] or whole
    local sums = tables.map(
      load,
      function(mw, hour) return math.abs(mw) + (place.load and place.load[hour] or 0) end
    )
    place.load = timing.mark(sums, series.times_of[load])
  end
  spec.demand = whole.load
end

---@param path string
---@param options table
---@return table the description of a market
function assume.read(path, options)
  local spec, units = { is_by_day = true }, exported.find(path, "powerplant_units.csv")
  assume.find_fuel_prices(units, options)
  local sheet = Sheet.open(units, fleet.ROLES, options)
  fleet.add(spec, fleet.read(sheet))
  local stores, shares =
    exported.find(path, "storage_units.csv"), exported.find(path, "availability_df.csv")
  if stores then
    fleet.add(spec, fleet.read(Sheet.open(stores, fleet.STORE_ROLES, options), true))
  end
  local profiles = shares
    and hourly.shares(shares, options, tables.positions(tables.pluck(spec.units or {}, "name")))
  for _, unit in ipairs(profiles and spec.units or {}) do
    unit.availability = profiles[unit.name]
  end
  local has_network = sheet.columns.bus
    and exported.find(path, "buses.csv")
    and exported.find(path, "lines.csv")
  local buses = has_network and add_network(spec, path, options) or nil
  if not options.demand then add_demand(spec, path, buses, options) end
  for _, name in ipairs(OTHERS) do
    if exported.find(path, name) then options.choices:omit(name) end
  end
  return spec
end

return assume
