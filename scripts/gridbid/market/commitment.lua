-- A unit's `commitment`: what it costs to start and to keep on, and the rules on its status.
local errors = require "gridbid.base.errors"
local tables = require "gridbid.base.tables"
local validate = require "gridbid.base.validate"

local commitment = {}

local fail = errors.fail

---@class Commitment Times are in hours. docs/commitment.md describes each field.
---@field starts number[][] pairs of the hours off, and the cost of a start after them
---@field [string] any

local AMOUNTS = { "no_load", "stop_cost", "up", "down" }
local LIMITS = { "start_ramp", "stop_ramp", "ramp_down", "hours_before" }
local FLAGS = { "was_on", "must_run", "ramps_above_minimum" }
local FIELDS = { "start_cost", "output_before" }
for _, names in ipairs { AMOUNTS, LIMITS, FLAGS } do
  tables.extend(FIELDS, names)
end

local LONG = 1e7 -- periods: longer than any time that can matter

---@param given any a cost, or a list of { hours off, cost }
---@param what string
---@return number[][]
local function read_starts(given, what)
  if type(given) ~= "table" then return { { 0, validate.number(given or 0, what, 0) } } end
  local last = { -1, 0 }
  local starts = tables.map(validate.list(given, what), function(kind, k)
    local place = ("%s, entry %d"):format(what, k)
    if #validate.numbers(kind, place, 0) ~= 2 then fail("%s must be { hours off, cost }", place) end
    if kind[1] <= last[1] or kind[2] < last[2] then
      fail("%s must have more hours off than the one before, and cost no less", place)
    end
    last = { kind[1], kind[2] }
    return last
  end)
  return starts[1] and starts or fail("%s is empty", what)
end

---@param rules Commitment
---@param given table
---@param unit Unit
---@param what string
local function read_initial_state(rules, given, unit, what)
  if given.output_before ~= nil and (rules.was_on or given.output_before ~= 0) then
    if not rules.was_on then fail("%s has an output_before, and so needs was_on = true", what) end
    rules.output_before = validate.number(
      given.output_before,
      what .. ".output_before",
      unit.minimum - 1e-9,
      unit.capacity + 1e-9
    )
  end
  if rules.must_run and not rules.was_on and rules.hours_before < rules.down then
    fail("%s has must_run, but the unit must first stay off; set was_on = true", what)
  end
end

---@param given any
---@param unit Unit
---@return Commitment?
function commitment.read(given, unit)
  if not given then return nil end
  local what = "unit " .. unit.name .. ": commitment"
  given = validate.fields(given == true and {} or given, what, FIELDS)
  if unit.minimum < 0 then fail("%s needs a unit whose minimum is 0 or more", what) end
  local rules = { starts = read_starts(given.start_cost, what .. ".start_cost") }
  for _, name in ipairs(AMOUNTS) do
    rules[name] = validate.number(given[name] or 0, what .. "." .. name, 0)
  end
  for _, name in ipairs(LIMITS) do
    rules[name] = validate.number(given[name] or math.huge, what .. "." .. name, 0, math.huge)
  end
  for _, name in ipairs(FLAGS) do
    rules[name] = validate.flag(given[name], what .. "." .. name, false)
  end
  if given.ramp_down == nil then rules.ramp_down = unit.ramp or math.huge end
  for _, name in ipairs { "start_ramp", "stop_ramp" } do
    if rules[name] < unit.minimum - 1e-9 then
      fail(
        "%s.%s is %s MW, so the unit could never %s; it must be at least its minimum of %s",
        what,
        name,
        rules[name],
        name:match "^%a+",
        unit.minimum
      )
    end
  end
  read_initial_state(rules, given, unit, what)
  if unit.minimum == 0 then -- a cost for no output at all is a no-load cost
    rules.no_load, unit.cost.minimum_cost = rules.no_load + unit.cost.minimum_cost, 0
  end
  return rules
end

---As gb_commitment in market.h. A time that ends inside a period lasts to the end of it.
---@param unit Unit
---@param data MarketData
---@return table
function commitment.for_engine(unit, data)
  local rules, length = unit.commitment, data.period_hours
  local function periods(hours) return math.ceil(math.min(hours / length - 1e-9, LONG)) end
  local function least(hours) return rules.must_run and 1 or math.max(periods(hours), 1) end
  return {
    no_load = rules.no_load,
    stop_cost = rules.stop_cost,
    start_kinds = #rules.starts,
    start_after = tables.map(rules.starts, function(kind) return periods(kind[1]) end),
    start_cost = tables.pluck(rules.starts, 2),
    up = least(rules.up),
    down = least(rules.down),
    ramp_up = (unit.ramp or math.huge) * length,
    ramp_down = rules.ramp_down * length,
    start_ramp = math.max(rules.start_ramp, unit.minimum),
    stop_ramp = math.max(rules.stop_ramp, unit.minimum),
    must_run = rules.must_run and 1 or 0,
    ramps_above_minimum = rules.ramps_above_minimum and 1 or 0,
    was_on = rules.was_on and 1 or 0,
    periods_before = math.max(math.floor(math.min(rules.hours_before / length + 1e-9, LONG)), 1),
    output_before = rules.output_before,
  }
end

return commitment
