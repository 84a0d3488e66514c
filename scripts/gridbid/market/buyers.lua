-- Price-sensitive demand. A buyer with no firm always bids its value. One that a firm owns, or that
-- is virtual, trades as a unit with negative output, so that the firm's learner can bid for it.
local curve = require "gridbid.market.curve"
local errors = require "gridbid.base.errors"
local network = require "gridbid.market.network"
local series = require "gridbid.market.series"
local tables = require "gridbid.base.tables"
local validate = require "gridbid.base.validate"

local buyers = {}

local fail = errors.fail

---@param given table
---@param what string
---@param data MarketData
---@return Curve[] by hour
local function read_bids(given, what, data)
  local by_hour = given.bid and { given.bid } or validate.list(given.bids, what .. ": bids")
  if #by_hour == 0 or given.bid and given.bids then
    fail("%s needs either bid, or bids by hour", what)
  end
  local bids = tables.map(by_hour, function(blocks)
    local bid = curve.bid(blocks, what .. ": bid")
    if bid[1] and (bid[#bid][3] > data.shortage_price or bid[1][2] < data.surplus_price) then
      fail(
        "%s bids outside the surplus_price and shortage_price, %s and %s",
        what,
        data.surplus_price,
        data.shortage_price
      )
    end
    return bid
  end)
  series.enrol(data.calendar, bids, what .. ": bids")
  return bids
end

---Its `cost` is that of the hour in which it values power most.
---@param buyer table
---@param firm string
---@param is_virtual boolean
---@return Unit
local function as_unit(buyer, firm, is_virtual)
  local keenest = buyer.curves[1]
  for _, bid in ipairs(buyer.curves) do
    if bid[1] and (not keenest[1] or bid:price(0) > keenest:price(0)) then keenest = bid end
  end
  return {
    name = buyer.name,
    firm = firm,
    bus = buyer.bus,
    buys = true,
    virtual = is_virtual or nil,
    cost = curve.new(tables.extend({}, keenest), keenest.minimum, keenest.minimum_cost),
    cost_by_hour = buyer.curves[2] and buyer.curves,
    capacity = 0,
    minimum = keenest.minimum,
    fixed_cost = 0,
    regulation = 0,
    spin = 0,
    reserve_cost = { regulation_up = 0, regulation_down = 0, spin = 0 },
    attributes = {},
  }
end

---Sets data.buyers to those with no firm.
---@param spec table
---@param data MarketData
---@return Unit[] the others
function buyers.read(spec, data)
  local units = {}
  data.buyers = {}
  for j, given in ipairs(validate.list(spec.buyers, "buyers")) do
    validate.fields(given, "buyer " .. j, { "name", "bus", "bid", "bids", "firm", "virtual" })
    local name = validate.name(given.name or "D" .. j, "the name of buyer " .. j)
    local what = "buyer " .. name
    local buyer = { name = name, curves = read_bids(given, what, data) }
    buyer.bus = network.place(given.bus, what, data, spec)
    local is_virtual = validate.flag(given.virtual, what .. ": virtual", false)
    if given.firm ~= nil or is_virtual then
      units[#units + 1] =
        as_unit(buyer, validate.name(given.firm or name, what .. ": firm"), is_virtual)
    else
      table.insert(data.buyers, buyer)
    end
  end
  data.has_buyers = data.buyers[1] ~= nil or units[1] ~= nil
  return units
end

return buyers
