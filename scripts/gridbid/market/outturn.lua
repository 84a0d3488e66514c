-- The market as it turns out in a later stage: other load and availability, errors of the forecast,
-- and units that cannot move. Each stage starts from the outturn of the one before.
local errors = require "gridbid.base.errors"
local network = require "gridbid.market.network"
local series = require "gridbid.market.series"
local tables = require "gridbid.base.tables"
local validate = require "gridbid.base.validate"

local outturn = {}

outturn.FIELDS = { "demand", "availability", "demand_error", "availability_error", "inflexible" }

---@class Outturn
---@field loads Series[] by bus
---@field load Series their sum
---@field availability table<integer, Series> by unit, in place of its own
---@field demand_error number
---@field availability_error table<integer, number>
---@field held table<integer, boolean>

---@param data MarketData
---@return Outturn
function outturn.as_forecast(data)
  local loads = tables.pluck(data.buses, "load")
  return {
    loads = loads,
    load = data.load,
    availability = {},
    demand_error = 0,
    availability_error = {},
    held = {},
  }
end

---@param given any values by unit name
---@param what string
---@param data MarketData
---@param read fun(value: any, what: string): any
---@return table<integer, any>
local function by_unit(given, what, data, read)
  local values = {}
  for name, value in pairs(validate.typed(given or {}, what, "table")) do
    values[validate.member(name, what, "unit", data.unit_index)] = read(value, what .. "." .. name)
  end
  return values
end

---@param given table a stage
---@param what string
---@param before Outturn
---@param data MarketData
---@param calendar Calendar that of the whole run
---@return Outturn
function outturn.read(given, what, before, data, calendar)
  local now = tables.merge(before)
  if given.demand ~= nil then
    local demand = series.read(given.demand, what .. ": demand", calendar, 0)
    now.loads = network.share_out(demand, data)
    now.load = series.sum(now.loads)
  end
  now.demand_error =
    validate.number(given.demand_error or before.demand_error, what .. ": demand_error", 0, 1)
  now.availability = tables.merge(
    before.availability,
    by_unit(
      given.availability,
      what .. ": availability",
      data,
      function(value, place) return series.read_shares(value, place, calendar) end
    )
  )
  now.availability_error = tables.merge(
    before.availability_error,
    by_unit(
      given.availability_error,
      what .. ": availability_error",
      data,
      function(value, place) return validate.number(value, place, 0, 1) end
    )
  )
  now.held = tables.merge(before.held)
  for _, name in ipairs(validate.list(given.inflexible, what .. ": inflexible")) do
    local u = validate.member(name, what .. ": inflexible", "unit", data.unit_index)
    if data.units[u].virtual then
      errors.fail("%s: %s is virtual, so it cannot be inflexible", what, name)
    end
    now.held[u] = true
  end
  return now
end

return outturn
