-- Markets for testing a plugin: edge cases, then seeded random ones, and ways to make one smaller.
-- Numbers are small and round, so that ties and the edges of steps are common.
local tables = require "gridbid.base.tables"

local markets = {}

local random = function(...) return math.random(...) end

---@param demand number|number[]
---@param ... table units
---@return table
local function one_node(demand, ...)
  return { price_cap = 100, shortage_price = 200, demand = demand, units = { ... } }
end

---@param capacity number
---@param cost any
---@param more table?
---@return table
local function unit(capacity, cost, more)
  return tables.merge({ capacity = capacity, cost = cost }, more)
end

---@return table[]
function markets.edges()
  return {
    one_node(15, unit(10, 20), unit(10, 30), unit(10, 40)),
    one_node(5, unit(10, 20)), -- a monopoly
    one_node(10, unit(10, 20), unit(10, 30)), -- demand ends on a step
    one_node(20, unit(10, 20), unit(10, 30)), -- and at the last MW
    one_node(25, unit(10, 20), unit(10, 30)), -- a shortage
    one_node(0, unit(10, 20), unit(10, 30)), -- no trade
    one_node(5, unit(0, 20)), -- no sellers
    one_node(15, unit(10, 20), unit(20, 20), unit(0, 5)), -- a tie
    one_node(15, unit(10, -20), unit(10, 0), unit(10, 100)),
    one_node(5, unit(20, 20, { minimum = 10 }), unit(10, 30)), -- oversupply
    one_node(10 + 1e-9, unit(10, 20), unit(10, 90)), -- rounding dust
    one_node(1.5e6, unit(1e6, 20), unit(1e6, { a = 10, b = 1e-5 }), unit(1e-3, 5)),
    one_node(
      { 0, 12, 30 },
      unit(10, 20, { firm = "A" }),
      unit(10, 30, { firm = "A" }),
      unit(5, 25)
    ),
  }
end

---@return table
local function random_unit()
  local kind, price = random(4), 5 * random(0, 10)
  if kind == 1 then
    return unit(10 * random(6), { a = price, b = ({ 1e-7, 0.01, 0.1, 0.3 })[random(4)] })
  end
  if kind == 2 then
    return { cost = { { 10 * random(3), price }, { 10 * random(3), price + 5 * random(0, 6) } } }
  end
  return unit(10 * random(6), price)
end

---@param spec table
local function add_network(spec)
  local count = random(2, 6)
  spec.buses, spec.lines = {}, {}
  for b = 1, count do
    spec.buses[b] = { load = b == 1 and 10 or 10 * random(0, 3) }
  end
  for l = 2, count + random(0, 3) do
    local from = l <= count and l or random(2, count)
    if random(12) > 1 then -- else perhaps an island
      table.insert(spec.lines, {
        from = from,
        to = random(from - 1),
        reactance = 0.1 * random(3),
        limit = random(3) > 1 and 5 * random(8) or nil,
        competitive = random(4) == 1 or nil,
      })
    end
  end
  for _, trader in ipairs(tables.extend(tables.extend({}, spec.units), spec.buyers or {})) do
    trader.bus = random(count)
  end
end

---@param spec table
local function add_reserves(spec)
  spec.reserves =
    { regulation_up = random(0, 5), regulation_down = random(0, 5), spin = random(0, 10) }
  for _, each in ipairs(spec.units) do
    each.reserve_cost = { regulation_up = random(9), regulation_down = random(9), spin = random(9) }
    each.ramp = random(2) == 1 and 5 * random(4) or nil
  end
end

---@param spec table
local function add_storage(spec)
  spec.storage = {}
  for s = 1, random(2) do
    spec.storage[s] = {
      firm = "F" .. random(5),
      bus = spec.buses and random(#spec.buses),
      power = 5 * random(4),
      energy = 10 * random(3),
      initial = 5 * random(0, 1),
      efficiency = ({ 1, 0.81, 0.64 })[random(3)],
      wear = 2 * random(0, 1),
    }
  end
end

---@param spec table
local function add_commitment(spec)
  for u = 1, math.min(#spec.units, random(3)) do
    spec.units[u].minimum = 5 * random(0, 2)
    spec.units[u].commitment = {
      start_cost = 50 * random(0, 4),
      no_load = 20 * random(0, 2),
      up = random(2),
      down = random(2),
    }
  end
end

---@param spec table with a network
---@param features table<string, boolean>
local function vary_network(spec, features)
  local line = spec.lines[1]
  if features.links and random(4) == 1 then
    spec.links = { { from = 1, to = 2, limit = 5 * random(4) } }
  end
  if line and line.limit and features.flow_ranges and random(4) == 1 then
    line.reverse_limit = 5 * random(8)
  end
  if line and features.joined_buses and random(6) == 1 then line.reactance = 0 end
end

---@param features table<string, boolean> what it may have: a plugin's features, and minimums
---@return table
function markets.random(features)
  local spec = one_node({})
  for u = 1, random(2, 7) do
    spec.units[u] = random_unit()
    spec.units[u].firm = "F" .. random(4)
    spec.units[u].minimum = features.minimums and random(5) == 1 and 5 or nil
  end
  for t = 1, random(3) == 1 and random(2, 4) or 1 do
    spec.demand[t] = 5 * random(0, 7 * #spec.units) + (random(2) - 1) * random(99) / 100
  end
  if features.buyers and random(3) == 1 then
    local price = 5 * random(6, 16)
    spec.buyers = { { bid = { { 10 * random(3), price, price - 10 * random(0, 2) } } } }
  end
  if features.network and random(features.locational and 10 or 2) > 1 then add_network(spec) end
  if features.reserves and random(4) == 1 then add_reserves(spec) end
  if spec.buses then vary_network(spec, features) end
  if features.storage and random(#spec.demand > 1 and 2 or 12) == 1 then add_storage(spec) end
  if features.commitment and random(6) == 1 then add_commitment(spec) end
  return spec
end

markets.TECHNOLOGIES = { "wind", "solar", "hydro", "nuclear", "lignite", "coal", "gas", "oil" }

---@param spec table
---@param technologies string[]
function markets.add_technologies(spec, technologies)
  for _, each in ipairs(technologies[1] and spec.units or {}) do
    each.technology = technologies[random(#technologies)]
  end
end

---Each of the markets that are one step simpler.
---@param spec table
---@return table[]
function markets.simpler(spec)
  local found = {}
  local function try(change)
    local copy = tables.copy(spec)
    if change(copy) then found[#found + 1] = copy end
  end
  local function drop(t, field)
    local had = t[field] ~= nil
    t[field] = nil
    return had
  end
  try(function(m) return drop(m, "buses") and (drop(m, "lines") or true) end)
  for _, field in ipairs { "reserves", "buyers", "storage", "links" } do
    try(function(m) return drop(m, field) end)
  end
  for t = 1, type(spec.demand) == "table" and #spec.demand or 0 do
    try(function(m)
      m.demand = m.demand[t]
      return true
    end)
  end
  for u = 1, #spec.units > 1 and #spec.units or 0 do
    try(function(m) return table.remove(m.units, u) end)
  end
  for l = 1, #(spec.lines or {}) do
    try(function(m) return table.remove(m.lines, l) end)
  end
  for u, each in ipairs(spec.units) do
    for _, field in ipairs {
      "minimum",
      "ramp",
      "technology",
      "commitment",
      "reserve_cost",
      "firm",
      not spec.buses and "bus" or nil,
    } do
      try(function(m) return drop(m.units[u], field) end)
    end
    try(function(m)
      local cost = each.cost
      if type(cost) ~= "table" then return false end
      m.units[u].capacity, m.units[u].cost =
        each.capacity or tables.sum(cost, 1), cost.a or cost[1][2]
      return true
    end)
  end
  return found
end

return markets
