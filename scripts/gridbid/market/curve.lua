-- Costs, offers and bids. Each is one kind of curve, as in gridbid/market.h:
--   { minimum = MW, minimum_cost = $, { MW, price, end_price }, ... }
local core = require "gridbid.core"
local errors = require "gridbid.base.errors"
local tables = require "gridbid.base.tables"
local validate = require "gridbid.base.validate"

---@class Curve
---@field minimum number MW that must run
---@field minimum_cost number what they cost together
---@field reserve_price number[]?
---@field start_markup number? and `no_load_markup`, in the offer of a committed unit
---@field [integer] number[]
local Curve = core.Curve
Curve.__index = Curve

local curve = {}

local DUST = 1e-7
local fail = errors.fail

---@param segments number[][]
---@param minimum number?
---@param minimum_cost number?
---@return Curve
function curve.new(segments, minimum, minimum_cost)
  segments.minimum, segments.minimum_cost = minimum or 0, minimum_cost or 0
  return setmetatable(segments, Curve)
end

---@param segment number[]
---@param mw number
---@return number
local function price_into(segment, mw)
  if mw >= segment[1] then return segment[3] end
  return segment[2] + (segment[3] - segment[2]) * (mw / segment[1])
end

---The most that it supplies.
---@return number
function Curve:mw()
  local mw = self.minimum
  for _, segment in ipairs(self) do
    mw = mw + segment[1]
  end
  return mw
end

---The area under it, up to `mw`.
---@param mw number
---@return number
function Curve:cost(mw)
  if mw < self.minimum and self.minimum > 0 then return self.minimum_cost * mw / self.minimum end
  local cost, left = self.minimum_cost, mw - self.minimum
  for _, segment in ipairs(self) do
    if left <= 0 then break end
    local taken = math.min(left, segment[1])
    cost, left = cost + taken * (0.5 * (segment[2] + price_into(segment, taken))), left - taken
  end
  return cost
end

---The price of the last MW up to `mw`. On the edge of a step it is the lower price.
---@param mw number
---@return number
function Curve:price(mw)
  if #self == 0 then return self.minimum ~= 0 and self.minimum_cost / self.minimum or 0 end
  local left, k = math.max(mw - self.minimum, 0), 1
  while k < #self and left >= self[k][1] + DUST do
    left, k = left - self[k][1], k + 1
  end
  return price_into(self[k], left)
end

---The output offered at `price` or less.
---@param price number
---@return number
function Curve:supply(price)
  local mw = self.minimum
  for _, s in ipairs(self) do
    if price >= s[3] then
      mw = mw + s[1]
    elseif price > s[2] then
      mw = mw + s[1] * (price - s[2]) / (s[3] - s[2])
    end
  end
  return mw
end

---The part between two outputs, with all below `from` as its minimum.
---@param from number
---@param to number
---@return Curve
function Curve:between(from, to)
  local part, start = {}, self.minimum
  for _, segment in ipairs(self) do
    local first, last = math.max(from - start, 0), math.min(to - start, segment[1])
    if last > first then
      part[#part + 1] = { last - first, price_into(segment, first), price_into(segment, last) }
    end
    start = start + segment[1]
  end
  return curve.new(part, from, self:cost(from))
end

---The same, stopped at `mw`.
---@param mw number
---@return Curve
function Curve:cut(mw) return self:between(math.min(self.minimum, mw), mw) end

---The same, with every price held between two bounds.
---@param floor number
---@param cap number
---@return Curve
function Curve:clamp(floor, cap)
  local function held(price) return math.min(math.max(price, floor), cap) end
  local parts = {}
  for _, s in ipairs(self) do
    local low, high = held(s[2]), held(s[3])
    local function mw_at(price)
      return s[1] * math.min(math.max((price - s[2]) / (s[3] - s[2]), 0), 1)
    end
    local first, last = s[1], s[1]
    if high > low then
      first, last = mw_at(low), mw_at(high)
    end
    for _, part in ipairs {
      { first, low, low },
      { last - first, low, high },
      { s[1] - last, high, high },
    } do
      if part[1] > 0 then parts[#parts + 1] = part end
    end
  end
  local least = self.minimum
  return curve.new(
    parts,
    least,
    least > 0 and least * held(self.minimum_cost / least) or self.minimum_cost
  )
end

---The same, with each price raised by a share of its size.
---@param markup number
---@return Curve
function Curve:marked_up(markup)
  local function up(price) return price + markup * math.abs(price) end
  local parts = {}
  for _, s in ipairs(self) do
    local mw, first, last = s[1], s[2], s[3]
    if first < 0 and last > 0 then -- the markup has a corner where the price passes 0
      local negative = mw * (-first / (last - first))
      parts[#parts + 1] = { negative, up(first), 0.0 }
      mw, first = mw - negative, 0.0
    end
    parts[#parts + 1] = { mw, up(first), up(last) }
  end
  return curve.new(
    parts,
    self.minimum,
    self.minimum > 0 and up(self.minimum_cost) or self.minimum_cost
  )
end

---@param blocks any[]
---@param what string
---@param direction integer 1 if prices must not fall, -1 if they must not rise
---@return number[][]
local function read_blocks(blocks, what, direction)
  local segments, last = {}, -direction * math.huge
  for k, block in ipairs(blocks) do
    local place = ("%s, block %d"):format(what, k)
    if type(block) ~= "table" or #validate.list(block, place) > 3 then
      fail("%s must be { MW, price } or { MW, price, end price }", place)
    end
    local mw = validate.number(block[1], place .. ": its MW", 0)
    local price = validate.number(block[2], place .. ": its price")
    local end_price = validate.number(block[3] or price, place .. ": its end price")
    if direction * (price - last) < 0 or direction * (end_price - price) < 0 then
      local within = direction * (price - last) >= 0
      fail(
        "%s %s from %s to %s $/MWh; put the %s MW first",
        place,
        direction > 0 and "falls" or "rises",
        within and price or last,
        within and end_price or price,
        direction > 0 and "cheapest" or "dearest"
      )
    end
    segments[k], last = { mw, price, end_price }, end_price
  end
  return segments
end

---A curve from any of the ways to write one: a price, { price, quantity }, { a, b } or blocks.
---@param given any
---@param what string
---@param capacity number? how far a price or a polynomial runs
---@return Curve
function curve.read(given, what, capacity)
  given = tables.unwrap(given)
  if getmetatable(given) == Curve then
    return curve.new(
      read_blocks(given, what, 1),
      validate.number(given.minimum, what .. ": minimum"),
      validate.number(given.minimum_cost, what .. ": minimum_cost")
    )
  end
  if type(given) ~= "table" then given = { price = validate.number(given, what) } end
  if given[1] ~= nil or next(given) == nil then
    return curve.new(read_blocks(validate.list(given, what), what, 1))
  end
  validate.fields(given, what, given.price and { "price", "quantity" } or { "a", "b" })
  local mw = given.quantity
    or capacity
    or fail("%s needs a capacity, unless it is blocks of { MW, price }", what)
  local a =
    validate.number(given.price or given.a or 0, what .. (given.price and ": price" or ": a"))
  local b = validate.number(given.b or 0, what .. ": b")
  if b < 0 then fail("%s falls as output rises, since b is %s; b must not be negative", what, b) end
  return curve.new { { validate.number(mw, what .. ": quantity", 0), a, a + 2 * b * mw } }
end

local MARKUPS = { "start_markup", "no_load_markup", "down_discount" }

---{ up, down } is one price for all capacity, and a discount on it below the earlier schedule.
---@param given table
---@param what string
---@return table
local function from_up_and_down(given, what)
  validate.fields(given, what, { "up", "down", "quantity" })
  local up, down =
    validate.number(given.up, what .. ": up"), validate.number(given.down, what .. ": down")
  if down > up then
    fail(
      "%s has a down price of %s, above its up price of %s, so it would earn by moving both ways",
      what,
      down,
      up
    )
  end
  return { price = up, quantity = given.quantity, down_discount = up - down }
end

---Parts what an offer says beside its curve, as in gb_markups, from the rest of it.
---@param given any
---@param unit Unit
---@param what string
---@return any rest
---@return table markups
local function take_markups(given, unit, what)
  if type(given) ~= "table" then return given, {} end
  local markups = {}
  given = tables.unwrap(given)
  if given.up ~= nil or given.down ~= nil then given = from_up_and_down(given, what) end
  for _, name in ipairs(MARKUPS) do
    markups[name] = given[name]
      and validate.number(given[name], what .. ": " .. name, name == "down_discount" and 0 or -1)
  end
  if not next(markups) then return given, markups end
  if (markups.start_markup or markups.no_load_markup) and not unit.commitment then
    fail("%s has a start or no-load markup, but no commitment", what)
  end
  local rest = setmetatable(tables.merge(given), getmetatable(given))
  rest.start_markup, rest.no_load_markup, rest.down_discount = nil, nil, nil
  if next(rest) then return rest, markups end
  markups.is_cost = unit.cost.is_cost
  return unit.cost, markups
end

---A buyer's bid: one price, { price, quantity }, or blocks with the dearest first. What it leaves
---out is bid at the surplus price, and so is never bought.
---@param given any
---@param unit Unit
---@param market MarketData
---@return Curve
local function read_bid(given, unit, market)
  local what, most = "the bid of buyer " .. unit.name, -unit.cost.minimum
  if getmetatable(given) == Curve then
    local bid = curve.read(given, what)
    bid.minimum_cost = bid.minimum_cost - bid:cost(0)
    return bid
  end
  if type(given) ~= "table" then given = { price = given } end
  if given.price then
    given =
      { { validate.fields(given, what, { "price", "quantity" }).quantity or most, given.price } }
  end
  local bid = curve.bid(given, what)
  if -bid.minimum > most + DUST then
    fail("%s has %s MW, but it can use only %s", what, -bid.minimum, most)
  end
  local rest, floor = math.max(most + bid.minimum, 0), market.surplus_price
  if bid[1] then validate.number(bid[1][2], what .. ": its price", floor) end
  return curve.new(
    tables.extend({ { rest, floor, floor } }, bid),
    -most,
    bid.minimum_cost - rest * floor
  )
end

---An offer for one unit, checked against what the unit has. A store's may cover just its discharge.
---@param given any
---@param unit Unit
---@param market MarketData
---@return Curve
function curve.offer(given, unit, market)
  local what = "the offer of unit " .. unit.name
  if unit.buys then return read_bid(tables.unwrap(given), unit, market) end
  local energy, markups = take_markups(given, unit, what)
  local offer, least = curve.read(energy, what, math.max(unit.capacity, 0)), unit.cost.minimum
  if unit.store and offer.minimum == 0 then
    if offer[1] then validate.number(offer[1][2], what .. ": its spread", 0) end
    offer = curve.new(tables.extend({ { -least, 0, 0 } }, offer), least)
  end
  local mw = offer:mw()
  if mw > unit.capacity + DUST then
    fail("%s has %s MW, but the unit has %s", what, mw, unit.capacity)
  end
  if mw < least - DUST then fail("%s has %s MW, below its minimum of %s", what, mw, least) end
  if offer.minimum > least then fail("%s must start at its minimum of %s MW", what, least) end
  if offer.minimum < least then offer = offer:between(least, mw) end
  local top = offer:price(mw)
  if #offer > 0 and top > market.price_cap and top > unit.cost:price(unit.capacity) then
    fail("%s reaches %s $/MWh, above the price_cap of %s", what, top, market.price_cap)
  end
  if #offer > 0 then validate.number(offer[1][2], what .. ": its price", market.surplus_price) end
  for name, value in next, markups do
    offer[name] = value
  end
  return offer
end

---A buyer's blocks, dearest first, as the curve of negative output that the engine wants.
---@param given any
---@param what string
---@return Curve
function curve.bid(given, what)
  local blocks, segments, value = read_blocks(validate.list(given, what), what, -1), {}, 0
  for k, block in ipairs(blocks) do
    segments[#blocks + 1 - k] = { block[1], block[3], block[2] }
    value = value + block[1] * (0.5 * (block[2] + block[3]))
  end
  return curve.new(segments, -tables.sum(blocks, 1), -value)
end

return curve
