-- gb.read: tells what kind of file it was given, and hands it to that reader.
local Choices = require "gridbid.read.choices"
local Sheet = require "gridbid.read.sheet"
local ames = require "gridbid.read.ames"
local assume = require "gridbid.read.assume"
local core = require "gridbid.core"
local dates = require "gridbid.read.dates"
local demand = require "gridbid.read.demand"
local errors = require "gridbid.base.errors"
local exported = require "gridbid.read.exported"
local fleet = require "gridbid.read.fleet"
local folder = require "gridbid.read.folder"
local fuels = require "gridbid.read.fuels"
local hourly = require "gridbid.read.hourly"
local log = require "gridbid.experiment.log"
local market = require "gridbid.market"
local matpower = require "gridbid.read.matpower"
local offers = require "gridbid.read.offers"
local pglib_uc = require "gridbid.read.pglib_uc"
local pypsa = require "gridbid.read.pypsa"
local rts_gmlc = require "gridbid.read.rts_gmlc"
local series = require "gridbid.market.series"
local summary = require "gridbid.read.summary"
local tables = require "gridbid.base.tables"
local text = require "gridbid.read.text"
local timing = require "gridbid.read.timing"
local validate = require "gridbid.base.validate"
local workbook = require "gridbid.read.workbook"

local read = {}

local DATES, FLAGS = { "from", "to", "as_of" }, { "fill", "by_row", "commitment" }
local OPTIONS = { "columns", "decimal", "ignore", "where", "resample", "fuel_prices", "offers" }
for _, names in ipairs { DATES, FLAGS, market.FIELDS } do
  tables.extend(OPTIONS, names)
end
read.OPTIONS = OPTIONS
local ROLES =
  tables.keys(tables.merge(fleet.ROLES, hourly.roles "power", offers.ROLES, folder.ROLES))

---@param given table
---@return table a copy with dates in seconds, the `choices`, and the fuels' `prices`
local function read_options(given)
  local options = tables.merge(validate.fields(given, "the second argument of gb.read", OPTIONS))
  if options.decimal ~= nil then validate.choice(options.decimal, "decimal", { ".", "," }) end
  for role, title in pairs(validate.fields(options.columns or {}, "columns", ROLES)) do
    validate.typed(title, "columns." .. role, "string")
  end
  for _, name in ipairs(DATES) do
    options[name], options[name .. "_offset"] = dates.given(given[name])
    if given[name] ~= nil and not options[name] then
      errors.fail("%s must be a date such as 2024-01-31, not %s", name, validate.show(given[name]))
    end
  end
  if options.by_row and (options.from or options.to) then
    errors.fail "--by-row passes over the dates that --from and --to need; give one or the other"
  end
  for _, name in ipairs(FLAGS) do
    if given[name] ~= nil then validate.typed(given[name], name, "boolean") end
  end
  if given.resample ~= nil then
    validate.number(given.resample, "resample, in minutes,", 1, 527040)
  end
  if given.offers ~= nil then
    validate.typed(given.offers, "offers, the name of a file,", "string")
  end
  options.choices = Choices.new(options)
  options.prices = given.fuel_prices ~= nil and fuels.prices(given.fuel_prices, options) or nil
  return options
end

---@param path string
---@param options table
---@return table the description of a market
local function read_folder(path, options)
  path = path:gsub("(.)/+$", "%1")
  local function has(name) return exported.find(path, name) end
  if has "units.csv" then return folder.read(path, options) end
  if has "generators.csv" and has "buses.csv" then return pypsa.read(path, options) end
  if has "powerplant_units.csv" then return assume.read(path, options) end
  if has "SourceData/gen.csv" then return rts_gmlc.read(has "SourceData", options) end
  if has "gen.csv" and has "bus.csv" then return rts_gmlc.read(path, options) end
  return folder.read(path, options)
end

---A table of offers gives a unit several rows, or has times.
---@param sheet Sheet found with fleet.ROLES
---@return boolean
local function holds_offers(sheet)
  local columns = sheet:as(offers.ROLES).columns
  local has_steps = columns.step or columns.side or columns.time or columns.hour
  return columns.mw and columns.price and has_steps and (columns.unit or columns.side) and true
    or false
end

---@param path string
---@param options table
---@return table? spec the description of a market,
---@return number[]? series or else a time series
local function read_table(path, options)
  local sheet = Sheet.open(path, fleet.ROLES, options, "capacity")
  local columns, titles = sheet.columns, tables.positions(sheet.header)
  if titles.Output_pct_0 and titles.HR_avg_0 then return rts_gmlc.units(path, options) end
  if options.offers == path or not options.offers and holds_offers(sheet) then
    options.offers = path
    return {}
  end
  local has_costs = columns.cost or columns.heat_rate or columns.efficiency or options.offers
  local of_units = has_costs and columns.capacity or columns.mw1 or columns.name or columns.firm
  local timed = of_units and not columns.cost and sheet:as(hourly.roles "power").columns
  local is_series = not of_units
    or timed and timed.demand and (timed.time or timed.date or timed.hour)
  if is_series and not options.wants_market then
    return nil, demand.total(path, "power", options, sheet)
  end
  assume.find_fuel_prices(path, options)
  return fleet.add({}, fleet.read(sheet))
end

---@param path string
---@param options table
---@return table? spec
---@return number[]? series
local function read_file(path, options)
  if core.file_kind(path) == "folder" then return read_folder(path, options) end
  if workbook.is_one(path) then return read_table(path, options) end
  local source, ending = text.read(path), path:lower():match "%.(%w+)$"
  options.source = { path = path, text = source }
  if source:find("#GenDataStart", 1, true) or source:find("#NodeDataStart", 1, true) then
    return ames.read(source, path, options)
  end
  if ending == "m" or source:find("mpc.gencost", 1, true) then
    return matpower.read(source, path)
  end
  if ending == "json" or source:find '^%s*{%s*"' then
    return pglib_uc.read(source, path, options)
  end
  return read_table(path, options)
end

---Reads the files that the options name in place of numbers.
---@param spec table
---@param options table
local function add_named_files(spec, options)
  if type(spec.storage) == "string" then
    spec.storage = fleet.read(Sheet.open(spec.storage, fleet.STORE_ROLES, options, "energy"), true)
  end
  if type(spec.demand) == "string" then demand.add(spec, spec.demand, options) end
  for field, kind in pairs { profile = "share", carbon_price = "carbon_price" } do
    if type(spec[field]) == "string" then spec[field] = demand.total(spec[field], kind, options) end
  end
  if
    options.prices
    and options.carbon_price == nil
    and tables.pluck(spec.units or {}, "attributes")[1]
  then
    spec.carbon_price = fuels.carbon_price(options.prices)
  end
  if options.offers then
    offers.add(spec, Sheet.open(options.offers, offers.ROLES, options, "price"))
  end
end

---A reader may ask for rounds of a day, or for one round; that holds if the series allow it.
---@param spec table
---@param options table
local function settle_time(spec, options)
  local hours, count = timing.align(spec, options)
  hours = tonumber(spec.period_hours) or hours
  if spec.is_by_day and options.periods == nil then
    spec.periods = count > 1 and series.periods_in_day(hours) or nil
  end
  if options.periods == nil and spec.periods and count > 0 and count % spec.periods ~= 0 then
    spec.periods = nil
  end
  if spec.is_one_round and options.periods == nil and count > 0 then spec.periods = count end
  spec.is_by_day, spec.is_one_round = nil, nil
  for _, unit in ipairs(options.choices.has_ramps_by_period and spec.units or {}) do
    local rules = unit.commitment or {}
    unit.ramp, rules.ramp_down =
      unit.ramp and unit.ramp / hours, rules.ramp_down and rules.ramp_down / hours
  end
end

---A buyer that `owners` lists belongs to that firm.
---@param spec table
local function give_buyers_to_owners(spec)
  for _, names in pairs(type(spec.owners) == "table" and spec.buyers and spec.owners or {}) do
    for _, buyer in
      ipairs(type(names) == "table" and type(spec.buyers) == "table" and spec.buyers or {})
    do
      if type(buyer) == "table" and tables.positions(names)[buyer.name] then
        buyer.firm = buyer.firm or buyer.name
      end
    end
  end
end

---@param path string
---@param given table
---@param wants_market boolean?
---@return Market|number[]
local function read_any(path, given, wants_market)
  local options = read_options(given)
  options.wants_market = wants_market
  local spec, values = read_file(validate.name(path, "the path"), options)
  spec = spec or { demand = values }
  for _, field in ipairs(not values and market.FIELDS or {}) do
    if given[field] ~= nil then spec[field] = given[field] or nil end
  end
  if not values then add_named_files(spec, options) end
  settle_time(spec, options)
  options.choices:check_met(path, options)
  if values then
    log.inform("read %s: %s", path, summary.of_series(spec.demand))
    return spec.demand
  end
  give_buyers_to_owners(spec)
  local whole = errors.within_file(path, market.new, spec)
  local omissions = options.choices.omissions
  if omissions[1] then
    log.notice("%s has these, which are not modelled: %s", path, table.concat(omissions, "; "))
  end
  log.inform("read %s: %s", path, summary.of_market(market.data(whole)))
  return whole
end

---A market from a case, or the list of numbers in a time series. docs/input.md has the options.
---@param path string
---@param options table?
---@return Market|number[]
function read.any(path, options) return read_any(path, options or {}) end

---@param path string
---@param options table
---@return Market
function read.market(path, options) return read_any(path, options, true) end

return read
