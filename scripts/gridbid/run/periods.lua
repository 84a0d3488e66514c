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
---@param view View
---@return table<string, table>
local function buses_of(outcome, data, islands, view)
  local buses, load, spent = {}, {}, {}
  for b, island in ipairs(islands or {}) do
    local mw = math.max(outcome.demand[b], 0)
    load[island], spent[island] =
      (load[island] or 0) + mw, (spent[island] or 0) + mw * outcome.price[b]
  end
  for b, bus in ipairs(data.buses) do
    local price, island = outcome.price[view.node_of[bus.name]], islands and islands[b]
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
    elseif not unit.buys then
      units[unit.name] = row
    end
  end
  return units, stores
end

---A link is full wherever the prices at its ends differ, and that difference is its shadow price.
---@param outcome table
---@param view View
---@return table<string, table>
local function links_of(outcome, view)
  local links, place = {}, outcome.link_flow[1] and tables.positions(view.nodes)
  for k, flow in ipairs(outcome.link_flow) do
    local link = view.links[k]
    local spread = math.abs(outcome.price[place[link.to]] - outcome.price[place[link.from]])
    links[link.name] =
      { flow = flow, shadow_price = spread > 1e-9 and spread or 0.0, limit = outcome.link_limit[k] }
  end
  return links
end

---@param outcome table
---@param view View
---@return table<string, table>
local function lines_of(outcome, view)
  local lines = {}
  for l, flow in ipairs(outcome.flow) do
    local line = view.lines[l] or view.interfaces[l - #view.lines]
    lines[line.name] = {
      flow = flow,
      shadow_price = outcome.shadow_price[l],
      limit = outcome.limit and outcome.limit[l] < math.huge and outcome.limit[l] or nil,
    }
  end
  return lines
end

---@param period table
---@param outcome table
---@param data MarketData
local function add_buyers(period, outcome, data)
  period.bought, period.paid = {}, {}
  for j, buyer in ipairs(data.buyers) do
    period.bought[buyer.name], period.paid[buyer.name] = outcome.bought[j], outcome.buyer_payment[j]
  end
  for _, buyer in ipairs(data.firm_buyers) do
    local u = data.unit_index[buyer.name]
    period.bought[buyer.name], period.paid[buyer.name] =
      0.0 - outcome.dispatch[u], 0.0 - outcome.payment[u]
  end
end

---@param outcome table
---@param plan Plan
---@return table[]?
local function stages_of(outcome, plan)
  return outcome.stages
    and tables.map(outcome.stages, function(raw, k)
      local stage = { units = {}, buses = {} }
      for u, unit in ipairs(plan.data.units) do
        stage.units[unit.name] = { dispatch = raw.dispatch[u], payment = raw.payment[u] }
      end
      for name, node in next, plan.stages[k].view.node_of do
        stage.buses[name] = { price = raw.price[node] }
      end
      return stage
    end)
end

---@param outcome table
---@param data MarketData
---@return table the period's totals
function periods.summary(outcome, data)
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
  for _, buyer in ipairs(data.firm_buyers) do
    local u = not buyer.virtual and data.unit_index[buyer.name]
    if u then
      period.payment, period.cost =
        period.payment - outcome.payment[u], period.cost - outcome.cost[u]
    end
  end
  return period
end

---@param simulation Simulation
---@param outcomes table[]? as the engine gives them; by default those of the last round
---@return table[]
function periods.of(simulation, outcomes)
  local plan, data, view = simulation.plan, simulation.plan.data, simulation.plan.view
  local islands = plan.networked and find_islands(simulation) or nil
  return tables.map(outcomes or simulation.engine:outcome(), function(outcome)
    local period = periods.summary(outcome, data)
    period.units, period.storage = units_of(outcome, data)
    period.buses, period.stages = buses_of(outcome, data, islands, view), stages_of(outcome, plan)
    period.lines, period.links = lines_of(outcome, view), links_of(outcome, view)
    if view.kind == "zones" then
      period.transfers, period.lines, period.links =
        tables.merge(period.lines, period.links), {}, {}
    end
    add_buyers(period, outcome, data)
    period.reserve_prices = {}
    for k, price in ipairs(outcome.reserve_price) do
      period.reserve_prices[traders.RESERVES[k]] = price
    end
    return period
  end)
end

return periods
