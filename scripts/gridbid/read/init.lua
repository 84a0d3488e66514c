-- gb.read: tells what kind of file it was given, and hands it to that reader.
local Sheet = require "gridbid.read.sheet"
local ames = require "gridbid.read.ames"
local core = require "gridbid.core"
local errors = require "gridbid.base.errors"
local fleet = require "gridbid.read.fleet"
local folder = require "gridbid.read.folder"
local hourly = require "gridbid.read.hourly"
local market = require "gridbid.market"
local matpower = require "gridbid.read.matpower"
local pglib_uc = require "gridbid.read.pglib_uc"
local tables = require "gridbid.base.tables"
local text = require "gridbid.read.text"
local validate = require "gridbid.base.validate"

local read = {}

local OPTIONS = tables.extend({ "columns", "decimal" }, market.FIELDS)
local ROLES = tables.keys(tables.merge(fleet.ROLES, hourly.roles "power", {
  area = 1,
  zone = 1,
  load = 1,
  supply = 1,
  from = 1,
  to = 1,
  reactance = 1,
  limit = 1,
  competitive = 1,
}))

---@param options table
local function check_options(options)
  validate.fields(options, "the second argument of gb.read", OPTIONS)
  if options.decimal ~= nil then validate.choice(options.decimal, "decimal", { ".", "," }) end
  for role, title in pairs(validate.fields(options.columns or {}, "columns", ROLES)) do
    validate.typed(title, "columns." .. role, "string")
  end
end

---@param path string
---@param options table
---@return table? spec the description of a market,
---@return number[]? series or else a time series
local function read_file(path, options)
  if core.file_kind(path) == "folder" then return folder.read(path, options) end
  local source, ending = text.read(path), path:lower():match "%.(%w+)$"
  if source:find("#GenDataStart", 1, true) or source:find("#NodeDataStart", 1, true) then
    return ames.read(source, path)
  end
  if ending == "m" or source:find("mpc.gencost", 1, true) then
    return matpower.read(source, path)
  end
  if ending == "json" or source:find '^%s*{%s*"' then
    return pglib_uc.read(source, path, options)
  end
  local sheet = Sheet.find(source, path, fleet.ROLES, options)
  local columns = sheet.columns
  local of_units = columns.cost and columns.capacity or columns.mw1 or columns.name or columns.firm
  if not of_units and not options.wants_market then
    return nil, hourly.read(source, path, "power", options)
  end
  return fleet.add({}, fleet.read(sheet))
end

---@param path string
---@param options table
---@param wants_market boolean?
---@return Market|number[]
local function read_any(path, options, wants_market)
  check_options(options)
  local spec, series = read_file(
    validate.name(path, "the path"),
    tables.merge(options, { wants_market = wants_market })
  )
  if not spec then return series end
  for _, field in ipairs(market.FIELDS) do
    if options[field] ~= nil then spec[field] = options[field] or nil end
  end
  if type(spec.storage) == "string" then
    local sheet = Sheet.find(text.read(spec.storage), spec.storage, fleet.STORE_ROLES, options)
    spec.storage = fleet.read(sheet, true)
  end
  for field, kind in pairs { demand = "power", profile = "share" } do
    local file = spec[field]
    if type(file) == "string" then
      spec[field] = hourly.read(text.read(file), file, kind, options)
      if options.periods == nil and spec.periods and #spec[field] % spec.periods ~= 0 then
        spec.periods = nil
      end
    end
  end
  return errors.within_file(path, market.new, spec)
end

---A market from a fleet table, a MATPOWER, AMES or PGLib-UC case or a folder of tables; or the list
---of numbers in a time series. The options are `columns`, `decimal`, and any field of gb.market,
---where `demand`, `profile` and `storage` may name files.
---@param path string
---@param options table?
---@return Market|number[]
function read.any(path, options) return read_any(path, options or {}) end

---@param path string
---@param options table
---@return Market
function read.market(path, options) return read_any(path, options, true) end

return read
