-- What a unit's cost has beside its curve: a part that varies by hour, and the price of carbon.
local curve = require "gridbid.market.curve"
local errors = require "gridbid.base.errors"
local series = require "gridbid.market.series"
local tables = require "gridbid.base.tables"
local validate = require "gridbid.base.validate"

local costs = {}

---@param given any a unit's `cost`
---@return boolean whether it is one price for each hour, and not a curve
function costs.is_series(given)
  return type(given) == "table" and (type(given[1]) == "number" or given.profile ~= nil)
end

---@param given any
---@param what string
---@return table<string, number>
function costs.read_attributes(given, what)
  local attributes = {}
  for name, value in pairs(validate.typed(given or {}, what, "table")) do
    if type(name) ~= "string" then
      errors.fail("%s needs names, as in { emissions = 0.9 }", what)
    end
    attributes[name] = validate.number(value, what .. "." .. name)
  end
  return attributes
end

---@param cost Curve
---@param extra number $/MWh
---@return Curve
local function raised(cost, extra)
  local segments = tables.map(cost, function(s) return { s[1], s[2] + extra, s[3] + extra } end)
  return curve.new(segments, cost.minimum, cost.minimum_cost + extra * cost.minimum)
end

---The curve with all that is added to it in its cheapest hour, and what other hours add to that.
---@param cost Curve
---@param given table the unit
---@param emissions number?
---@param what string
---@param data MarketData
---@return Curve
---@return Series? nil if every hour is alike
function costs.with_extras(cost, given, emissions, what, data)
  local parts = {}
  if costs.is_series(given.cost) then
    parts[1] = series.read(given.cost, what .. ": cost", data.calendar)
  end
  if given.extra_cost ~= nil then
    table.insert(parts, series.read(given.extra_cost, what .. ": extra_cost", data.calendar))
  end
  if data.carbon_price and emissions then
    table.insert(parts, series.times(data.carbon_price, emissions))
  end
  if not parts[1] then return cost end
  local extra = series.sum(parts)
  local lowest, highest = series.range(extra)
  if lowest == highest then return raised(cost, lowest) end
  return raised(cost, lowest),
    { base = extra.base - lowest, scale = extra.scale, profile = extra.profile }
end

return costs
