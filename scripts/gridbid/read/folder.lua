-- A network from a folder of tables. docs/input.md describes them.
local Sheet = require "gridbid.read.sheet"
local core = require "gridbid.core"
local demand = require "gridbid.read.demand"
local errors = require "gridbid.base.errors"
local files = require "gridbid.base.files"
local fleet = require "gridbid.read.fleet"
local header = require "gridbid.read.header"
local hourly = require "gridbid.read.hourly"
local log = require "gridbid.experiment.log"
local service = require "gridbid.read.service"
local tables = require "gridbid.base.tables"
local validate = require "gridbid.base.validate"

local folder = {}

local TABLES = { "buses", "lines", "units", "pockets", "load_shape", "availability", "storage" }

local role = header.role

local BUSES = {
  bus = role("name", "bus name node busid id", { is_label = true }),
  area = role("name", "area region"),
  zone = role("name", "zone biddingzone pricezone zoneid"),
  load = role("power", "load peakload demand peakdemand pd"),
  supply = role("power", "supply flatsupply", { guarded = { "supply" } }),
  hydro = role("power", "peakhydro"),
  import = role("power", "peakimport"),
}
local LINES = tables.merge(service.ROLES, {
  name = role("name", "name line branch uid id", { is_label = true }),
  from = role("name", "from frombus fbus bus0"),
  to = role("name", "to tobus tbus bus1"),
  reactance = role("number", "reactance x"),
  limit = role(
    "power",
    "limit rating capacity ratea snom contrating continuousrating normalrating "
      .. "thermallimit maxflow",
    { guarded = { "limit", "rating" } }
  ),
  limit_share = role("share", "smaxpu"),
  tap = role("number", "tap tapratio trratio ratio"),
  competitive = role("flag", "competitive", { guarded = { "competitive" } }),
})
local LINE_SUSPECTS = tables.extend({
  {
    what = "a limit",
    roles = { "limit" },
    unless = "limit",
    "rat[ei]",
    "limit",
    "max",
    "cap",
    "mva$",
    "mw$",
    "thermal",
    "ntc",
  },
  { what = "a derating", roles = { "limit_share" }, "derat", "availab" },
  { what = "a count of circuits, or a phase shift", roles = {}, "parallel", "circuits", "shift" },
}, service.SUSPECTS)
local BUS_SUSPECTS = {
  {
    what = "more load or supply",
    roles = { "load", "supply" },
    "^load.",
    "mwload",
    "demand",
    "status",
  },
}
folder.ROLES = tables.merge(BUSES, LINES)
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
local function open(case, name, roles) return Sheet.open(case.paths[name], roles, case.options) end

---@param case Folder
---@param shape number[]?
---@return table[]
local function read_buses(case, shape)
  local sheet = open(case, "buses", BUSES)
  sheet.suspects = BUS_SUSPECTS
  sheet:require("bus", not case.options.demand and "load" or nil)
  return tables.map(sheet:load "buses", function(row)
    local load, flat = sheet:number(row, "load") or 0, sheet:number(row, "supply", 0) or 0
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
  end)
end

---A rating of 0 is none, as in MATPOWER; but under PyPSA's header, s_nom, it carries nothing.
---@param sheet Sheet
---@param row Row
---@return (number|table)?
local function limit_in(sheet, row)
  if (sheet:text(row, "limit") or "inf"):lower() == "inf" then return nil end
  local title, rating = sheet.columns.limit.title, sheet:number(row, "limit", 0)
  local limit = rating * (sheet:optional(row, "limit_share", 0) or 1)
  if limit > 0 then return limit end
  if rating > 0 or header.plain(title):find "^snom" then return { base = 0 } end
  if title:lower() ~= "limit" then
    log.notice("%s: a '%s' of 0 is taken for no limit", sheet.path, title)
  end
  return nil
end

---@param case Folder
---@return table[]
local function read_lines(case)
  local sheet, seen = open(case, "lines", LINES), {}
  sheet.suspects = LINE_SUSPECTS
  sheet:require("from", "to", "reactance")
  sheet:load "lines"
  return tables.map(service.keep_running(sheet), function(row)
    local tap = sheet:optional(row, "tap", 0) or 0
    local line = {
      name = sheet:unique(row, "name", seen),
      from = sheet:bus(row, "from", case.buses),
      to = sheet:bus(row, "to", case.buses),
      reactance = sheet:number(row, "reactance") * (tap == 0 and 1 or tap),
      limit = limit_in(sheet, row),
      competitive = sheet:flag(row, "competitive"),
    }
    if line.reactance == 0 then
      sheet:fail(row, sheet.columns.reactance, "a reactance cannot be 0; merge the two buses")
    end
    if line.from == line.to then
      sheet:fail(row, sheet.columns.to, "the line ends where it starts")
    end
    return line
  end)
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
  local profiles = path and hourly.shares(path, case.options, tables.positions(names)) or {}
  for u, row in ipairs(sheet.rows) do
    local unit, profile = units[u], profiles[names[u]]
    unit.bus = sheet:bus(row, "bus", case.buses)
    if profile then
      unit.availability = unit.availability and { scale = unit.availability, profile = profile }
        or profile
    end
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
    stores[s].bus = sheet:bus(row, "bus", case.buses)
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
      buses[#buses + 1] = sheet:bus(row, "buses", case.buses, name)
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
  local shape = shaped and demand.total(shaped, "share", options)
  local spec = { buses = read_buses(case, shape) }
  spec.lines = read_lines(case)
  fleet.add(spec, read_units(case))
  if case.paths.storage then fleet.add(spec, read_stores(case)) end
  spec.interfaces = case.paths.pockets and read_pockets(case)
  spec.is_by_day = true
  return spec
end

---The lines of a folder in another format, if its table is like ours.
---@param path string
---@param buses table<string, any>
---@param options table
---@return table[]
function folder.lines(path, buses, options)
  return read_lines { paths = { lines = path }, buses = buses, options = options }
end

return folder
