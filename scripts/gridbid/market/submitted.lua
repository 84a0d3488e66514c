-- Offers that units really made, by hour. A table of them can be large, so each hour's steps may be
-- packed in a string: MW and price in turn, in any order.
local series = require "gridbid.market.series"
local tables = require "gridbid.base.tables"
local validate = require "gridbid.base.validate"

local submitted = {}

local STEP = "dd"
local SIZE = STEP:packsize()

---@param mw number
---@param price number
---@return string
function submitted.pack(mw, price) return STEP:pack(mw, price) end

---@param steps string
---@param is_bid boolean?
---@return number[][] blocks with the cheapest first, or for a bid the dearest
function submitted.blocks(steps, is_bid)
  local blocks, sign, is_sorted = {}, is_bid and -1 or 1, true
  for k = 1, #steps // SIZE do
    local mw, price = STEP:unpack(steps, (k - 1) * SIZE + 1)
    blocks[k], is_sorted =
      { mw, price }, is_sorted and (k == 1 or sign * price >= sign * blocks[k - 1][2])
  end
  if not is_sorted then table.sort(blocks, function(a, b) return sign * a[2] < sign * b[2] end) end
  return blocks
end

---@param steps string
---@param scale number a factor on each step's MW
---@param most number MW in all, after that
---@param is_bid boolean
---@return string
function submitted.cut(steps, scale, most, is_bid)
  return table.concat(tables.map(submitted.blocks(steps, is_bid), function(block)
    local mw = math.min(scale * block[1], most)
    most = most - mw
    return submitted.pack(mw, block[2])
  end))
end

---@param given any
---@param what string
---@param data MarketData
---@return any[]?
function submitted.read(given, what, data)
  if given == nil then return nil end
  validate.integer(#validate.list(given, what), "the length of " .. what, 1)
  series.enrol(data.calendar, given, what)
  data.has_submitted = true
  return given
end

---@param unit Unit
---@param hour integer
---@return any the offer, in one of the forms that a script may write; its cost if it submitted none
function submitted.offer(unit, hour)
  if not unit.submitted then return unit.cost end
  local offer = unit.submitted[(hour - 1) % #unit.submitted + 1]
  if type(offer) ~= "string" then return offer end
  local blocks = submitted.blocks(offer)
  local lacking = unit.minimum - tables.sum(blocks, 1)
  -- It must run.
  if lacking > 0 then table.insert(blocks, 1, { lacking, blocks[1] and blocks[1][2] or 0 }) end
  return blocks
end

return submitted
