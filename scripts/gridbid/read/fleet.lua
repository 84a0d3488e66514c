-- A table of generating units.
local fuels = require "gridbid.read.fuels"
local header = require "gridbid.read.header"
local log = require "gridbid.experiment.log"
local owners = require "gridbid.read.owners"
local schedules = require "gridbid.read.schedules"
local service = require "gridbid.read.service"
local tables = require "gridbid.base.tables"

local fleet = {}

local role, LABEL = header.role, { is_label = true }
local MINIMUMS = "minimum pmin minoutput minpower mincapacity minmw minload mingen minstablelevel "
  .. "minstablegeneration msg"
local RAMPS, RAMPS_DOWN =
  "ramp ramprate rampup rampuprate ramplimit maxramp", "rampdown rampdownrate"

fleet.ROLES = tables.merge(schedules.COMMITMENT, schedules.STORAGE, fuels.ROLES, service.ROLES, {
  name = role(
    "name",
    "name unit unitname generator generatorname gen genname plant plantname unitid genuid "
      .. "genid generatorid duid id",
    LABEL
  ),
  firm = owners.ROLE,
  capacity = role(
    "power",
    "capacity pmax maxcapacity installedcapacity netcapacity nameplatecapacity nameplate pnom "
      .. "maxpower maxoutput maxmw cap size power mw gw kw",
    { not_unit = "wh$" }
  ),
  cost = role(
    "price",
    "cost marginalcost variablecost srmc mc varcost margcost marginalprice price"
  ),
  minimum = role("power", MINIMUMS, { guarded = { "minimum" } }),
  minimum_share = role("share", MINIMUMS .. " minimumshare", { needs_unit = true }),
  availability = role("share", "availability availabilityfactor pmaxpu"),
  derating = role("share", ""),
  derating_mw = role("power", "deratingmw", { is_exact = true }),
  bus = role("name", "bus node busid atbus"),
  technology = role("name", "technology tech carrier unittype type fuel fueltype", LABEL),
  fuel = fuels.FUEL,
  emissions = role("emissions", "emissions emissionfactor co2 co2emissions co2rate"),
  ramp = role("power", RAMPS),
  ramp_down = role("power", RAMPS_DOWN),
  ramp_share = role("share_rate", RAMPS, { needs_unit = true }),
  ramp_down_share = role("share_rate", RAMPS_DOWN, { needs_unit = true }),
  profile = role("name", "profile"),
  mw = { kind = "power", names = {}, pattern = "^mw(%d%d?)$" },
  mc = { kind = "price", names = {}, pattern = "^mc(%d%d?)$" },
})

-- In a table of stores alone, a plain efficiency can only be that of the round trip.
fleet.STORE_ROLES = tables.merge(fleet.ROLES, {
  round_trip = role("share", "roundtrip roundtripefficiency efficiency"),
  efficiency = role("share", ""),
})

local SUSPECTS = tables.extend({
  {
    what = "a derating",
    roles = { "derating_mw" },
    "derat.*[kmg]w$",
    "outage.*[kmg]w$",
    "unavail.*[kmg]w$",
  },
  { what = "an outage", roles = { "status", "derating" }, "outage$", "unavailable$" },
  { what = "a derating", roles = { "derating" }, "derat", "outage", "unavail", "^efor", "^for$" },
  {
    what = "a limit on output",
    roles = { "capacity" },
    "avail.*[kmg]w$",
    "maxavail",
    "^eco.*max",
    "^hsl",
  },
  { what = "a derating", roles = { "availability" }, "avail", "capacityfactor", "^cf$" },
  { what = "a ramp limit", roles = { "ramp", "ramp_share" }, "ramp" },
  {
    what = "a minimum",
    roles = { "minimum", "minimum_share" },
    "^p?min[^e]",
    "^min$",
    "stable",
    "^eco.*min",
    "^lsl",
  },
  {
    what = "a limit on output",
    roles = { "capacity" },
    "limit",
    "^p?max",
    "capacity",
    "summer",
    "winter",
    "rating",
  },
  {
    what = "a start cost",
    roles = { "start_cost", "start_cost_per_mw" },
    "start.*cost",
    "cost.*start",
  },
  { what = "a count of like units", roles = {}, "^count$", "^n?u?m?units$", "^numberofunits" },
  {
    what = "a price of carbon",
    roles = {},
    unless = "cost",
    "co2price",
    "carbonprice",
    "carboncost",
    "co2cost",
  },
}, service.SUSPECTS)

local IN_MW = { availability = "capacity", derating = "derating_mw", minimum_share = "minimum" }
local TOTALS = tables.positions { "total", "totals", "subtotal", "sum", "summe", "gesamt" }

---@param name string
---@return boolean
local function is_total(name)
  name = name:lower():gsub(":$", "")
  return name == "all" or TOTALS[name:sub(-20):match "%f[%w]%w+$"] ~= nil
end

---Columns mw1, mc1, mw2, mc2 and so on. A block of 0 MW, or an empty one, is none.
---@param sheet Sheet
---@param row Row
---@param capacity number?
---@return number[][]
local function read_blocks(sheet, row, capacity)
  local blocks, k = {}, 1
  while sheet.columns["mw" .. k] do
    local empty = k > 1 and not sheet:has(row, "mw" .. k) and not sheet:has(row, "mc" .. k)
    local mw = empty and 0 or sheet:number(row, "mw" .. k, 0)
    if mw > 0 then
      local price, last = sheet:number(row, "mc" .. k), blocks[#blocks]
      if last and price < last[2] then
        sheet:fail(
          row,
          sheet.columns["mc" .. k],
          "the cost falls from %s to %s; put the cheapest block first",
          last[2],
          price
        )
      end
      blocks[#blocks + 1] = { mw, price }
    end
    k = k + 1
  end
  local total = tables.sum(blocks, 1)
  if capacity and math.abs(total - capacity) > 0.001 * capacity + 1e-6 then
    -- Beyond rounding in the file.
    sheet:fail(
      row,
      sheet.columns.capacity,
      "the capacity is %s MW, but the blocks add up to %s",
      capacity,
      total
    )
  end
  return blocks
end

---A bare "ramp" is MW per hour. Any other header must say, since MW per minute is as common.
---@param sheet Sheet
local function check_ramp_units(sheet)
  for _, name in ipairs { "ramp", "ramp_down", "ramp_share", "ramp_down_share" } do
    local column = sheet.columns[name]
    local is_plain = column and (sheet.layout or header.plain(column.rest) == header.plain(name))
    if column and not is_plain and not column.unit:lower():find "[/r] ?[hm]" then
      sheet:fail(
        sheet.header,
        column,
        'it may be by the minute or by the hour; give --column "%s=%s [%s/h]", or /min',
        name,
        column.title,
        name:find "share" and "%" or "MW"
      )
    end
  end
end

---Minimums that are all below 1, beside capacities that are not, are as likely shares as MW.
---@param sheet Sheet
local function check_minimum_units(sheet)
  local column, doubtful = sheet.columns.minimum, nil
  if not column or column.unit ~= "" or column.is_named or not sheet.columns.capacity then
    return
  end
  for _, row in ipairs(sheet.rows) do
    local minimum = sheet:optional(row, "minimum") or 0
    if minimum > 1 then return end
    if minimum > 0 and minimum < 1 and (sheet:optional(row, "capacity") or 0) >= 10 then
      doubtful = doubtful or row
    end
  end
  if doubtful then
    sheet:fail(
      doubtful,
      column,
      'this may be MW or a share of capacity; say which: --column "minimum=%s" or '
        .. '--column "minimum_share=%s"',
      column.title,
      column.title
    )
  end
end

---@param sheet Sheet
---@param row Row
---@param name string
---@return number?
local function share_in(sheet, row, name)
  local share, column = sheet:optional(row, name, 0), sheet.columns[name]
  if not share then return nil end
  local advice = ('--column "%s=%s"'):format(IN_MW[name], column.title)
  if column.unit == "" and column.title:lower():find "%f[%a][kmg]w%A*$" then
    sheet:fail(sheet.header, column, "this is power, and no share of capacity; give %s", advice)
  elseif share > 1 then
    sheet:fail(
      row,
      column,
      "a share of capacity cannot pass 1; write (%%) in the header, or for MW give %s",
      advice
    )
  end
  return share
end

---@param sheet Sheet
---@param row Row
---@param name "ramp"|"ramp_down"
---@param capacity number
---@return number?
local function ramp_in(sheet, row, name, capacity)
  local share = sheet:optional(row, name .. "_share", 0)
  local mw = share and share * capacity or sheet:optional(row, name, 0)
  local is_none = sheet.layout and mw and (mw == 0 or mw >= capacity) -- as those programs mean it
  return not is_none and mw or nil
end

---Only a committed unit can ramp up and down at different rates.
---@param unit table
---@param up number?
---@param down number?
---@param choices Choices
function fleet.set_ramps(unit, up, down, choices)
  unit.ramp = up
  if unit.commitment then
    unit.commitment.ramp_down = down
  elseif down and down ~= (up or math.huge) then
    unit.ramp = math.min(up or math.huge, down)
    choices:omit "ramp limits that differ up and down (the lower holds both ways)"
  end
end

---@param sheet Sheet
---@param row Row
---@param unit table
---@return number dollars for each unit of its fuel
local function read_cost(sheet, row, unit)
  if sheet.columns.mw1 then
    unit.cost, unit.capacity = read_blocks(sheet, row, unit.capacity), nil
  elseif sheet.has_fuel_costs then
    return fuels.set_cost(sheet, row, unit)
  elseif sheet.columns.cost then
    unit.cost = sheet:number(row, "cost")
    fuels.check_cost(sheet, row)
  end
  return 0
end

---@param sheet Sheet
---@param row Row
---@return table
local function read_unit(sheet, row)
  local available, derating = share_in(sheet, row, "availability"), share_in(sheet, row, "derating")
  local unit = {
    capacity = sheet:number(row, "capacity", 0),
    minimum = sheet:number(row, "minimum", 0),
    bus = sheet:text(row, "bus"),
    technology = sheet:label(row, "technology"),
    availability = (available or derating) and (available or 1) * (1 - (derating or 0)),
    attributes = sheet:has(row, "emissions") and { emissions = sheet:number(row, "emissions") }
      or nil,
  }
  local fuel_price = read_cost(sheet, row, unit)
  local capacity = unit.capacity or tables.sum(unit.cost, 1)
  local out = sheet:optional(row, "derating_mw", 0) or 0
  if out > capacity then
    sheet:fail(row, sheet.columns.derating_mw, "the derating is above the capacity")
  elseif out > 0 then
    unit.availability = (unit.availability or 1) * (capacity - out) / capacity
  end
  if sheet:has(row, "minimum_share") then
    unit.minimum = capacity * share_in(sheet, row, "minimum_share")
  end
  if unit.minimum and unit.minimum > capacity then
    sheet:fail(row, sheet.columns.minimum, "the minimum is above the capacity")
  end
  schedules.commit(sheet, row, unit, capacity, fuel_price)
  fleet.set_ramps(
    unit,
    ramp_in(sheet, row, "ramp", capacity),
    ramp_in(sheet, row, "ramp_down", capacity),
    sheet.options.choices
  )
  if (unit.minimum or 0) > 0 and not unit.commitment then
    log.notice(
      "%s: a unit with no start cost or other commitment always runs at least its '%s'; "
        .. "give --commitment, or a column start_cost, to let units stop",
      sheet.path,
      (sheet.columns.minimum or sheet.columns.minimum_share).title
    )
  end
  return unit
end

---Beside an efficiency, a factor with no unit may be for a MWh of fuel or of power.
---@param sheet Sheet
local function check_emission_units(sheet)
  local column, options = sheet.columns.emissions, sheet.options
  local is_priced = options.carbon_price or options.prices and fuels.carbon_price(options.prices)
  if
    column
    and is_priced
    and sheet.has_fuel_costs
    and not column.is_named
    and column.title:lower():find "factor"
  then
    sheet:fail(
      sheet.header,
      column,
      "this may be for each MWh of power or of fuel; say which: --column "
        .. '"emissions=%s" or --column "fuel_emissions=%s"',
      column.title,
      column.title
    )
  end
end

---@param sheet Sheet
---@param only_stores boolean?
local function require_columns(sheet, only_stores)
  local columns = sheet.columns
  if only_stores then
    sheet:require("capacity", not (columns.duration or sheet.layout) and "energy" or nil)
  elseif not columns.mw1 then
    sheet:require "capacity"
  end
  if not only_stores and not fuels.choose_columns(sheet) and not sheet.options.offers then
    sheet:require "cost"
  end
  for name in pairs(columns) do
    local k = tonumber(name:match "^m[wc](%d+)$")
    if k then sheet:require("mw" .. k, "mc" .. k, "mw" .. math.max(k - 1, 1)) end
  end
  check_ramp_units(sheet)
  check_emission_units(sheet)
end

---@param sheet Sheet found with fleet.ROLES
---@param only_stores boolean? the table is one of stores, and so needs no costs
---@return table[] units and stores in the order of sheet.rows; a store has an `energy`
function fleet.read(sheet, only_stores)
  require_columns(sheet, only_stores)
  sheet.suspects = SUSPECTS
  if not only_stores then sheet.options.choices:heed "commitment" end
  local names, spellings, rows = {}, {}, sheet:load "units"
  if not sheet.columns.name and sheet.header[1] == "" and not tonumber(rows[1][1]) then
    sheet.columns.name = { index = 1, title = "name", kind = "name" } -- row names, from R or pandas
  end
  rows = service.keep_running(sheet)
  check_minimum_units(sheet)
  owners.notice_lack(sheet)
  sheet:omit(sheet.layout and sheet.layout.omits or {})
  if sheet.layout and sheet.layout.has_ramps_by_period then
    sheet.options.choices.has_ramps_by_period = true
  end
  return tables.map(rows, function(row)
    local name = sheet:unique(row, "name", names)
    if is_total(name or row[1]) then
      sheet:fail(
        row,
        sheet.columns.name,
        "this looks like a row of totals, not a unit; delete or rename it"
      )
    end
    local is_store = only_stores or schedules.is_store(sheet, row)
    local own = { name = name, firm = owners.of(sheet, row, spellings) }
    return tables.merge((is_store and schedules.store or read_unit)(sheet, row), own)
  end)
end

---@param spec table the description of a market
---@param rows table[] as fleet.read gives them
---@return table spec with each added to its units or its storage
function fleet.add(spec, rows)
  for _, row in ipairs(rows) do
    local field = row.energy and "storage" or "units"
    spec[field] = spec[field] or {}
    table.insert(spec[field], row)
  end
  return spec
end

return fleet
