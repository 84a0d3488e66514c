-- What a market monitor asks of each period: who is pivotal, and whose offers stand out.
local tables = require "gridbid.base.tables"

local monitor = {}

local DUST = 1e-7

---@class Conduct One period.
---@field units table[] as engine:conduct gives them
---@field flags table[]
---@field demand number MW: the fixed load less fixed supply, and all that buyers bought
---@field has_policies boolean

---@param simulation Simulation
---@return Conduct[] for the last round
function monitor.periods(simulation)
  local plan, data, conduct = simulation.plan, simulation.plan.data, simulation.engine:conduct()
  local periods = tables.map(simulation.engine:outcome(), function(outcome, t)
    local demand = tables.sum(outcome.demand) + tables.sum(outcome.bought)
    for _, buyer in ipairs(data.firm_buyers) do
      demand = demand - outcome.dispatch[data.unit_index[buyer.name]]
    end
    local units = table.move(conduct, (t - 1) * #data.units + 1, t * #data.units, 1, {})
    return { units = units, flags = {}, demand = demand, has_policies = plan.policies[1] ~= nil }
  end)
  for _, flag in ipairs(simulation.engine:flags()) do
    flag.policy = plan.policies[flag.policy].plugin.name
    table.insert(periods[flag.period].flags, flag)
  end
  return periods
end

---A firm's residual supply index is the capacity of all others over the demand. Below 1 it is
---pivotal. Where offers were submitted, capacity is what was offered. Lines are not considered.
---@param period Conduct
---@param data MarketData
---@return table[] by firm
function monitor.pivotal(period, data)
  local basis = data.has_submitted and "submitted" or "available"
  local rows = tables.map(data.firms, function(firm)
    local mw = 0.0
    for u = firm.first, firm.last do
      mw = mw + math.max(period.units[u][basis], 0)
    end
    return { firm = firm.name, capacity = mw, demand = period.demand }
  end)
  local total = tables.sum(rows, "capacity")
  for _, row in ipairs(rows) do
    row.rsi = period.demand > DUST and (total - row.capacity) / period.demand or nil
    row.pivotal = row.capacity > DUST and total - row.capacity < period.demand - DUST
  end
  return rows
end

---@param period Conduct
---@param u integer
---@param data MarketData
---@param firms table[] as monitor.pivotal gives them
---@return table
local function unit_row(period, u, data, firms)
  local unit, own = data.units[u], period.units[u]
  local is_costed = not data.spec.lacks_costs and math.abs(own.cost) > DUST
  return {
    unit = unit.name,
    firm = unit.firm,
    markup = is_costed and (own.asked - own.cost) / math.abs(own.cost) or nil,
    withheld = own.available > DUST and math.max(1 - own.submitted / own.available, 0) or nil,
    pivotal = firms[data.firm_index[unit.firm]].pivotal,
  }
end

---The units that a policy flagged. With no policy, those that ask more than their cost, hold
---capacity back, or belong to a pivotal firm.
---@param period Conduct
---@param data MarketData
---@return table[]
function monitor.flags(period, data)
  local firms = monitor.pivotal(period, data)
  if period.has_policies then
    return tables.map(
      period.flags,
      function(flag) return tables.merge(flag, unit_row(period, flag.unit, data, firms)) end
    )
  end
  return tables.map(data.units, function(unit, u)
    local row, own = unit_row(period, u, data, firms), period.units[u]
    local asks_more = not data.spec.lacks_costs
      and own.asked > own.cost + 1e-9 * (1 + math.abs(own.cost))
    return not unit.buys and (asks_more or (row.withheld or 0) > 1e-9 or row.pivotal) and row or nil
  end)
end

return monitor
