-- What was read, in a line or two, so that a slip of a unit or a column shows at once.
local series = require "gridbid.market.series"
local tables = require "gridbid.base.tables"

local summary = {}

---@param count integer
---@param noun string
---@return string
local function counted(count, noun)
  return ("%d %s%s"):format(count, noun, count == 1 and "" or noun == "bus" and "es" or "s")
end

---@param value number
---@return string
local function short(value) return (("%.2f"):format(value + 0.0):gsub("%.?0+$", "")) end

---@param count integer
---@param hours number
---@return string
local function periods(count, hours)
  return ("%s of %s"):format(
    counted(count, "period"),
    hours < 1 and short(60 * hours) .. " min" or short(hours) .. " h"
  )
end

---@param data MarketData
---@return string
local function costs_of(data)
  if data.spec.lacks_costs then return "with no costs" end
  local lowest, highest = math.huge, -math.huge
  for _, unit in ipairs(data.given_units) do
    local _, extra = series.range(unit.cost_adder or { base = 0 })
    if unit.cost[1] then
      lowest, highest =
        math.min(lowest, unit.cost[1][2]), math.max(highest, unit.cost[#unit.cost][3] + extra)
    end
  end
  return lowest <= highest and ("costing %s to %s $/MWh"):format(short(lowest), short(highest))
    or "that must all run"
end

---@param data MarketData
---@return string
function summary.of_market(data)
  local buyers = #data.buyers + #data.firm_buyers
  local parts = {
    ("%s, %s, %s MW %s"):format(
      counted(#data.firms, "firm"),
      counted(#data.given_units, "unit"),
      short(tables.sum(data.given_units, "capacity")),
      costs_of(data)
    ),
  }
  parts[#parts + 1] = data.has_storage and counted(#data.storage, "store") or nil
  parts[#parts + 1] = buyers > 0 and counted(buyers, "buyer") or nil
  parts[#parts + 1] = data.has_demand
      and ("peak load %s MW"):format(short(select(2, series.range(data.load))))
    or "no load"
  parts[#parts + 1] = periods(data.cycle * data.periods, data.period_hours)
  if data.buses[2] then
    local limited = tables.map(data.lines, function(line) return line.limit < math.huge or nil end)
    parts[#parts + 1] = ("%s, %s, %d with limits"):format(
      counted(#data.buses, "bus"),
      counted(#data.lines, "line"),
      #limited
    )
  end
  parts[#parts + 1] = data.links[1] and counted(#data.links, "link") or nil
  return table.concat(parts, "; ")
end

---@param values number[]
---@return string
function summary.of_series(values)
  local lowest, highest = series.range { base = 0, scale = 1, profile = values }
  return ("%s, from %s to %s"):format(
    periods(#values, series.steps[values] or 1),
    short(lowest),
    short(highest)
  )
end

return summary
