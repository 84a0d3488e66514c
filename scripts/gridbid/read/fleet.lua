-- A table of generating units.
local limits = require "gridbid.base.limits"
local log = require "gridbid.experiment.log"
local schedules = require "gridbid.read.schedules"
local tables = require "gridbid.base.tables"

local fleet = {}

fleet.ROLES = {
  name = {
    kind = "name",
    names = {
      "name",
      "unit",
      "unitname",
      "generator",
      "generatorname",
      "gen",
      "genname",
      "plant",
      "plantname",
      "unitid",
      "genuid",
      "genid",
      "generatorid",
      "duid",
      "id",
    },
  },
  firm = {
    kind = "name",
    names = {
      "firm",
      "owner",
      "company",
      "genco",
      "firmname",
      "ownername",
      "companyname",
      "participant",
      "operator",
      "utility",
      "supplier",
      "portfolio",
      "parentcompany",
      "utilityname",
    },
    guarded = { "firm", "owner", "company" },
  },
  capacity = {
    kind = "power",
    names = {
      "capacity",
      "pmax",
      "maxcapacity",
      "installedcapacity",
      "netcapacity",
      "nameplatecapacity",
      "nameplate",
      "pnom",
      "maxpower",
      "maxoutput",
      "maxmw",
      "cap",
      "size",
      "power",
      "mw",
      "gw",
      "kw",
    },
  },
  cost = {
    kind = "price",
    names = {
      "cost",
      "marginalcost",
      "variablecost",
      "srmc",
      "mc",
      "varcost",
      "margcost",
      "marginalprice",
      "price",
    },
  },
  minimum = {
    kind = "power",
    names = { "minimum", "pmin", "minoutput", "minpower", "mincapacity", "minmw" },
    guarded = { "minimum" },
  },
  bus = { kind = "name", names = { "bus", "node", "busid", "atbus" } },
  technology = {
    kind = "name",
    names = { "technology", "tech", "carrier", "unittype", "type", "fuel", "fueltype" },
  },
  emissions = {
    kind = "emissions",
    names = { "emissions", "emissionfactor", "co2", "co2emissions", "co2rate" },
  },
  ramp = { kind = "power", names = { "ramp" } },
  profile = { kind = "name", names = { "profile" } },
  mw = { kind = "power", names = {}, pattern = "^mw(%d%d?)$" },
  mc = { kind = "price", names = {}, pattern = "^mc(%d%d?)$" },
}

fleet.ROLES = tables.merge(fleet.ROLES, schedules.COMMITMENT, schedules.STORAGE)

-- In a table of stores alone, a plain efficiency can only be that of the round trip.
fleet.STORE_ROLES = tables.merge(fleet.ROLES, {
  round_trip = { kind = "share", names = { "roundtrip", "roundtripefficiency", "efficiency" } },
})

local TOTALS = tables.positions { "total", "totals", "subtotal", "sum", "summe", "gesamt" }

---@param name string
---@return boolean
local function is_total(name)
  name = name:lower():gsub(":$", "")
  return name == "all" or TOTALS[name:sub(-20):match "%f[%w]%w+$"] ~= nil
end

---Who owns what decides market power, so a doubtful owner is refused.
---@param sheet Sheet
local function check_owners(sheet)
  local column, spellings = sheet.columns.firm, {}
  local place = tables.positions(sheet.header)
  local worded = tables.map(
    sheet.ignored,
    function(title) return (sheet.rows[1][place[title]] or ""):match "%a" end
  )
  if not column and worded[1] then
    log.notice(
      "%s: no column names the owners, so each unit is its own firm; "
        .. "name one with --column firm=...",
      sheet.path
    )
  end
  for _, row in ipairs(column and sheet.rows or {}) do
    if not sheet:has(row, "firm") then sheet:fail(row, column, "the value is missing") end
    local owner = sheet:text(row, "firm")
    local earlier = spellings[owner:lower()] or owner
    if earlier ~= owner then
      sheet:fail(
        row,
        column,
        "'%s' and '%s' differ only in case; spell each firm one way",
        owner,
        earlier
      )
    end
    spellings[owner:lower()] = owner
  end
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

---@param sheet Sheet
---@param row Row
---@return table
local function read_unit(sheet, row)
  local unit = {
    firm = sheet:text(row, "firm"),
    capacity = sheet:number(row, "capacity", 0),
    minimum = sheet:number(row, "minimum", 0),
    bus = sheet:text(row, "bus"),
    ramp = sheet:has(row, "ramp") and sheet:number(row, "ramp", 0) or nil,
    technology = sheet:has(row, "technology") and sheet:text(row, "technology") or nil,
    attributes = sheet:has(row, "emissions") and { emissions = sheet:number(row, "emissions") }
      or nil,
    commitment = schedules.commitment(sheet, row),
  }
  if sheet.columns.mw1 then
    unit.cost, unit.capacity = read_blocks(sheet, row, unit.capacity), nil
  else
    unit.cost = sheet:number(row, "cost")
  end
  if unit.minimum and unit.minimum > (unit.capacity or tables.sum(unit.cost, 1)) then
    sheet:fail(row, sheet.columns.minimum, "the minimum is above the capacity")
  end
  return unit
end

---@param sheet Sheet
local function notice_minimums(sheet)
  for _, row in ipairs(sheet.columns.minimum and sheet.rows or {}) do
    if
      not schedules.is_store(sheet, row)
      and not schedules.commitment(sheet, row)
      and sheet:number(row, "minimum", 0) > 0
    then
      log.notice(
        "%s: a unit with no start cost or other commitment always runs at least its '%s'; "
          .. "add a column start_cost, even of 0, to let units stop",
        sheet.path,
        sheet.columns.minimum.title
      )
      return
    end
  end
end

---@param sheet Sheet found with fleet.ROLES
---@param only_stores boolean? the table is one of stores, and so needs no costs
---@return table[] units and stores in the order of sheet.rows; a store has an `energy`
function fleet.read(sheet, only_stores)
  if only_stores then
    sheet:require("capacity", "energy")
  elseif not sheet.columns.mw1 then
    sheet:require("capacity", "cost")
  end
  for role in pairs(sheet.columns) do
    local k = tonumber(role:match "^m[wc](%d+)$")
    if k then sheet:require("mw" .. k, "mc" .. k, "mw" .. math.max(k - 1, 1)) end
  end
  local seen, rows = {}, sheet:load(function(count) limits.check("units", count, sheet.path) end)
  if not sheet.columns.name and sheet.header[1] == "" and not tonumber(rows[1][1]) then
    sheet.columns.name = { index = 1, title = "name", kind = "name" } -- row names, from R or pandas
  end
  notice_minimums(sheet)
  check_owners(sheet)
  return tables.map(rows, function(row)
    local name = sheet:unique(row, "name", seen)
    if is_total(name or row[1]) then
      sheet:fail(
        row,
        sheet.columns.name,
        "this looks like a row of totals, not a unit; delete or rename it"
      )
    end
    local is_store = only_stores or schedules.is_store(sheet, row)
    return tables.merge((is_store and schedules.store or read_unit)(sheet, row), { name = name })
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
