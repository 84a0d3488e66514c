-- A day of unit commitment in PGLib-UC's JSON. docs/commitment.md says how each field is taken.
local core = require "gridbid.core"
local curve = require "gridbid.market.curve"
local errors = require "gridbid.base.errors"
local limits = require "gridbid.base.limits"
local log = require "gridbid.experiment.log"
local tables = require "gridbid.base.tables"
local validate = require "gridbid.base.validate"

local pglib_uc = {}

local fail = errors.fail

local CASE = { "time_periods", "demand", "reserves", "thermal_generators", "renewable_generators" }
local NUMBERS = {
  "power_output_minimum",
  "power_output_maximum",
  "ramp_up_limit",
  "ramp_down_limit",
  "ramp_startup_limit",
  "ramp_shutdown_limit",
  "time_up_minimum",
  "time_down_minimum",
  "power_output_t0",
  "time_up_t0",
  "time_down_t0",
}
local THERMAL =
  tables.extend({ "name", "must_run", "unit_on_t0", "startup", "piecewise_production" }, NUMBERS)
local RENEWABLE = { "name", "power_output_minimum", "power_output_maximum" }

---@param given any
---@param what string
---@param hours integer
---@return number[]
local function by_hour(given, what, hours)
  if #validate.numbers(given, what, 0) ~= hours then
    fail("%s has %d values, but time_periods is %d", what, #given, hours)
  end
  return given
end

---@param given any a list of objects
---@param what string
---@param fields string[] the two that each has
---@return number[][]
local function pairs_of(given, what, fields)
  local list = tables.map(validate.list(given, what), function(entry, k)
    local place = ("%s[%d]"):format(what, k)
    validate.fields(entry, place, fields)
    return tables.map(
      fields,
      function(name) return validate.number(entry[name], place .. "." .. name) end
    )
  end)
  return list[1] and list or fail("%s is missing or empty", what)
end

---The points are total costs. Files round them, so a slope may fall by a little.
---@param given table
---@param what string
---@return Curve
local function read_cost(given, what)
  what = what .. ".piecewise_production"
  local points, segments = pairs_of(given.piecewise_production, what, { "mw", "cost" }), {}
  local first, last = points[1][1], points[#points][1]
  local low, high = given.power_output_minimum, given.power_output_maximum
  if math.abs(first - low) > 1e-6 or math.abs(last - high) > 1e-6 then
    fail("%s runs from %s to %s MW, but the unit from %s to %s", what, first, last, low, high)
  end
  local price = -math.huge
  for k = 2, #points do
    local mw = points[k][1] - points[k - 1][1]
    if mw <= 0 then fail("%s[%d] must have more MW than the point before", what, k) end
    local slope = (points[k][2] - points[k - 1][2]) / mw
    if slope < price - 1e-6 * (1 + math.abs(price)) then
      fail("%s is not convex: its slope falls from %g to %g at point %d", what, price, slope, k)
    end
    price = math.max(price, slope)
    segments[k - 1] = { mw, price, price }
  end
  return curve.new(segments, first, points[1][2])
end

---@param value any
---@param what string
---@return boolean
local function read_flag(value, what)
  return value == true or validate.integer(value, what, 0, 1) == 1
end

---The cost at the minimum holds the no-load cost too. That is taken to be whatever the first
---segment's price leaves unexplained, so that learners can mark it up apart.
---@param name string
---@param given any
---@return table
local function read_thermal(name, given)
  local what = "thermal_generators." .. name
  validate.fields(given, what, THERMAL)
  for _, field in ipairs(NUMBERS) do
    validate.number(given[field], what .. "." .. field, 0)
  end
  local cost, was_on = read_cost(given, what), read_flag(given.unit_on_t0, what .. ".unit_on_t0")
  local no_load = cost[1] and math.max(cost.minimum_cost - cost[1][2] * cost.minimum, 0) or 0
  cost.minimum_cost = cost.minimum_cost - no_load
  return {
    name = name,
    cost = cost,
    ramp = given.ramp_up_limit,
    regulation = 0,
    commitment = {
      start_cost = pairs_of(given.startup, what .. ".startup", { "lag", "cost" }),
      no_load = no_load,
      up = given.time_up_minimum,
      down = given.time_down_minimum,
      ramp_down = given.ramp_down_limit,
      start_ramp = given.ramp_startup_limit,
      stop_ramp = given.ramp_shutdown_limit,
      ramps_above_minimum = true,
      must_run = read_flag(given.must_run, what .. ".must_run"),
      was_on = was_on,
      hours_before = was_on and given.time_up_t0 or given.time_down_t0,
      output_before = was_on and given.power_output_t0 or nil,
    },
  }
end

---@param name string
---@param mw number[]
---@param must_run boolean
---@return table
local function free_unit(name, mw, must_run)
  local capacity = 0
  for _, value in ipairs(mw) do
    capacity = math.max(capacity, value)
  end
  return {
    name = name,
    capacity = capacity,
    minimum = must_run and capacity or 0,
    cost = 0,
    regulation = 0,
    spin = 0,
    availability = capacity > 0 and tables.map(mw, function(value) return value / capacity end)
      or nil,
  }
end

---A unit whose minimum is sometimes neither 0 nor its maximum becomes two, of one firm.
---@param name string
---@param given any
---@param hours integer
---@return table[]
local function read_renewable(name, given, hours)
  local what = "renewable_generators." .. name
  validate.fields(given, what, RENEWABLE)
  local least = by_hour(given.power_output_minimum, what .. ".power_output_minimum", hours)
  local most = by_hour(given.power_output_maximum, what .. ".power_output_maximum", hours)
  local spare = tables.map(most, function(mw, t)
    if mw < least[t] then fail("%s has a minimum above its maximum in hour %d", what, t) end
    return mw - least[t]
  end)
  if tables.sum(least) == 0 then return { free_unit(name, most, false) } end
  if tables.sum(spare) == 0 then return { free_unit(name, most, true) } end
  return {
    free_unit(name, spare, false),
    tables.merge(free_unit(name .. " (must run)", least, true), { firm = name }),
  }
end

---@param case table
---@param field string
---@return table<string, any>
local function units_in(case, field)
  local units = validate.typed(case[field] or {}, field, "table")
  if units[1] ~= nil then fail("%s must be an object, with a unit for each name", field) end
  limits.check("units", #tables.keys(units), field)
  return units
end

---@param case any
---@param options table
---@return table
local function read_case(case, options)
  if type(case) ~= "table" or not case.thermal_generators then
    fail "the only JSON that is read is PGLib-UC's, which has thermal_generators"
  end
  validate.fields(case, "the case", CASE)
  local hours = validate.integer(case.time_periods, "time_periods", 1)
  local spec = { units = {}, periods = hours, demand = by_hour(case.demand, "demand", hours) }
  if case.reserves ~= nil and tables.sum(by_hour(case.reserves, "reserves", hours)) > 0 then
    spec.reserves = { spin = case.reserves }
  end
  for name, unit in pairs(units_in(case, "thermal_generators")) do
    table.insert(spec.units, read_thermal(name, unit))
  end
  for name, unit in pairs(units_in(case, "renewable_generators")) do
    tables.extend(spec.units, read_renewable(name, unit, hours))
  end
  spec.on_shortage = options.shortage_price and "shed" or "fail"
  return spec
end

---@param source string
---@param path string
---@param options table
---@return table the description of a market
function pglib_uc.read(source, path, options)
  local case, cause, line = core.json(source)
  if case == nil then
    errors.in_file(path, line > 0 and line or nil, "this is not JSON: %s", cause)
  end
  local spec = errors.within_file(path, read_case, case, options)
  if options.commitment then options.choices:heed "commitment" end
  if not options.owners then
    log.notice("%s names no owners, so each unit is its own firm", path)
  end
  return spec
end

return pglib_uc
