-- A MATPOWER case as a market, following the conventions of MATPOWER's own DC optimal power flow.
local curve = require "gridbid.market.curve"
local errors = require "gridbid.base.errors"
local log = require "gridbid.experiment.log"
local matlab = require "gridbid.read.matlab"
local tables = require "gridbid.base.tables"
local validate = require "gridbid.base.validate"

local matpower = {}

local BUS_I, BUS_TYPE, PD, GS, BUS_AREA, ZONE = 1, 2, 3, 5, 7, 11
local GEN_BUS, GEN_STATUS, PMAX, PMIN = 1, 8, 9, 10
local F_BUS, T_BUS, BR_X, RATE_A, TAP, SHIFT, BR_STATUS, ANGMIN, ANGMAX =
  1, 2, 4, 6, 9, 10, 11, 12, 13
local MODEL, NCOST, COST = 1, 4, 5
local PIECEWISE, POLYNOMIAL, ISOLATED = 1, 2, 4
local REFERENCE = 3 -- a type of bus

---@class MatpowerCase
---@field path string
---@field fields table<string, any>
---@field buses table<number, string|false> names by number; false for an isolated bus
---@field plenty number MW that stand for Inf

---@param case MatpowerCase
---@param row number[]
---@param column integer
---@param unbounded boolean? Inf is allowed
---@return number
local function cell(case, row, column, unbounded)
  local value = row[column]
  if value and (math.abs(value) <= validate.LARGEST or unbounded and value == value) then
    return value
  end
  return errors.in_file(
    case.path,
    row.line,
    "column %d: %s",
    column,
    value and validate.show(value) .. " cannot be used here" or "the value is missing"
  )
end

---@param case MatpowerCase
---@param row number[]
---@param column integer
---@return string|false
local function bus_at(case, row, column)
  local name = case.buses[cell(case, row, column)]
  if name == nil then
    errors.in_file(case.path, row.line, "column %d: there is no bus %s", column, row[column])
  end
  return name
end

---A shunt's conductance draws power like a load.
---@param case MatpowerCase
---@return table[]
local function read_buses(case)
  local buses = {}
  for _, row in ipairs(case.fields.bus) do
    local number, load = cell(case, row, BUS_I), cell(case, row, PD) + cell(case, row, GS)
    if case.buses[number] ~= nil or not math.tointeger(number) then
      errors.in_file(
        case.path,
        row.line,
        "column 1: bus %s is a duplicate, or is not a whole number",
        number
      )
    end
    case.buses[number] = cell(case, row, BUS_TYPE) ~= ISOLATED and ("%d"):format(number)
    if case.buses[number] then
      buses[#buses + 1] = {
        name = case.buses[number],
        load = load,
        area = math.tointeger(row[BUS_AREA] or 1),
        zone = math.tointeger(row[ZONE] or 1),
      }
      case.plenty = case.plenty + 10 * math.abs(load)
    else
      log.notice(
        "%s: isolated buses (type 4) are left out, with their loads, units and branches",
        case.path
      )
    end
  end
  return buses
end

---In a DC flow a limit on the angle across a branch is one on its flow. As in MATPOWER's manual, a
---side is open from 360 degrees, and both are if both are 0.
---@param case MatpowerCase
---@param row number[]
---@param line table
local function apply_angle_limits(case, row, line)
  if not row[ANGMAX] then return end
  local least, most = cell(case, row, ANGMIN, true), cell(case, row, ANGMAX, true)
  if least == 0 and most == 0 then return end
  if least > most then errors.in_file(case.path, row.line, "column 12: ANGMIN is above ANGMAX") end
  local first = (least > -360 and math.rad(least) or -math.huge) / line.reactance + line.shift_flow
  local second = (most < 360 and math.rad(most) or math.huge) / line.reactance + line.shift_flow
  local rating = line.limit or math.huge
  local forward = math.min(rating, math.max(first, second))
  local backward = math.min(rating, -math.min(first, second))
  line.limit = forward < math.huge and forward or nil
  line.reverse_limit = backward ~= forward and backward or nil
end

---Columns of mpc.dcline: the buses, the status, PMIN and PMAX at 10 and 11, and losses at 16 and
---17.
---@param case MatpowerCase
---@return table[]?
local function read_links(case)
  local rows = case.fields.dcline
  if type(rows) ~= "table" then return nil end
  local links = tables.map(rows, function(row, k)
    local from, to = bus_at(case, row, F_BUS), bus_at(case, row, T_BUS)
    if not (from and to) or cell(case, row, 3) == 0 then return nil end
    local least, most = cell(case, row, 10, true), cell(case, row, 11, true)
    if least > most then errors.in_file(case.path, row.line, "column 10: PMIN is above PMAX") end
    if (row[16] or 0) ~= 0 or (row[17] or 0) ~= 0 then
      log.notice("%s: the losses of DC lines are ignored, as are those of branches", case.path)
    end
    return {
      name = "DC" .. k,
      from = from,
      to = to,
      limit = math.min(most, case.plenty),
      reverse_limit = math.min(-least, case.plenty),
    }
  end)
  return links[1] and links or nil
end

---@param case MatpowerCase
---@return table[]
local function read_lines(case)
  local lines, base = {}, case.fields.baseMVA
  for l, row in ipairs(case.fields.branch) do
    local from, to = bus_at(case, row, F_BUS), bus_at(case, row, T_BUS)
    if from and to and cell(case, row, BR_STATUS) ~= 0 then
      local tap, rating = cell(case, row, TAP), cell(case, row, RATE_A, true)
      local reactance = cell(case, row, BR_X) * (tap == 0 and 1 or tap) / base -- radians per MW
      local shift, is_joint = math.rad(cell(case, row, SHIFT)), math.abs(reactance) < 1e-12
      local fault = is_joint and shift ~= 0 and "column 4: a phase shifter needs a reactance"
        or rating < 0 and "column 6: the rating is negative"
        or from == to and "the branch ends where it starts"
      if fault then errors.in_file(case.path, row.line, "%s", fault) end
      local line = {
        name = "L" .. l,
        from = from,
        to = to,
        reactance = reactance,
        limit = rating > 0 and rating or nil,
        shift_flow = is_joint and 0 or -shift / reactance,
      }
      if not is_joint then apply_angle_limits(case, row, line) end
      lines[#lines + 1] = line
    end
  end
  return lines
end

---@param case MatpowerCase
---@param row number[]
---@param low number
---@param high number
---@return Curve cost
---@return number fixed_cost
local function polynomial_cost(case, row, low, high)
  local terms, count = { [0] = 0, 0, 0 }, row[NCOST]
  for power = 0, count - 1 do
    terms[power] = cell(case, row, COST + count - 1 - power)
    if power > 2 and terms[power] ~= 0 then
      errors.in_file(
        case.path,
        row.line,
        "the cost has a term of degree %d; only costs up to quadratic can be used",
        power
      )
    end
  end
  local a, b = terms[1], terms[2]
  if b < 0 then
    errors.in_file(
      case.path,
      row.line,
      "marginal cost falls with output, since the quadratic term is negative"
    )
  end
  return curve.new(
    { high > low and { high - low, a + 2 * b * low, a + 2 * b * high } or nil },
    low,
    a * low + b * low ^ 2
  ),
    terms[0]
end

---The first and last pieces run on past their points. What the curve costs at no output is fixed.
---@param case MatpowerCase
---@param row number[]
---@param low number
---@param high number
---@return Curve cost
---@return number fixed_cost
local function piecewise_cost(case, row, low, high)
  local segments, count, price, at_low = {}, row[NCOST], -math.huge, -math.huge
  if count < 2 then
    errors.in_file(case.path, row.line, "a piecewise cost needs two points or more")
  end
  for k = 1, count - 1 do
    local first = COST + 2 * (k - 1)
    local x, y, next_x =
      cell(case, row, first), cell(case, row, first + 1), cell(case, row, first + 2)
    if next_x <= x then
      errors.in_file(
        case.path,
        row.line,
        "column %d: the MW of a piecewise cost must rise",
        first + 2
      )
    end
    local slope = (cell(case, row, first + 3) - y) / (next_x - x)
    if slope < price - 1e-3 * math.max(1, math.abs(price)) then -- less is rounding in the file
      errors.in_file(
        case.path,
        row.line,
        "marginal cost falls from %g to %g $/MWh; the cost must be convex",
        price,
        slope
      )
    end
    price, at_low = math.max(price, slope), math.max(at_low, y + slope * (low - x))
    local mw = (k < count - 1 and math.min(next_x, high) or high)
      - (k > 1 and math.max(x, low) or low)
    if mw > 0 then segments[#segments + 1] = { mw, price, price } end
  end
  return curve.new(segments, low, low ~= 0 and at_low or 0), low == 0 and at_low or 0
end

---Rows of gencost past those of gen are the costs of reactive power.
---@param case MatpowerCase
---@param g integer
---@return table
local function read_unit(case, g)
  local row, costs = case.fields.gen[g], case.fields.gencost[g]
  local low, high = cell(case, row, PMIN, true), cell(case, row, PMAX, true)
  if high > validate.LARGEST or low < -validate.LARGEST then
    log.notice("%s: a unit's limit of Inf is taken as ten times the load", case.path)
    high, low =
      high > validate.LARGEST and math.max(case.plenty, low) or high, math.max(low, -case.plenty)
  end
  if not (low <= high and high <= validate.LARGEST) then
    errors.in_file(case.path, row.line, "Pmin is above Pmax")
  end
  local read = ({ [PIECEWISE] = piecewise_cost, [POLYNOMIAL] = polynomial_cost })[cell(
    case,
    costs,
    MODEL
  )]
  costs[NCOST] = math.tointeger(cell(case, costs, NCOST))
  if not read or not costs[NCOST] or costs[NCOST] < 0 then
    errors.in_file(
      case.path,
      costs.line,
      "a cost starts with 1 (piecewise) or 2 (polynomial), and has its count in column 4"
    )
  end
  local cost, fixed_cost = read(case, costs, low, high)
  return { name = "G" .. g, bus = bus_at(case, row, GEN_BUS), cost = cost, fixed_cost = fixed_cost }
end

local IGNORED = {
  dclinecost = "the costs of DC lines",
  ["if.map"] = "interface limits",
  ["reserves.req"] = "reserve needs",
}

---@param fields table<string, any>
---@param path string
local function check_fields(fields, path)
  for _, name in ipairs { "baseMVA", "bus", "gen", "branch", "gencost" } do
    if not fields[name] then
      errors.in_file(path, nil, "a MATPOWER case needs mpc.%s, and this has none", name)
    end
  end
  if not (fields.baseMVA > 0 and fields.baseMVA < math.huge) then
    errors.in_file(path, nil, "baseMVA must be above 0")
  end
  if #fields.gencost ~= #fields.gen and #fields.gencost ~= 2 * #fields.gen then
    errors.in_file(
      path,
      fields.gencost[1] and fields.gencost[1].line,
      "gencost has %d rows for %d units",
      #fields.gencost,
      #fields.gen
    )
  end
  for name, field in pairs(fields) do
    if (name == "A" or name == "N") and field.filled then
      errors.in_file(
        path,
        field.line,
        "mpc.%s adds constraints or costs that cannot be read; remove it",
        name
      )
    elseif IGNORED[name] and field.filled then
      log.notice("%s: %s (mpc.%s) are ignored", path, IGNORED[name], name)
    end
  end
end

---In MATPOWER a generator that can only absorb power is a dispatchable load, and its cost is minus
---its value.
---@param unit table
---@return table
local function as_buyer(unit)
  local bid = tables.map(unit.cost, function(_, k)
    local mw, price, end_price = table.unpack(unit.cost[#unit.cost + 1 - k])
    return { mw, end_price, price }
  end)
  return { name = unit.name, bus = unit.bus, bid = bid }
end

---@param case MatpowerCase
local function notice_references(case)
  local references = tables.map(
    case.fields.bus,
    function(row) return row[BUS_TYPE] == REFERENCE or nil end
  )
  if not references[2] then return end
  log.notice(
    "%s has %d reference buses. If lines join them, MATPOWER fixes the angle at each, which "
      .. "constrains the flows and may raise the cost; gridbid leaves them free",
    case.path,
    #references
  )
end

---@param source string
---@param path string
---@return table the description of a market
function matpower.read(source, path)
  local case = { path = path, fields = matlab.read(source, path), buses = {}, plenty = 1 }
  check_fields(case.fields, path)
  local spec = { buses = read_buses(case), lines = read_lines(case), units = {} }
  spec.links = read_links(case)
  notice_references(case)
  for g, row in ipairs(case.fields.gen) do
    if bus_at(case, row, GEN_BUS) and cell(case, row, GEN_STATUS) > 0 then
      local unit = read_unit(case, g)
      if unit.cost.minimum < 0 and row[PMAX] == 0 then
        spec.buyers = tables.extend(spec.buyers or {}, { as_buyer(unit) })
      else
        table.insert(spec.units, unit)
      end
    end
  end
  return spec
end

return matpower
