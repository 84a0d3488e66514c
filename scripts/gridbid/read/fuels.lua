-- A unit's cost from its fuel: heat rate times fuel price, or fuel price over efficiency, plus its
-- other variable costs. Carbon is added by the market, from the unit's emissions.
local Sheet = require "gridbid.read.sheet"
local errors = require "gridbid.base.errors"
local header = require "gridbid.read.header"
local hourly = require "gridbid.read.hourly"
local log = require "gridbid.experiment.log"
local tables = require "gridbid.base.tables"
local timeline = require "gridbid.read.timeline"
local units = require "gridbid.read.units"
local validate = require "gridbid.base.validate"

local fuels = {}

local role, plain = header.role, header.plain

fuels.ROLES = {
  heat_rate = role("heat_rate", "heatrate averageheatrate avgheatrate hr"),
  efficiency = role("share", "efficiency netefficiency efficiencyestimate eff eta"),
  fuel_price = role("fuel_price", "fuelprice fuelcost"),
  vom = role(
    "price",
    "vom variableom varom variableomcost varomcost vomcost om additionalcost othervariablecost"
  ),
  fuel_emissions = role("fuel_emissions", "fuelemissions fuelemissionfactor co2content"),
  start_fuel = role("number", ""),
}
fuels.FUEL = role("name", "fuel fueltype energysource primaryfuel carrier", { is_label = true })

local FREE =
  tables.positions(role("", "none wind solar sun pv hydro water renewable geothermal").names)
local CARBON = tables.positions { "co2", "carbon", "co2price", "eua" }

---@class FuelPrice
---@field value number|number[] in $/MWh of fuel if it has a unit, and else as written
---@field unit string
---@field content number? tonnes of CO2 in an MMBtu

---@param name string
---@return string
local function kind_of(name) return CARBON[plain(name)] and "carbon_price" or "fuel_price" end

---A row for each fuel, or a block of rows if they have times.
---@param sheet Sheet
---@param prices table<string, FuelPrice>
local function read_by_row(sheet, prices)
  local by_fuel = {}
  for _, row in ipairs(sheet:load()) do
    local name = plain(sheet:label(row, "fuel") or "")
    by_fuel[name] = tables.extend(by_fuel[name] or {}, { row })
  end
  for name, rows in pairs(by_fuel) do
    if rows[2] and not timeline.role_in(sheet) then
      sheet:fail(rows[2], nil, "this fuel has a price already")
    end
    local value = rows[2] and hourly.columns(sheet, rows, { "price" })[1]
      or sheet:number(rows[1], "price")
    prices[name] = { value = value, unit = sheet:unit(rows[1], "price") }
  end
end

---@param path string
---@param options table
---@param prices table<string, FuelPrice>
local function read_file(path, options, prices)
  local roles = tables.merge(
    timeline.ROLES,
    { fuel = fuels.FUEL, price = role("fuel_price", "price fuelprice cost value") }
  )
  local sheet = Sheet.open(path, roles, options, "fuel")
  if sheet.columns.price then return read_by_row(sheet, prices) end
  local wide = sheet:as(timeline.ROLES)
  local index, first = wide.columns.hour, wide:records()() or {}
  local contents = index
    and plain(index.title) == "timeindex"
    and tonumber(first[index.index] or "") == 0
    and first
  if contents then
    wide.data_after = contents.line
    log.notice("%s: as in GenX, the row of Time_Index 0 is tonnes of CO2 for each MMBtu", path)
  end
  local by_name = hourly.named_in(wide, kind_of)
  if wide.rows[2] and not timeline.role_in(wide) then
    log.notice("%s has no times, so each row is taken for a period", path)
  end
  for name, values in pairs(by_name) do
    prices[plain(name)] = {
      value = wide.rows[2] and values or values[1],
      unit = wide:unit(wide.rows[1], "of " .. name),
      content = contents
          and wide:number(contents, "of " .. name, 0) / wide.columns["of " .. name].factor
        or nil,
    }
  end
end

---@param given any a number for every fuel, a file, or a table by fuel of numbers, series or files
---@param options table
---@return table<string, FuelPrice> by plain name, where "" is any fuel
function fuels.prices(given, options)
  local prices = {}
  if type(given) == "string" then
    read_file(given, options, prices)
    return prices
  end
  for name, value in pairs(type(given) == "table" and not given[1] and given or { [""] = given }) do
    local what, own = "fuel_prices." .. tostring(name), {}
    if type(value) == "string" then
      read_file(value, options, own)
    elseif type(value) == "table" then
      own[""] = { value = validate.numbers(value, what), unit = "" }
    else
      own[""] = { value = validate.number(value, what), unit = "" }
    end
    name = plain(tostring(name))
    prices[name] = own[name]
      or own[""]
      or errors.fail("%s: %s has no price for that fuel", what, value)
  end
  return prices
end

---@param prices table<string, FuelPrice>
---@return (number|number[])?
function fuels.carbon_price(prices)
  for name in pairs(CARBON) do
    if prices[name] then return prices[name].value end
  end
end

---Decides whether a table's costs are given or are to be worked out, and drops the other columns.
---@param sheet Sheet
---@return boolean whether it has costs either way
function fuels.choose_columns(sheet)
  local columns, prices = sheet.columns, sheet.options.prices
  local given, burns = columns.cost or columns.mw1, columns.heat_rate or columns.efficiency
  if given and prices then
    sheet:fail(
      sheet.header,
      given,
      'this may be the whole cost, or the part beside fuel; give --column "vom=%s" or '
        .. "--ignore it, or leave out the fuel prices",
      given.title
    )
  end
  if columns.heat_rate then columns.efficiency = nil end
  sheet.has_fuel_costs = not given and (burns or columns.fuel_price) ~= nil
  if sheet.has_fuel_costs then sheet.options.choices:heed "fuel_prices" end
  local is_checked = columns.cost and burns and columns.fuel_price
  for name in next, not (sheet.has_fuel_costs or is_checked) and fuels.ROLES or {} do
    columns[name] = nil
  end
  if sheet.has_fuel_costs and not (prices or columns.fuel_price) then
    if sheet.options.offers then
      sheet.has_fuel_costs = false
      return false
    end
    sheet:fail(
      sheet.header,
      burns,
      "there is no column for cost, and this needs fuel prices: give --fuel-prices FILE, or "
        .. "a list such as gas=25,coal=10"
    )
  end
  return given ~= nil or sheet.has_fuel_costs
end

---A heat rate and a price that name no unit are taken to share their unit of fuel.
---@param sheet Sheet
---@param row Row
---@param price FuelPrice?
---@return number burnt MWh of fuel for each MWh
---@return number basis MWh in the unit of fuel that bare numbers have
local function fuel_burnt(sheet, row, price)
  local column = sheet.columns.heat_rate
  if not column then
    local efficiency = sheet:number(row, "efficiency", 0) or 1
    if efficiency > 1 or efficiency == 0 then
      sheet:fail(
        row,
        sheet.columns.efficiency,
        "an efficiency is above 0 and at most 1; write (%%) in the header"
      )
    end
    return 1 / efficiency, 1
  end
  local rate, unit = sheet:number(row, "heat_rate", 0), sheet:unit(row, "heat_rate")
  if unit ~= "" then return rate, units.fuel_basis(unit) end
  local basis = units.fuel_basis(price and price.unit ~= "" and price.unit or "btu")
  if basis == 1 then
    sheet:fail(
      row,
      column,
      'it has no unit; give one, as in --column "heat_rate=%s [Btu/kWh]"',
      column.title
    )
  end
  log.notice(
    "%s: '%s' has no unit, and is taken in the fuel prices' own for each MWh, or in a "
      .. "thousandth of it above 1000",
    sheet.path,
    column.title
  )
  return (rate > 1000 and rate / 1000 or rate) * basis, basis
end

---@param sheet Sheet
---@param row Row
---@return FuelPrice? nil if the unit buys no fuel
local function price_for(sheet, row)
  local columns, prices = sheet.columns, sheet.options.prices or {}
  local name = row[(columns.fuel or columns.technology or {}).index] or ""
  local burns = sheet:optional(row, columns.heat_rate and "heat_rate" or "efficiency")
  if prices[plain(name)] then return prices[plain(name)] end
  if sheet:has(row, "fuel_price") then
    local price = sheet:number(row, "fuel_price")
    return price ~= 0 and { value = price, unit = sheet:unit(row, "fuel_price") } or nil
  end
  if burns == 0 or FREE[plain(name)] then return nil end
  if prices[""] then return prices[""] end
  if not next(prices) then sheet:fail(row, columns.fuel_price, "the value is missing") end
  sheet:fail(
    row,
    columns.fuel or columns.technology,
    "there is no price for the fuel %s; %s",
    validate.show(name),
    errors.suggest(plain(name), tables.keys(prices))
  )
end

---@param value number
---@return number without the rounding that changes of unit leave
local function tidy(value) return tonumber(("%.13g"):format(value)) or value end

---@param sheet Sheet
---@param row Row
---@param unit table gets its `cost`, and any `extra_cost` and `attributes`
---@return number dollars for each unit of its fuel; the mean, if that varies
function fuels.set_cost(sheet, row, unit)
  local price, vom = price_for(sheet, row), sheet:optional(row, "vom") or 0
  local content = sheet:optional(row, "fuel_emissions") or 0
  unit.cost = vom
  if sheet.columns.fuel_emissions then unit.attributes = { emissions = 0 } end
  if not price and content == 0 then return 0 end
  local burnt, basis = fuel_burnt(sheet, row, price)
  if content ~= 0 then
    unit.attributes.emissions =
      tidy(burnt * content / (sheet:unit(row, "fuel_emissions") == "" and basis or 1))
  elseif price.content and not unit.attributes then
    unit.attributes = { emissions = tidy(burnt * price.content / units.fuel_basis "mmbtu") }
  end
  if not price then return 0 end
  local factor = price.unit == "" and 1 / basis or 1
  if type(price.value) == "table" then
    unit.extra_cost = { scale = tidy(burnt * factor), profile = price.value }
    return tables.sum(price.value) / #price.value * factor * basis
  end
  unit.cost = tidy(vom + burnt * factor * price.value)
  return price.value * factor * basis
end

---A cost beside a heat rate and a fuel price is the whole cost only if it covers the fuel.
---@param sheet Sheet
---@param row Row
function fuels.check_cost(sheet, row)
  if
    not (
      sheet:has(row, "fuel_price") and (sheet:has(row, "heat_rate") or sheet:has(row, "efficiency"))
    )
  then
    return
  end
  local worked = {}
  fuels.set_cost(sheet, row, worked)
  if sheet:number(row, "cost") < 0.9 * worked.cost then
    local column = sheet.columns.cost
    sheet:fail(
      row,
      column,
      "this is less than the fuel costs, %g; if it is the cost beside fuel give "
        .. '--column "vom=%s", and else --ignore "%s"',
      worked.cost,
      column.title,
      sheet.columns.fuel_price.title
    )
  end
end

return fuels
