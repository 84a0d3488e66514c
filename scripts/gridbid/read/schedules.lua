-- The columns of a table that describe stores, and units that may be off.
local header = require "gridbid.read.header"
local tables = require "gridbid.base.tables"

local schedules = {}

local role = header.role

local RULES = {
  start_cost = role(
    "money",
    "startcost startupcost coststart coststartup",
    { guarded = { "startcost", "startupcost" } }
  ),
  stop_cost = role("money", "stopcost shutdowncost"),
  no_load = role("money", "noload noloadcost standbycost"),
  up = role("hours", "minup minuptime minimumuptime uptime minoperatingtime up"),
  down = role("hours", "mindown mindowntime minimumdowntime downtime down"),
  start_ramp = role("power", "startramp startupramp"),
  stop_ramp = role("power", "stopramp shutdownramp"),
  was_on = role("flag", "wason initiallyon"),
  hours_before = role("hours", "hoursbefore"),
  output_before = role("power", "outputbefore initialoutput"),
  must_run = role("flag", "mustrun"),
}
schedules.COMMITMENT = tables.merge(RULES, {
  start_cost_per_mw = role("money", "startcostpermw startupcostpermw"),
  committable = role("flag", "committable"),
})

local STORE = {
  energy = role(
    "power",
    "energy energycapacity storageenergy storagecapacity storage capacitymwh maxsoc"
  ),
  charge_power = role("power", "chargepower maxcharge chargelimit"),
  round_trip = role("share", "roundtrip roundtripefficiency"),
  efficiency_in = role(
    "share",
    "efficiencyin efficiencycharge chargeefficiency efficiencystore effin"
  ),
  efficiency_out = role(
    "share",
    "efficiencyout efficiencydischarge dischargeefficiency efficiencydispatch effout"
  ),
  leak = role("share", "leak standingloss selfdischarge"),
  wear = role("price", "wear wearcost degradationcost"),
  initial = role("power", "initial initiallevel initialenergy"),
  final = role("power", "final finallevel finalenergy"),
}
schedules.STORAGE = tables.merge(STORE, {
  duration = role("hours", "duration maxhours storagehours storageduration"),
  power_ratio = role("number", ""),
  is_store = role("number", ""),
})

schedules.RELAXED =
  "minimum outputs, start costs and least times on and off (--commitment uses them)"

---@param sheet Sheet
---@param row Row
---@param roles table<string, Role>
---@return table<string, number|boolean> the row's values in those columns, where it has any
local function values_of(sheet, row, roles)
  local values = {}
  for name, each in pairs(roles) do
    if each.kind == "flag" and sheet:has(row, name) then
      values[name] = sheet:flag(row, name)
    elseif sheet:has(row, name) and sheet:text(row, name):lower() == "free" then
      values[name] = "free"
    elseif sheet:has(row, name) then
      values[name] = sheet:number(row, name, name ~= "charge_power" and 0 or nil)
    end
  end
  return values
end

---A unit is committed if it has a value in any of those columns, or a minimum and the user asks.
---@param sheet Sheet
---@param row Row
---@param unit table
---@param capacity number
---@param fuel_price number
function schedules.commit(sheet, row, unit, capacity, fuel_price)
  local rules, is_asked = values_of(sheet, row, RULES), sheet.options.commitment
  local per_mw = sheet:optional(row, "start_cost_per_mw", 0)
  if per_mw then
    rules.start_cost = capacity
      * (per_mw + (sheet:optional(row, "start_fuel", 0) or 0) * fuel_price)
  end
  local is_committed = next(rules) ~= nil or is_asked and (unit.minimum or 0) > 0
  if sheet:has(row, "committable") then is_committed = sheet:flag(row, "committable") end
  if is_committed or (unit.minimum or 0) > 0 then
    if is_asked == false or is_asked == nil and sheet.layout and sheet.layout.is_relaxed then
      sheet.options.choices:omit(schedules.RELAXED)
      unit.minimum = nil
      return
    end
  end
  unit.commitment = is_committed and rules or nil
end

---@param sheet Sheet
---@param row Row
---@return number? MWh
local function energy_of(sheet, row)
  local energy, ratio =
    sheet:optional(row, "energy", 0) or 0, sheet:optional(row, "power_ratio", 0) or 0
  local hours = sheet:optional(row, "duration", 0) or ratio > 0 and 1 / ratio or 0
  if energy == 0 and hours > 0 then energy = hours * sheet:number(row, "capacity", 0) end
  return energy
end

---@param sheet Sheet
---@param row Row
---@return boolean
function schedules.is_store(sheet, row)
  if sheet:has(row, "is_store") then return sheet:number(row, "is_store") ~= 0 end
  return energy_of(sheet, row) > 0
end

---Its capacity is its power. Its cost is its wear, unless that has a column.
---@param sheet Sheet
---@param row Row
---@return table
function schedules.store(sheet, row)
  local store = tables.merge(values_of(sheet, row, STORE), {
    energy = energy_of(sheet, row),
    technology = sheet:label(row, "technology"),
    bus = sheet:text(row, "bus"),
    power = sheet:number(row, "capacity", 0),
  })
  store.charge_power = store.charge_power and math.abs(store.charge_power)
  store.efficiency, store.round_trip = store.round_trip, nil
  if not store.wear and sheet:has(row, "cost") then store.wear = sheet:number(row, "cost", 0) end
  for _, name in ipairs { "round_trip", "efficiency_in", "efficiency_out" } do
    if sheet:has(row, name) and sheet:number(row, name) > 1 then
      sheet:fail(row, sheet.columns[name], "an efficiency is at most 1; write (%%) in the header")
    end
  end
  if not (store.efficiency or store.efficiency_in or store.efficiency_out) then
    sheet:fail(
      row,
      sheet.columns.energy,
      "this energy makes the row a store, which needs a round_trip, or an efficiency_in and an "
        .. "efficiency_out; if it is no store, rename or remove the column"
    )
  end
  return store
end

return schedules
