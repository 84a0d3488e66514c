-- A market as the flat lists that the engine takes: with its network, or gathered on one node.
local commitment = require "gridbid.market.commitment"
local core = require "gridbid.core"
local series = require "gridbid.market.series"
local storage = require "gridbid.market.storage"
local tables = require "gridbid.base.tables"
local traders = require "gridbid.market.traders"

local model = {}

local map, pluck = tables.map, tables.pluck
local NONE, ALWAYS = { base = 0, scale = 0 }, { base = 1, scale = 0 }

---@param flat table
---@param data MarketData
---@param bus_of fun(trader: table): integer
local function add_traders(flat, data, bus_of)
  local units = data.units
  flat.unit_name, flat.firm_name, flat.cost =
    pluck(units, "name"), pluck(data.firms, "name"), pluck(units, "cost")
  flat.first_unit = tables.extend(pluck(data.firms, "first"), { #units + 1 })
  flat.unit_firm = map(units, function(unit) return data.firm_index[unit.firm] end)
  flat.unit_bus, flat.buyer_bus = map(units, bus_of), map(data.buyers, bus_of)
  flat.regulation, flat.spin, flat.reserve_benchmark =
    pluck(units, "regulation"), pluck(units, "spin"), {}
  for _, unit in ipairs(units) do
    for _, product in ipairs(traders.RESERVES) do
      table.insert(flat.reserve_benchmark, unit.reserve_cost[product])
    end
  end
  flat.bids = pluck(data.buyers, "curves")
  if data.has_ramps then
    flat.ramp = map(
      units,
      function(unit) return (not unit.commitment and unit.ramp or math.huge) * data.period_hours end
    )
  end
  if #pluck(units, "availability") > 0 then
    flat.availability = map(units, function(unit) return unit.availability or ALWAYS end)
  end
  if data.has_retail then
    flat.retail_load = map(data.firms, function(firm) return firm.load or NONE end)
    flat.retail_rate = map(data.firms, function(firm) return firm.retail_rate or 0 end)
  end
end

---@param flat table
---@param data MarketData
local function add_schedules(flat, data)
  if data.has_storage then
    flat.store = map(
      data.units,
      function(unit) return unit.store and storage.for_engine(unit.store, data) or false end
    )
  end
  if data.has_commitment then
    flat.commitment = map(
      data.units,
      function(unit) return unit.commitment and commitment.for_engine(unit, data) or false end
    )
  end
  flat.must_serve = data.on_shortage == "fail" and 1 or 0
  flat.carries_state = data.carries_state and 1 or 0
end

---@param flat table
---@param data MarketData
---@param lines Line[]
---@param interfaces table[]
local function add_network(flat, data, lines, interfaces)
  local all = tables.extend(tables.extend({}, lines), interfaces)
  flat.lines, flat.interfaces = #lines, #interfaces
  flat.line_from = map(lines, function(line) return data.bus_index[line.from] end)
  flat.line_to = map(lines, function(line) return data.bus_index[line.to] end)
  flat.reactance, flat.shift_flow = pluck(lines, "reactance"), pluck(lines, "shift_flow")
  flat.line_name, flat.limit = pluck(all, "name"), pluck(all, "limit")
  flat.competitive = map(all, function(line) return line.competitive and 2 or 1 end)
  flat.first_member, flat.member_line, flat.member_weight = { 1 }, {}, {}
  for i, interface in ipairs(interfaces) do
    for name, weight in pairs(interface.lines) do
      table.insert(flat.member_line, data.line_index[name])
      table.insert(flat.member_weight, weight)
    end
    flat.first_member[i + 1] = #flat.member_line + 1
  end
  flat.members = #flat.member_line
end

---Links, and limits that vary by hour or by direction.
---@param flat table
---@param data MarketData
local function add_flow_bounds(flat, data)
  flat.links, flat.link_name = #data.links, pluck(data.links, "name")
  flat.link_from = map(data.links, function(link) return data.bus_index[link.from] end)
  flat.link_to = map(data.links, function(link) return data.bus_index[link.to] end)
  flat.link_forward, flat.link_backward =
    pluck(data.links, "forward"), pluck(data.links, "backward")
  if not data.has_flow_ranges then return end
  local all = tables.extend(tables.extend({}, data.lines), data.interfaces)
  for _, way in ipairs { "forward", "backward" } do
    flat[way] = map(all, function(line) return line[way] or { base = line.limit, scale = 0 } end)
  end
end

---The buses whose price a firm watches: its area's by load, or else its units' by capacity.
---@param firm Firm
---@param data MarketData
---@param means table
---@return number[][] pairs of bus and weight
local function homes_of(firm, data, means)
  local homes = {}
  for b, bus in ipairs(firm.area and data.buses or {}) do
    local load = bus.area == firm.area and series.mean(bus.load, means) or 0
    if load > 0 then homes[#homes + 1] = { b, load } end
  end
  if #homes > 0 then return homes end
  for u = firm.first, firm.last do
    homes[#homes + 1] =
      { data.bus_index[data.units[u].bus], math.max(data.units[u].capacity, 1e-9) }
  end
  return homes
end

---@param flat table
---@param data MarketData
local function add_homes(flat, data)
  local means = {}
  flat.first_home, flat.home_bus, flat.home_weight = { 1 }, {}, {}
  for f, firm in ipairs(data.firms) do
    local homes = flat.buses > 1 and homes_of(firm, data, means) or {}
    local total = tables.sum(homes, 2)
    for _, home in ipairs(homes) do
      table.insert(flat.home_bus, home[1])
      table.insert(flat.home_weight, home[2] / total)
    end
    flat.first_home[f + 1] = #flat.home_bus + 1
  end
  flat.homes = #flat.home_bus
end

---@param data MarketData
---@param networked boolean
---@return userdata
function model.of(data, networked)
  if data.models[networked] then return data.models[networked] end
  local supplies = pluck(data.buses, "supply")
  local flat = {
    periods = data.periods,
    period_hours = data.period_hours,
    links = 0,
    cycle = data.cycle,
    units = #data.units,
    firms = #data.firms,
    buyers = #data.buyers,
    buses = networked and #data.buses or 1,
    price_cap = data.price_cap,
    shortage_price = data.shortage_price,
    surplus_price = data.surplus_price,
    random_ties = data.ties == "random" and 1 or 0,
    void_shortage = data.on_shortage == "void" and 1 or 0,
    demand_noise = data.demand_noise,
    total_load = { data.load },
    reserve_need = data.reserves,
    load = networked and pluck(data.buses, "load") or { data.load },
    supply = networked and supplies or { series.sum(supplies) },
  }
  add_traders(flat, data, function(trader) return networked and data.bus_index[trader.bus] or 1 end)
  add_network(flat, data, networked and data.lines or {}, networked and data.interfaces or {})
  if networked then add_flow_bounds(flat, data) end
  add_schedules(flat, data)
  add_homes(flat, data)
  data.models[networked] = core.model(flat)
  return data.models[networked]
end

return model
