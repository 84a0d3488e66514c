-- A network from a folder of tables. docs/input.md describes them.
local Sheet = require "gridbid.read.sheet"
local core = require "gridbid.core"
local errors = require "gridbid.base.errors"
local files = require "gridbid.base.files"
local fleet = require "gridbid.read.fleet"
local hourly = require "gridbid.read.hourly"
local limits = require "gridbid.base.limits"
local log = require "gridbid.experiment.log"
local series = require "gridbid.market.series"
local tables = require "gridbid.base.tables"
local text = require "gridbid.read.text"
local validate = require "gridbid.base.validate"

local folder = {}

local TABLES = { "buses", "lines", "units", "pockets", "load_shape", "availability", "storage" }

local BUSES = {
  bus = { kind = "name", names = { "bus", "name", "node", "busid", "id" } },
  area = { kind = "name", names = { "area", "region" } },
  zone = { kind = "name", names = { "zone", "biddingzone", "pricezone" } },
  load = { kind = "power", names = { "load", "peakload", "demand", "peakdemand", "pd" } },
  supply = { kind = "power", names = { "supply", "flatsupply" }, guarded = { "supply" } },
  hydro = { kind = "power", names = { "peakhydro" } },
  import = { kind = "power", names = { "peakimport" } },
}
local LINES = {
  name = { kind = "name", names = { "name", "line", "branch" } },
  from = { kind = "name", names = { "from", "frombus", "fbus", "bus0" } },
  to = { kind = "name", names = { "to", "tobus", "tbus", "bus1" } },
  reactance = { kind = "number", names = { "reactance", "x" } },
  limit = {
    kind = "power",
    names = { "limit", "rating", "capacity", "ratea", "snom" },
    guarded = { "limit", "rating" },
  },
  competitive = { kind = "flag", names = { "competitive" }, guarded = { "competitive" } },
}
local POCKETS = {
  name = { kind = "name", names = { "name", "pocket" } },
  limit = { kind = "power", names = { "importlimit", "limit" } },
  buses = { kind = "name", names = { "buses" } },
  competitive = LINES.competitive,
}

---@class Folder
---@field path string
---@field paths table<string, string> of the tables that it has
---@field options table
---@field buses table<string, integer>

---@param path string
---@return table<string, string>
local function find_tables(path)
  local paths, known = {}, tables.positions(TABLES)
  for _, file in ipairs(files.list(path, "")) do
    local name = file:lower():match "^(.*)%.csv$"
    local meant = name and not known[name] and errors.nearest(name, TABLES)
    if meant and not core.file_kind(path .. "/" .. meant .. ".csv") then
      errors.in_file(
        path .. "/" .. file,
        nil,
        "no table has this name; did you mean %s.csv?",
        meant
      )
    elseif name and not known[name] then
      log.notice("%s/%s is not one of the tables of a network, and is not used", path, file)
    elseif name then
      paths[name] = path .. "/" .. file
    end
  end
  for i = 1, 3 do
    if not paths[TABLES[i]] then
      errors.in_file(path, nil, "a network folder needs %s.csv", TABLES[i])
    end
  end
  return paths
end

---@param case Folder
---@param name string
---@param roles table<string, Role>
---@return Sheet
local function open(case, name, roles)
  return Sheet.find(text.read(case.paths[name]), case.paths[name], roles, case.options)
end

---pandas writes the whole numbers of a column that has a gap as 12.0.
---@param case Folder
---@param sheet Sheet
---@param row Row
---@param role string
---@param name string?
---@return string
local function bus_at(case, sheet, row, role, name)
  name = name or sheet:text(row, role)
  local found = case.buses[name] and name or name:match "^(%d+)[.,]0+$"
  return case.buses[found] and found
    or sheet:fail(
      row,
      sheet.columns[role],
      "there is no bus %s in buses.csv; %s",
      validate.show(name),
      errors.suggest(name, tables.keys(case.buses))
    )
end

---@param case Folder
---@param shape number[]?
---@return table[]
local function read_buses(case, shape)
  local sheet = open(case, "buses", BUSES)
  sheet:require("bus", "load")
  return tables.map(
    sheet:load(function(count) limits.check("buses", count, sheet.path) end),
    function(row)
      local load, flat = sheet:number(row, "load"), sheet:number(row, "supply", 0) or 0
      local following = (sheet:number(row, "hydro", 0) or 0)
        + (sheet:number(row, "import", 0) or 0)
        + math.max(-load, 0)
      load = math.max(load, 0)
      return {
        name = sheet:unique(row, "bus", case.buses),
        area = sheet:text(row, "area") or sheet:text(row, "zone"),
        zone = sheet:text(row, "zone"),
        load = shape and { scale = load, profile = shape } or load,
        supply = shape and { base = flat, scale = following, profile = shape } or flat + following,
      }
    end
  )
end

---@param case Folder
---@return table[]
local function read_lines(case)
  local sheet, seen = open(case, "lines", LINES), {}
  sheet:require("from", "to", "reactance")
  return tables.map(
    sheet:load(function(count) limits.check("lines", count, sheet.path) end),
    function(row)
      local unlimited = (sheet:text(row, "limit") or "inf"):lower() == "inf"
      local limit = not unlimited and sheet:number(row, "limit", 0) or 0
      local line = {
        name = sheet:unique(row, "name", seen),
        from = bus_at(case, sheet, row, "from"),
        to = bus_at(case, sheet, row, "to"),
        reactance = sheet:number(row, "reactance"),
        limit = limit > 0 and limit or nil,
        competitive = sheet:flag(row, "competitive"),
      }
      if line.reactance == 0 then
        sheet:fail(row, sheet.columns.reactance, "a reactance cannot be 0; merge the two buses")
      end
      if line.from == line.to then
        sheet:fail(row, sheet.columns.to, "the line ends where it starts")
      end
      return line
    end
  )
end

---A unit follows the column of availability.csv that its `profile` names, or that has its own name.
---@param case Folder
---@return table[]
local function read_units(case)
  local sheet = open(case, "units", fleet.ROLES)
  sheet:require "bus"
  local units, path = fleet.read(sheet), case.paths.availability
  local names = tables.map(
    sheet.rows,
    function(row, u)
      return sheet:has(row, "profile") and sheet:text(row, "profile") or units[u].name or ""
    end
  )
  local profiles = path and hourly.read_named(text.read(path), path, names, case.options) or {}
  for u, row in ipairs(sheet.rows) do
    units[u].bus, units[u].availability = bus_at(case, sheet, row, "bus"), profiles[names[u]]
    if sheet:has(row, "profile") and not profiles[names[u]] then
      sheet:fail(
        row,
        sheet.columns.profile,
        "availability.csv has no column %s",
        validate.show(names[u])
      )
    end
  end
  return units
end

---@param case Folder
---@return table[]
local function read_stores(case)
  local sheet = open(case, "storage", fleet.STORE_ROLES)
  sheet:require "bus"
  local stores = fleet.read(sheet, true)
  for s, row in ipairs(sheet.rows) do
    stores[s].bus = bus_at(case, sheet, row, "bus")
  end
  return stores
end

---@param case Folder
---@return table[]
local function read_pockets(case)
  local sheet, seen = open(case, "pockets", POCKETS), {}
  sheet:require("name", "limit", "buses")
  return tables.map(sheet:load(), function(row)
    local buses = {}
    for name in sheet:text(row, "buses"):gmatch "[^%s;,]+" do
      buses[#buses + 1] = bus_at(case, sheet, row, "buses", name)
    end
    return {
      name = sheet:unique(row, "name", seen),
      limit = sheet:number(row, "limit", 0),
      buses = buses,
      competitive = sheet:flag(row, "competitive"),
    }
  end)
end

---@param path string
---@param options table
---@return table the description of a market
function folder.read(path, options)
  path = path:gsub("(.)/+$", "%1")
  local case = { paths = find_tables(path), options = options, buses = {} }
  local shaped = case.paths.load_shape
  local shape = shaped and hourly.read(text.read(shaped), shaped, "share", options)
  local spec = { buses = read_buses(case, shape) }
  spec.lines = read_lines(case)
  fleet.add(spec, read_units(case))
  if case.paths.storage then fleet.add(spec, read_stores(case)) end
  spec.interfaces = case.paths.pockets and read_pockets(case)
  local timed = shape or tables.pluck(spec.units or {}, "availability")[1] or { 1 }
  local day = series.periods_in_day(tonumber(options.period_hours) or series.steps[timed])
  spec.periods = day and #timed % day == 0 and day or nil
  return spec
end

return folder
