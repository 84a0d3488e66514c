-- A market as the flat lists that the engine takes: as one stage sees it.
local commitment = require "gridbid.market.commitment"
local core = require "gridbid.core"
local outturn = require "gridbid.market.outturn"
local series = require "gridbid.market.series"
local storage = require "gridbid.market.storage"
local tables = require "gridbid.base.tables"
local traders = require "gridbid.market.traders"
local views = require "gridbid.market.views"

local model = {}

local map, pluck = tables.map, tables.pluck
local NONE, ALWAYS = { base = 0, scale = 0 }, { base = 1, scale = 0 }

---@param flat table
---@param data MarketData
---@param view View
local function add_traders(flat, data, view)
  local function bus_of(trader) return view.node_of[trader.bus] end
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
end

---@param flat table
---@param data MarketData
local function add_traits(flat, data)
  local units, names = data.units, {}
  flat.role = map(
    units,
    function(unit) return 1 + (unit.buys and 1 or 0) + (unit.virtual and 2 or 0) end
  )
  flat.technology = map(units, function(unit) return unit.technology or "" end)
  for _, unit in ipairs(units) do
    for name in next, unit.attributes do
      names[name] = true
    end
  end
  flat.attribute_name, flat.attribute = tables.keys(names), {}
  flat.attributes = #flat.attribute_name
  for _, name in ipairs(flat.attribute_name) do
    tables.extend(
      flat.attribute,
      map(units, function(unit) return unit.attributes[name] or 0 / 0 end)
    )
  end
  if not data.has_hourly_costs then return end
  flat.cost_adder = map(units, function(unit) return unit.cost_adder or NONE end)
  flat.cost_by_hour = map(units, function(unit) return unit.cost_by_hour or {} end)
end

---@param data MarketData
---@param value_of fun(unit: Unit, u: integer): any
---@param usual any for the units that have none
---@return any[]? nil if none has one
local function if_any(data, value_of, usual)
  local has_any = false
  local values = map(data.units, function(unit, u)
    local value = value_of(unit, u)
    has_any = has_any or value and true
    return value or usual
  end)
  return has_any and values or nil
end

---A unit that cannot move has nothing left to schedule, and a virtual one is gone after stage 1.
---@param flat table
---@param data MarketData
---@param now Outturn
local function add_limits(flat, data, now)
  flat.availability = if_any(
    data,
    function(unit, u)
      return unit.virtual and flat.stage > 0 and NONE or now.availability[u] or unit.availability
    end,
    ALWAYS
  )
  flat.availability_error = if_any(data, function(_, u) return now.availability_error[u] end, 0)
  flat.ramp = data.has_ramps
      and if_any(
        data,
        function(unit, u)
          return not (unit.commitment or now.held[u])
            and unit.ramp
            and unit.ramp * data.period_hours
        end,
        math.huge
      )
    or nil
  flat.store = if_any(
    data,
    function(unit, u)
      return unit.store and not now.held[u] and storage.for_engine(unit.store, data)
    end,
    false
  )
  flat.commitment = if_any(
    data,
    function(unit, u)
      return unit.commitment and not now.held[u] and commitment.for_engine(unit, data)
    end,
    false
  )
  flat.is_held = if_any(data, function(_, u) return now.held[u] and 2 end, 1)
  flat.held = flat.is_held and 1 or 0
  flat.must_serve = data.on_shortage == "fail" and flat.commitment and 1 or 0
  flat.carries_state = data.carries_state and 1 or 0
end

---One past the last index stands for none.
---@param flat table
---@param data MarketData
---@param view View
local function add_contracts(flat, data, view)
  local all = data.contracts
  flat.contracts, flat.contract_mw, flat.strike = #all, pluck(all, "mw"), pluck(all, "strike")
  flat.contract_firm, flat.contract_stage = pluck(all, "firm"), pluck(all, "stage")
  flat.contract_holder = map(all, function(each) return each.holder or #data.firms + 1 end)
  flat.contract_unit = map(all, function(each) return each.unit or #data.units + 1 end)
  flat.contract_bus = map(all, function(each) return view.node_of[each.bus] or #view.nodes + 1 end)
  flat.contract_is_retail = map(all, function(each) return each.is_retail and 2 or 1 end)
end

---@param flat table
---@param data MarketData
---@param view View
local function add_network(flat, data, view)
  local lines, interfaces, place = view.lines, view.interfaces, tables.positions(view.nodes)
  local all = tables.extend(tables.extend({}, lines), interfaces)
  flat.lines, flat.interfaces = #lines, #interfaces
  flat.line_from = map(lines, function(line) return place[line.from] end)
  flat.line_to = map(lines, function(line) return place[line.to] end)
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
---@param view View
local function add_flow_bounds(flat, view)
  local links, place = view.links, tables.positions(view.nodes)
  flat.links, flat.link_name = #links, pluck(links, "name")
  flat.link_from = map(links, function(link) return place[link.from] end)
  flat.link_to = map(links, function(link) return place[link.to] end)
  flat.link_forward, flat.link_backward = pluck(links, "forward"), pluck(links, "backward")
  if not view.has_flow_ranges then return end
  local all = tables.extend(tables.extend({}, view.lines), view.interfaces)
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
---@param view View
local function add_homes(flat, data, view)
  local means = {}
  flat.first_home, flat.home_bus, flat.home_weight = { 1 }, {}, {}
  for f, firm in ipairs(data.firms) do
    local homes = flat.buses > 1 and homes_of(firm, data, means) or {}
    local total = tables.sum(homes, 2)
    for _, home in ipairs(homes) do
      table.insert(flat.home_bus, view.node_of[data.buses[home[1]].name])
      table.insert(flat.home_weight, home[2] / total)
    end
    flat.first_home[f + 1] = #flat.home_bus + 1
  end
  flat.homes = #flat.home_bus
end

---@param flat table
---@param data MarketData
---@param view View
---@param before Stage
local function add_earlier(flat, data, view, before)
  flat.earlier_load = views.gather(view, data, before.outturn.loads)
  flat.earlier_demand_error = before.outturn.demand_error
  flat.earlier_buses, flat.earlier_node = #before.view.nodes, {}
  for name, node in next, view.node_of do
    flat.earlier_node[node] = before.view.node_of[name]
  end
end

---@param data MarketData
---@param stage { number: integer, view: View, outturn: Outturn }
---@param before Stage?
---@return userdata
function model.of_stage(data, stage, before)
  local view, now = stage.view, stage.outturn
  local flat = {
    stage = stage.number - 1,
    periods = data.periods,
    period_hours = data.period_hours,
    cycle = data.cycle,
    units = #data.units,
    firms = #data.firms,
    buyers = #data.buyers,
    buses = #view.nodes,
    has_real_lines = view.kind == "buses" and 1 or 0,
    price_cap = data.price_cap,
    shortage_price = data.shortage_price,
    surplus_price = data.surplus_price,
    random_ties = data.ties == "random" and 1 or 0,
    void_shortage = data.on_shortage == "void" and 1 or 0,
    demand_noise = data.demand_noise,
    demand_error = now.demand_error,
    total_load = { now.load },
    reserve_need = data.reserves,
    load = view.kind == "node" and { now.load } or views.gather(view, data, now.loads),
    supply = views.gather(view, data, pluck(data.buses, "supply")),
  }
  add_traders(flat, data, view)
  add_traits(flat, data)
  add_limits(flat, data, now)
  add_network(flat, data, view)
  add_flow_bounds(flat, view)
  add_homes(flat, data, view)
  add_contracts(flat, data, view)
  if before then add_earlier(flat, data, view, before) end
  return core.model(flat)
end

---The model for a run with one stage, which the market keeps for the next.
---@param data MarketData
---@param view View
---@return userdata
function model.of_view(data, view)
  data.models[view] = data.models[view]
    or model.of_stage(data, { number = 1, view = view, outturn = outturn.as_forecast(data) })
  return data.models[view]
end

return model
