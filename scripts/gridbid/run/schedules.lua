-- The last round's schedules as named curves by period, which a sweep stores and a report draws.
local tables = require "gridbid.base.tables"

local schedules = {}

---@param run Run
---@return table<string, number[][]> by store, its MWh at the start and after each period
function schedules.levels(run)
  local curves = {}
  for _, unit in ipairs(run.market.storage) do
    local store, first = unit.store, run.periods[1].storage[unit.name]
    local hours = run.market.period_hours
    local gained = hours
      * (first.charge * store.efficiency_in - first.discharge / store.efficiency_out)
    local retention = (1 - store.leak) ^ hours
    local points = { { 0, retention > 0 and math.max((first.level - gained) / retention, 0) or 0 } }
    for t, period in ipairs(run.periods) do
      points[t + 1] = { t, period.storage[unit.name].level }
    end
    curves[unit.name] = points
  end
  return curves
end

---@param run Run
---@return table<string, number[][]> by committed unit, its percent of capacity where it is on
function schedules.outputs(run)
  local curves = {}
  for _, unit in ipairs(run.market.units) do
    if unit.commitment then
      curves[unit.name] = tables.map(run.periods, function(period, t)
        local row = period.units[unit.name]
        return row.on and { t, 100 * row.dispatch / math.max(unit.capacity, 1e-9) } or nil
      end)
    end
  end
  return curves
end

return schedules
