-- The columns of a table that describe stores, and units that may be off.
local tables = require "gridbid.base.tables"

local schedules = {}

---@param kind string
---@param ... string
---@return Role
local function role(kind, ...) return { kind = kind, names = { ... } } end

schedules.COMMITMENT = {
  start_cost = role("money", "startcost", "startupcost", "coststart", "coststartup"),
  stop_cost = role("money", "stopcost", "shutdowncost"),
  no_load = role("money", "noload", "noloadcost", "standbycost"),
  up = role("hours", "minup", "minuptime", "minimumuptime", "uptime", "minoperatingtime", "up"),
  down = role("hours", "mindown", "mindowntime", "minimumdowntime", "downtime", "down"),
  start_ramp = role("power", "startramp", "startupramp"),
  stop_ramp = role("power", "stopramp", "shutdownramp"),
  was_on = role("flag", "wason", "initiallyon"),
  hours_before = role("hours", "hoursbefore"),
  output_before = role("power", "outputbefore", "initialoutput"),
  must_run = role("flag", "mustrun"),
}
schedules.COMMITMENT.start_cost.guarded = { "startcost", "startupcost" }

schedules.STORAGE = {
  energy = role("power", "energy", "energycapacity", "storageenergy", "storagecapacity", "storage"),
  charge_power = role("power", "chargepower", "maxcharge", "chargelimit"),
  round_trip = role("share", "roundtrip", "roundtripefficiency"),
  efficiency_in = role("share", "efficiencyin", "efficiencycharge", "chargeefficiency", "effin"),
  efficiency_out = role(
    "share",
    "efficiencyout",
    "efficiencydischarge",
    "dischargeefficiency",
    "effout"
  ),
  leak = role("share", "leak", "standingloss", "selfdischarge"),
  wear = role("price", "wear", "wearcost", "degradationcost"),
  initial = role("power", "initial", "initiallevel", "initialenergy"),
  final = role("power", "final", "finallevel", "finalenergy"),
}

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
      values[name] = sheet:number(row, name, 0)
    end
  end
  return values
end

---A unit is committed if it has a value in any of those columns.
---@param sheet Sheet
---@param row Row
---@return table?
function schedules.commitment(sheet, row)
  local values = values_of(sheet, row, schedules.COMMITMENT)
  return next(values) and values or nil
end

---@param sheet Sheet
---@param row Row
---@return boolean
function schedules.is_store(sheet, row)
  return sheet:has(row, "energy") and sheet:number(row, "energy", 0) > 0
end

---Its capacity is its power. Its cost is its wear, unless that has a column.
---@param sheet Sheet
---@param row Row
---@return table
function schedules.store(sheet, row)
  local store = tables.merge(values_of(sheet, row, schedules.STORAGE), {
    firm = sheet:text(row, "firm"),
    bus = sheet:text(row, "bus"),
    power = sheet:number(row, "capacity", 0),
  })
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
