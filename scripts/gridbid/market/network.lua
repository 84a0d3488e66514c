-- The buses, lines, links and interfaces of a market, and the load at each bus.
local errors = require "gridbid.base.errors"
local limits = require "gridbid.base.limits"
local series = require "gridbid.market.series"
local tables = require "gridbid.base.tables"
local validate = require "gridbid.base.validate"
local views = require "gridbid.market.views"

local network = {}

local fail = errors.fail

---@class Bus
---@field name string
---@field area string?
---@field zone string?
---@field load Series
---@field supply Series fixed output that makes no offer

---@class Line
---@field name string
---@field from string
---@field to string
---@field reactance number
---@field limit number the widest that it ever is
---@field forward Series? and `backward`: the most flow each way, unless `limit` says it all
---@field shift_flow number
---@field competitive boolean

---Gives a name its position, and refuses a second use of it.
---@param positions table<string, integer>
---@param name string
---@param position integer
---@param kind string
function network.enrol(positions, name, position, kind)
  if positions[name] then fail("two %s are named '%s'; give each a name of its own", kind, name) end
  positions[name] = position
end

local BUS_FIELDS = { "name", "area", "zone", "load", "supply" }

---@param spec table
---@param data MarketData
local function read_buses(spec, data)
  local given = spec.buses and validate.list(spec.buses, "buses") or { { name = "1" } }
  limits.check("buses", #given, "the market")
  if #given == 0 then fail "buses is empty; leave it out for a market on one node" end
  data.buses, data.bus_index = {}, {}
  for b, bus in ipairs(given) do
    if type(bus) ~= "table" then bus = { name = bus } end
    validate.fields(bus, "bus " .. b, BUS_FIELDS)
    local name = validate.name(bus.name or b, "the name of bus " .. b)
    network.enrol(data.bus_index, name, b, "buses")
    local load = series.read(bus.load, "the load at bus " .. name, data.calendar)
    local supply = series.read(bus.supply, "the supply at bus " .. name, data.calendar, 0)
    if load.base < 0 and not load.profile then -- a generator, which no demand or profile scales
      load.base, supply.base = 0, supply.base - load.base
    end
    data.buses[b] = {
      name = name,
      load = load,
      supply = supply,
      area = bus.area ~= nil and validate.name(bus.area, "the area of bus " .. name) or nil,
      zone = bus.zone ~= nil and validate.name(bus.zone, "the zone of bus " .. name) or nil,
    }
  end
end

---@param data MarketData
---@return number[]
local function mean_loads(data)
  local means = {}
  return tables.map(data.buses, function(bus) return series.mean(bus.load, means) end)
end

---A total demand, shared among the buses in proportion to their mean loads.
---@param demand Series
---@param data MarketData
---@return Series[]
function network.share_out(demand, data)
  if #data.buses == 1 then return { demand } end
  local weights = mean_loads(data)
  local total = tables.sum(weights)
  if total <= 0 then
    fail "demand is spread in proportion to the load at each bus, but no bus has one"
  end
  return tables.map(weights, function(weight) return series.times(demand, weight / total) end)
end

---`demand` sets the total and `profile` multiplies it; either way buses keep their shares.
---@param spec table
---@param data MarketData
local function spread_demand(spec, data)
  if spec.demand ~= nil and spec.profile ~= nil then fail "give demand or profile, not both" end
  if spec.demand ~= nil then
    local loads = network.share_out(series.read(spec.demand, "demand", data.calendar, 0), data)
    for b, bus in ipairs(data.buses) do
      bus.load = loads[b]
    end
  elseif spec.profile ~= nil then
    local weights = mean_loads(data)
    local profile = series.read(spec.profile, "profile", data.calendar, 0)
    for b, bus in ipairs(data.buses) do
      if bus.load.profile then
        fail("profile cannot scale bus %s, whose load is by hour already", bus.name)
      end
      bus.load = series.times(profile, weights[b])
    end
  end
  data.load = series.sum(tables.pluck(data.buses, "load"))
end

---Reads `limit` and `reverse_limit` as series, and refuses a pair that leaves no flow possible.
---@param given table
---@param what string
---@param data MarketData
---@return { forward: Series, backward: Series, limit: number }
local function read_range(given, what, data)
  local function read(value, name)
    if value == nil or value == math.huge then return { base = math.huge, scale = 0 } end
    return series.read(value, what .. ": " .. name, data.calendar)
  end
  local forward = read(given.limit, "limit")
  local backward = given.reverse_limit ~= nil and read(given.reverse_limit, "reverse_limit")
    or forward
  local widest = 0
  for hour = 1, math.max(#(forward.profile or { 0 }), #(backward.profile or { 0 })) do
    local high, low = series.at(forward, hour), -series.at(backward, hour)
    if low > high then
      fail(
        "%s must carry at least %s MW and at most %s in hour %d; raise a limit",
        what,
        low,
        high,
        hour
      )
    end
    widest = math.max(widest, high, -low)
  end
  return { forward = forward, backward = backward, limit = widest }
end

---@param given table a line or an interface
---@param what string
---@param data MarketData
---@return table its `limit`, with a range only if it needs one
local function read_limit(given, what, data)
  if type(given.limit) == "table" or (given.reverse_limit or given.limit) ~= given.limit then
    data.has_flow_ranges = true
    return read_range(given, what, data)
  end
  if given.limit == nil then return { limit = math.huge } end
  if validate.number(given.limit, what .. ": limit", 0, math.huge) < 1e-6 then
    fail("%s has a limit of 0; leave the limit out for none, or the line out for no flow", what)
  end
  return { limit = given.limit }
end

---@param given table
---@param what string
---@param data MarketData
---@return { from: string, to: string }
local function read_ends(given, what, data)
  local from = validate.member(given.from, what .. ": from", "bus", data.bus_index)
  local to = validate.member(given.to, what .. ": to", "bus", data.bus_index)
  if from == to then fail("%s starts and ends at bus %s", what, data.buses[to].name) end
  return { from = data.buses[from].name, to = data.buses[to].name }
end

local LINE_FIELDS =
  { "name", "from", "to", "reactance", "limit", "reverse_limit", "shift_flow", "competitive" }

---@param line any
---@param l integer
---@param data MarketData
---@return Line
local function read_line(line, l, data)
  validate.fields(line, "line " .. l, LINE_FIELDS)
  local name = validate.name(line.name or "L" .. l, "the name of line " .. l)
  local what = "line " .. name
  local read, limit = read_ends(line, what, data), read_limit(line, what, data)
  read.name, read.limit, read.forward, read.backward =
    name, limit.limit, limit.forward, limit.backward
  read.reactance = validate.number(line.reactance, what .. ": reactance")
  read.shift_flow = validate.number(line.shift_flow or 0, what .. ": shift_flow")
  read.competitive = validate.flag(line.competitive, what .. ": competitive", false)
  if math.abs(read.reactance) < 1e-12 then
    if read.shift_flow ~= 0 then fail("%s shifts the phase, and so needs a reactance", what) end
    read.reactance, data.has_joined_buses = 0, true
  end
  network.enrol(data.line_index, name, l, "lines")
  return read
end

---@param given any
---@param k integer
---@param data MarketData
---@return table
local function read_link(given, k, data)
  validate.fields(given, "link " .. k, { "name", "from", "to", "limit", "reverse_limit" })
  local name = validate.name(given.name or "DC" .. k, "the name of link " .. k)
  local what = "link " .. name
  local link =
    tables.merge(read_ends(given, what, data), read_range(given, what, data), { name = name })
  if link.limit == math.huge then fail("%s needs a limit, in MW", what) end
  return link
end

---The lines that cross into a set of buses, weighted so that imports are positive.
---@param buses any
---@param what string
---@param data MarketData
---@return table<string, number>
local function boundary(buses, what, data)
  local inside, weights = {}, {}
  for _, bus in ipairs(validate.list(buses, what .. ": buses")) do
    inside[data.buses[validate.member(bus, what, "bus", data.bus_index)].name] = true
  end
  for _, line in ipairs(data.lines) do
    if inside[line.from] ~= inside[line.to] then
      weights[line.name] = inside[line.to] and 1 or -1
    end
  end
  return weights
end

---@param given any
---@param i integer
---@param data MarketData
---@return table
local function read_interface(given, i, data)
  validate.fields(
    given,
    "interface " .. i,
    { "name", "lines", "buses", "limit", "reverse_limit", "competitive" }
  )
  local name = validate.name(given.name or "I" .. i, "the name of interface " .. i)
  local what, weights = "interface " .. name, {}
  if (given.lines == nil) == (given.buses == nil) then
    fail("%s needs either lines or buses", what)
  end
  local listed = given.buses and boundary(given.buses, what, data)
    or validate.typed(given.lines, what .. ": lines", "table")
  for line, weight in pairs(listed) do
    if type(weight) == "string" then
      line, weight = weight, 1
    end
    local member = data.lines[validate.member(line, what, "line", data.line_index)]
    weights[member.name] = validate.number(weight, what .. ": the weight of line " .. member.name)
  end
  if not next(weights) then fail("%s has no line in it", what) end
  return tables.merge(read_limit(given, what, data), {
    name = name,
    lines = weights,
    competitive = validate.flag(given.competitive, what .. ": competitive", false),
  })
end

---@param given any
---@param k integer
---@param data MarketData
---@return table
local function read_transfer(given, k, data)
  local what, zones = "transfer " .. k, tables.positions(data.zones)
  if type(given) == "table" and given[1] then
    given = { from = given[1], to = given[2], limit = given[3] }
  end
  validate.fields(given, what, { "from", "to", "limit", "reverse_limit" })
  local transfer = read_range(given, what, data)
  for _, side in ipairs { "from", "to" } do
    transfer[side] = validate.name(given[side], what .. ": " .. side)
    if not zones[transfer[side]] then
      fail(
        "%s: zone %s has no bus; %s",
        what,
        transfer[side],
        errors.suggest(transfer[side], data.zones)
      )
    end
  end
  if transfer.from == transfer.to then fail("%s starts and ends in zone %s", what, transfer.to) end
  if transfer.limit == math.huge then fail("%s needs a limit, in MW", what) end
  transfer.name = transfer.from .. "-" .. transfer.to
  return transfer
end

---@param spec table
---@param data MarketData
function network.read(spec, data)
  read_buses(spec, data)
  spread_demand(spec, data)
  local lines = validate.list(spec.lines, "lines")
  limits.check("lines", #lines, "the market")
  data.line_index = {}
  data.lines = tables.map(lines, function(line, l) return read_line(line, l, data) end)
  local names = tables.merge(data.line_index)
  data.interfaces = tables.map(validate.list(spec.interfaces, "interfaces"), function(given, i)
    local interface = read_interface(given, i, data)
    network.enrol(names, interface.name, i, "lines or interfaces")
    return interface
  end)
  local links = validate.list(spec.links, "links")
  limits.check("lines", #lines + #links, "the market")
  data.links = tables.map(links, function(given, k)
    local link = read_link(given, k, data)
    network.enrol(names, link.name, k, "lines, interfaces or links")
    return link
  end)
  views.read_zones(spec.zones, data)
  local pairs_seen = {}
  data.transfers = spec.transfers
    and tables.map(validate.list(spec.transfers, "transfers"), function(given, k)
      local transfer = read_transfer(given, k, data)
      network.enrol(pairs_seen, transfer.name, k, "transfers")
      return transfer
    end)
end

---The position of the bus at which a unit or a buyer stands.
---@param bus any
---@param what string
---@param data MarketData
---@param spec table
---@return string
function network.place(bus, what, data, spec)
  if not spec.buses or bus == nil and #data.buses == 1 then return data.buses[1].name end
  if bus == nil then fail("%s needs a bus, since the market has a network", what) end
  return data.buses[validate.member(bus, what, "bus", data.bus_index)].name
end

return network
