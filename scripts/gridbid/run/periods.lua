-- One round in full: every unit, bus and line in each period, by name.
local tables = require "gridbid.base.tables"
local traders = require "gridbid.market.traders"

local periods = {}

---@param simulation Simulation
---@return integer[] for each bus, the first bus of its island
local function find_islands(simulation)
  local data, parent = simulation.plan.data, {}
  local out = simulation.states.outages and simulation.states.outages.line or {}
  local function root(b)
    while parent[b] ~= b do
      parent[b] = parent[parent[b]]
      b = parent[b]
    end
    return b
  end
  for b = 1, #data.buses do
    parent[b] = b
  end
  for l, line in ipairs(data.lines) do
    local from, to = root(data.bus_index[line.from]), root(data.bus_index[line.to])
    if not out[l] then parent[math.max(from, to)] = math.min(from, to) end
  end
  return tables.map(parent, function(_, b) return root(b) end)
end

---The energy part of a price is its island's mean, weighted by load. The rest is congestion.
---@param outcome table
---@param data MarketData
---@param islands integer[]?
---@return table<string, table>
local function buses_of(outcome, data, islands)
  local buses, load, spent = {}, {}, {}
  for b, island in ipairs(islands or {}) do
    local mw = math.max(outcome.demand[b], 0)
    load[island], spent[island] =
      (load[island] or 0) + mw, (spent[island] or 0) + mw * outcome.price[b]
  end
  for b, bus in ipairs(data.buses) do
    local price, island = outcome.price[islands and b or 1], islands and islands[b]
    local energy = not island and price
      or load[island] > 0 and spent[island] / load[island]
      or outcome.price[island]
    local apart = islands or #data.buses == 1
    buses[bus.name] = {
      price = price,
      energy = energy,
      congestion = math.abs(price - energy) > 1e-9 and price - energy or 0.0,
      demand = apart and outcome.demand[b] or nil,
      unserved = apart and outcome.unserved[b] or nil,
    }
  end
  return buses
end

---@param outcome table
---@param data MarketData
---@return table<string, table> units
---@return table<string, table> stores
local function units_of(outcome, data)
  local units, stores = {}, {}
  for u, unit in ipairs(data.units) do
    local row = {
      offered = outcome.offered[u],
      dispatch = outcome.dispatch[u],
      payment = outcome.payment[u],
      cost = outcome.cost[u],
      profit = outcome.profit[u],
    }
    for k, product in ipairs(data.reserves and traders.RESERVES or {}) do
      row[product] = outcome.reserve[3 * u - 3 + k]
    end
    row.uplift = outcome.uplift[u]
    if unit.commitment then row.on = outcome.on[u] == 1 end
    if unit.store then
      row.charge, row.discharge = math.max(0.0, -row.dispatch), math.max(0.0, row.dispatch)
      row.level, stores[unit.name] = outcome.stored[u], row
    else
      units[unit.name] = row
    end
  end
  return units, stores
end

---A link is full wherever the prices at its ends differ, and that difference is its shadow price.
---@param outcome table
---@param data MarketData
---@return table<string, table>
local function links_of(outcome, data)
  local links = {}
  for k, flow in ipairs(outcome.link_flow) do
    local link = data.links[k]
    local spread =
      math.abs(outcome.price[data.bus_index[link.to]] - outcome.price[data.bus_index[link.from]])
    links[link.name] =
      { flow = flow, shadow_price = spread > 1e-9 and spread or 0.0, limit = outcome.link_limit[k] }
  end
  return links
end

---@param outcome table
---@return table the period's totals
function periods.summary(outcome)
  local period = {
    status = outcome.status,
    served = outcome.served,
    rent = outcome.rent,
    unserved = 0.0,
    price = outcome.mean_price or outcome.price[1],
    payment = tables.sum(outcome.payment),
    cost = tables.sum(outcome.cost),
    profit = tables.sum(outcome.profit),
    uplift = tables.sum(outcome.uplift),
    gap = outcome.gap,
  }
  for _, mw in ipairs(outcome.unserved) do
    period.unserved = period.unserved + math.max(mw, 0)
  end
  return period
end

---@param simulation Simulation
---@return table[]
function periods.of(simulation)
  local data = simulation.plan.data
  local islands = simulation.plan.networked and find_islands(simulation) or nil
  return tables.map(simulation.engine:outcome(), function(outcome)
    local period = periods.summary(outcome)
    period.units, period.storage = units_of(outcome, data)
    period.buses = buses_of(outcome, data, islands)
    period.lines, period.bought, period.reserve_prices = {}, {}, {}
    period.links, period.paid = links_of(outcome, data), {}
    for l, flow in ipairs(outcome.flow) do
      local line = data.lines[l] or data.interfaces[l - #data.lines]
      period.lines[line.name] = {
        flow = flow,
        shadow_price = outcome.shadow_price[l],
        limit = outcome.limit and outcome.limit[l] < math.huge and outcome.limit[l] or nil,
      }
    end
    for j, buyer in ipairs(data.buyers) do
      period.bought[buyer.name] = outcome.bought[j]
      period.paid[buyer.name] = outcome.buyer_payment[j]
    end
    for k, price in ipairs(outcome.reserve_price) do
      period.reserve_prices[traders.RESERVES[k]] = price
    end
    return period
  end)
end

return periods
