-- Units of measure in headers and cells, as factors to MW, $/MWh and plain shares.
local units = {}

local POWER = { w = 1e-6, kw = 1e-3, mw = 1, gw = 1e3, tw = 1e6 }
local SPELLED = {
  kilowatt = "kw",
  megawatt = "mw",
  gigawatt = "gw",
  mwe = "mw",
  mwel = "mw",
  kwe = "kw",
  gwe = "gw",
}
local MONEY = {
  [""] = 1,
  ["$"] = 1,
  ["€"] = 1,
  ["£"] = 1,
  ["us$"] = 1,
  ["a$"] = 1,
  ["r$"] = 1,
  usd = 1,
  eur = 1,
  euro = 1,
  gbp = 1,
  aud = 1,
  cad = 1,
  nzd = 1,
  chf = 1,
  nok = 1,
  sek = 1,
  dkk = 1,
  pln = 1,
  jpy = 1,
  cny = 1,
  inr = 1,
  brl = 1,
  dollar = 1,
  dollars = 1,
  c = 0.01,
  ct = 0.01,
  cent = 0.01,
  cents = 0.01,
  ["¢"] = 0.01,
  p = 0.01,
  ["k$"] = 1e3,
  ["k€"] = 1e3,
  keur = 1e3,
  kusd = 1e3,
}

local EMISSIONS =
  { ["t/mwh"] = 1, ["kg/kwh"] = 1, ["kg/mwh"] = 1e-3, ["g/kwh"] = 1e-3, ["lb/mwh"] = 4.5359237e-4 }
local HOURS = { h = 1, hr = 1, hrs = 1, hour = 1, hours = 1, min = 1 / 60, minutes = 1 / 60 }

---Periods are hours, so a period's MWh are its MW.
---@param unit string
---@return number?
local function power(unit)
  unit = unit:gsub("watthours?$", "watt"):gsub("s$", "")
  if unit:find "/min$" then return POWER[unit:sub(1, -5)] and 60 * POWER[unit:sub(1, -5)] end
  return POWER[SPELLED[unit] or unit]
    or POWER[unit:match "^(.*)h$"]
    or POWER[unit:match "^(.*)h?/h$"]
end

-- The MWh in one unit of fuel.
local FUEL = { mwh = 1, kwh = 1e-3, gj = 1 / 3.6, mj = 1 / 3600, kj = 1 / 3.6e6 }
FUEL.mmbtu, FUEL.btu = 0.29307107017, 0.29307107017e-6
local MASS =
  { t = 1, ton = 1, tonne = 1, kg = 1e-3, g = 1e-6, lb = 4.5359237e-4, lbs = 4.5359237e-4 }
local SHARES = { ["%"] = 0.01, percent = 0.01, pct = 0.01, pu = 1, share = 1 }

---@param unit string such as mmbtu/mwh
---@param above table<string, number>
---@param below table<string, number>
---@return number?
local function ratio(unit, above, below)
  local top, bottom = unit:gsub("per", "/"):gsub("wh[te][hl]", "wh"):match "^(.*)/(.*)$"
  return above[top] and below[bottom] and above[top] / below[bottom]
end

local FACTORS = {
  power = function(unit)
    return power((unit:gsub("^/", ""):gsub("per", "/"):gsub("/hr$", "/h")))
  end,
  heat_rate = function(unit) return ratio(unit, FUEL, FUEL) end,
  fuel_price = function(unit) return ratio(unit, MONEY, FUEL) end,
  fuel_emissions = function(unit) return ratio(unit:gsub("co2e?", ""), MASS, FUEL) end,
  carbon_price = function(unit) return ratio(unit:gsub("co2e?", ""), MONEY, MASS) end,
  share_rate = function(unit) return SHARES[unit] or ratio(unit, SHARES, HOURS) end,
  price = function(unit)
    local money, energy = unit:gsub("per", "/"):match "^(.*)/(.*)$"
    if not money then
      money, energy = unit:match "^(.-)([kmg]wh)$"
    end
    if not money then return MONEY[unit] == 1 and 1 or nil end
    return MONEY[money] and power(energy) and MONEY[money] / power(energy)
  end,
  share = function(unit) return SHARES[unit] end,
  money = function(unit) return MONEY[unit:gsub("/h$", ""):gsub("/start$", "")] end,
  emissions = function(unit)
    return EMISSIONS[unit:gsub("co2e?", ""):gsub("per", "/"):gsub("whel$", "wh")]
  end,
  hours = function(unit) return HOURS[unit] end,
  number = function(unit) return unit == "pu" and 1 or nil end,
}

units.EXAMPLES = {
  power = "kW, MW or GW",
  price = "$/MWh or $/kWh",
  share = "% or none",
  number = "pu or none",
  money = "$ or $/h",
  emissions = "t/MWh or kg/MWh",
  hours = "h or min",
  heat_rate = "Btu/kWh, MMBtu/MWh or GJ/MWh",
  fuel_price = "$/MMBtu, $/GJ or $/MWh",
  fuel_emissions = "t/MWh or lb/MMBtu",
  carbon_price = "$/t",
  share_rate = "%/min or %/h",
}

local HINTS = {}
for word in
  (
    "kw gw kwh gwh twh ct cent cents pence % pct percent thousand thousands million "
    .. "millions mio tsd 000 '000 000s '000s x1000"
  ):gmatch "%S+"
do
  HINTS[word] = true
end

---@param word string in lower case
---@return boolean whether it would scale a number
function units.is_hint(word) return HINTS[word] ~= nil end

---@param unit string of a heat rate or a fuel price
---@return number? the MWh in the unit of fuel that goes with it; that of Btu/kWh is the MMBtu
function units.fuel_basis(unit)
  unit = unit:lower()
  return unit:find "btu" and FUEL.mmbtu
    or unit:find "[gmk]j" and FUEL.gj
    or unit:find "wh" and 1
    or nil
end

---@param unit string
---@param kind string
---@return number? factor nil if that is no unit of this kind
function units.factor(unit, kind)
  if unit == "" then return 1 end
  return FACTORS[kind] and FACTORS[kind]((unit:lower():gsub("[%s_.,]", ""))) or nil
end

---@param value number
---@param factor number
---@return number
function units.convert(value, factor)
  if factor == 1 then return value end
  -- So that 0.10102 $/kWh is 101.02 $/MWh to the bit.
  return tonumber(("%.15g"):format(value * factor)) or value
end

return units
