-- How much of the network a stage sees: one node, the zones, or every bus and line.
local errors = require "gridbid.base.errors"
local log = require "gridbid.experiment.log"
local series = require "gridbid.market.series"
local tables = require "gridbid.base.tables"
local validate = require "gridbid.base.validate"

local views = {}

---@class View
---@field kind "node"|"zones"|"buses"
---@field nodes string[] the names of what the stage takes for buses
---@field node_of table<string, integer> for each of the market's buses
---@field lines Line[] with ends that are among `nodes`
---@field interfaces table[]
---@field links table[]
---@field has_flow_ranges boolean?
---@field has_joined_buses boolean?

views.FINENESS = { node = 1, zones = 2, buses = 3 }

---With no `transfers`, two zones may trade as much as the lines and links between them can carry.
---@param data MarketData
---@return table[]
local function transfers_from_lines(data)
  local transfers, by_pair, most = {}, {}, tables.sum(data.units, "capacity")
  for _, line in ipairs(tables.extend(tables.extend({}, data.lines), data.links)) do
    local from, to = data.zone_of[line.from], data.zone_of[line.to]
    local name = from < to and from .. "-" .. to or to .. "-" .. from
    if from ~= to and not by_pair[name] then
      by_pair[name] = { name = name, from = from, to = to, limit = 0 }
      transfers[#transfers + 1] = by_pair[name]
    end
    if from ~= to then by_pair[name].limit = by_pair[name].limit + math.min(line.limit, most) end
  end
  log.notice(
    "the market has no transfers, so zones may trade up to the sum of the limits between them, "
      .. "which is more than a real network carries; a script can give transfers to set them"
  )
  for _, transfer in ipairs(transfers) do
    transfer.forward = { base = transfer.limit, scale = 0 }
    transfer.backward = transfer.forward
  end
  return transfers
end

---Transfers that form no loop act just as lines do, and the dispatch is faster on lines.
---@param transfers table[]
---@return boolean
local function can_be_lines(transfers)
  local group = {}
  local function root(zone) return group[zone] and root(group[zone]) or zone end
  for _, each in ipairs(transfers) do
    local is_plain = not (each.forward.profile or each.backward.profile)
      and each.forward.base == each.backward.base
      and each.limit >= 1e-6
    if not is_plain or root(each.from) == root(each.to) then return false end
    group[root(each.from)] = root(each.to)
  end
  return true
end

---@param data MarketData
---@return View
local function of_zones(data)
  local view = { kind = "zones", nodes = data.zones, node_of = {}, interfaces = {} }
  local places = tables.positions(data.zones)
  for _, bus in ipairs(data.buses) do
    view.node_of[bus.name] = places[data.zone_of[bus.name]]
  end
  local transfers = data.transfers or data.zones[2] and transfers_from_lines(data) or {}
  view.lines, view.links = {}, transfers
  if can_be_lines(transfers) then
    view.links, view.lines =
      {}, tables.map(transfers, function(each)
        return {
          name = each.name,
          from = each.from,
          to = each.to,
          limit = each.limit,
          reactance = 1,
          shift_flow = 0,
          competitive = true,
        }
      end)
  end
  return view
end

---@param data MarketData
---@param kind "node"|"zones"|"buses"
---@return View
function views.of(data, kind)
  if data.views[kind] then return data.views[kind] end
  local view =
    { kind = kind, nodes = { "1" }, node_of = {}, lines = {}, interfaces = {}, links = {} }
  if kind == "zones" then
    view = of_zones(data)
  elseif kind == "buses" then
    view.nodes, view.node_of = tables.pluck(data.buses, "name"), data.bus_index
    view.lines, view.interfaces, view.links = data.lines, data.interfaces, data.links
    view.has_flow_ranges, view.has_joined_buses = data.has_flow_ranges, data.has_joined_buses
  else
    for _, bus in ipairs(data.buses) do
      view.node_of[bus.name] = 1
    end
  end
  data.views[kind] = view
  return view
end

---The view that a rule takes, unless its `network` says otherwise.
---@param rule Choice
---@param data MarketData
---@return View
function views.for_rule(rule, data)
  local features, network = rule.plugin.features, rule.network
  if network == nil then network = features.zonal and "zones" or features.locational end
  if network == true and features.zonal then network = "zones" end
  if #data.buses <= 1 or not network then return views.of(data, "node") end
  return views.of(data, network == "zones" and "zones" or "buses")
end

---Adds up a series for each of the market's buses into one for each node.
---@param view View
---@param data MarketData
---@param by_bus Series[]
---@return Series[]
function views.gather(view, data, by_bus)
  if view.kind == "buses" then return by_bus end
  local parts = tables.map(view.nodes, function() return {} end)
  for b, bus in ipairs(data.buses) do
    table.insert(parts[view.node_of[bus.name]], by_bus[b])
  end
  return tables.map(parts, series.sum)
end

---@param given table<string, string[]>
---@param data MarketData
local function assign_zones(given, data)
  for zone, buses in pairs(given) do
    if type(buses) ~= "table" or not buses[1] then
      errors.fail("zone %s has no bus; list its buses, or leave it out", tostring(zone))
    end
    for _, name in ipairs(buses) do
      local bus = data.buses[validate.member(name, "zone " .. zone, "bus", data.bus_index)].name
      if data.zone_of[bus] then
        errors.fail("bus %s is in zones %s and %s", bus, data.zone_of[bus], zone)
      end
      data.zone_of[bus] = validate.name(zone, "a key of zones")
    end
  end
end

---Sets the market's zones: those that `zones` lists, or the buses' zones; or their areas, if those
---zones are all one, as in many MATPOWER cases.
---@param given any
---@param data MarketData
function views.read_zones(given, data)
  data.zone_of, data.views = {}, {}
  local own = tables.keys(tables.positions(tables.pluck(data.buses, "zone")))
  local has_own_zones = own[2] or own[1] and not tables.pluck(data.buses, "area")[1]
  if type(given) == "table" then
    assign_zones(given, data)
  else
    local field = given and validate.choice(given, "zones", { "zone", "area" })
      or has_own_zones and "zone"
      or "area"
    for _, bus in ipairs(data.buses) do
      data.zone_of[bus.name] = bus[field]
    end
    if given and not next(data.zone_of) then
      errors.fail("zones are to follow each bus's %s, but none has one", given)
    end
  end
  local has_zones, names = next(data.zone_of) ~= nil, {}
  for _, bus in ipairs(data.buses) do
    if has_zones and not data.zone_of[bus.name] and (given or has_own_zones) then
      errors.fail("bus %s is in no zone, though others are; give it one", bus.name)
    end
    data.zone_of[bus.name] = data.zone_of[bus.name] or (has_zones and "other" or "all")
    names[data.zone_of[bus.name]] = true
  end
  data.zones = tables.keys(names)
end

return views
