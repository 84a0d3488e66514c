-- The tables that gridbid clear prints, with rows for each period.
local monitor = require "gridbid.run.monitor"
local periods = require "gridbid.run.periods"
local tables = require "gridbid.base.tables"

local period_tables = {}

-- Each table's columns after `period`, and its rows for one period.
local TABLES = {
  summary = {
    "status",
    "price",
    "served",
    "unserved",
    "payment",
    "cost",
    "total_cost",
    "profit",
    "rent",
    rows = function(period, data)
      period.total_cost = period.cost + data.fixed_cost * data.period_hours
      return { period }
    end,
  },
  units = {
    "unit",
    "dispatch",
    "payment",
    "firm",
    "bus",
    "offered",
    "cost",
    "profit",
    rows = function(period, data)
      return tables.map(
        data.given_units,
        function(unit)
          return tables.merge(
            period.units[unit.name],
            { unit = unit.name, firm = unit.firm, bus = unit.bus }
          )
        end
      )
    end,
  },
  storage = {
    "store",
    "charge",
    "discharge",
    "level",
    "payment",
    "profit",
    "firm",
    "bus",
    rows = function(period, data)
      return tables.map(
        data.storage,
        function(store)
          return tables.merge(
            period.storage[store.name],
            { store = store.name, firm = store.firm, bus = store.bus }
          )
        end
      )
    end,
  },
  buses = {
    "bus",
    "price",
    "energy",
    "congestion",
    "demand",
    "unserved",
    rows = function(period, data)
      return tables.map(
        data.buses,
        function(bus) return tables.merge(period.buses[bus.name], { bus = bus.name }) end
      )
    end,
  },
  branches = {
    "branch",
    "from",
    "to",
    "flow",
    "limit",
    "shadow_price",
    rows = function(period, data)
      return tables.map(
        tables.extend(tables.extend(tables.extend({}, data.lines), data.interfaces), data.links),
        function(line)
          local row = tables.merge(period.lines[line.name] or period.links[line.name])
          local limit = row.limit or line.limit
          row.limit = nil
          return tables.merge(row, {
            branch = line.name,
            from = line.from,
            to = line.to,
            limit = limit < math.huge and limit or nil,
          })
        end
      )
    end,
  },
}

TABLES.pivotal =
  { "firm", "rsi", "pivotal", "capacity", "demand", is_conduct = true, rows = monitor.pivotal }
TABLES.flags = {
  "unit",
  "firm",
  "policy",
  "cut",
  "restored",
  "markup",
  "withheld",
  "pivotal",
  is_conduct = true,
  rows = monitor.flags,
}

local WITH_COMMITMENT = { summary = { "uplift", "gap" }, units = { "on", "uplift" } }

---@param name string
---@param data MarketData
---@return string[]
function period_tables.columns_of(name, data)
  return tables.extend(
    tables.extend({}, TABLES[name]),
    data.has_commitment and WITH_COMMITMENT[name] or {}
  )
end

period_tables.NAMES = tables.keys(TABLES)

local NEED_COSTS = tables.positions { "cost", "total_cost", "profit", "markup" }

---@param column string
---@param value any
---@param data MarketData
---@return any
function period_tables.cell(column, value, data)
  if data.spec.lacks_costs and NEED_COSTS[column] then return nil end
  if type(value) == "boolean" then return value and 1 or 0 end
  return value
end

---@param simulation Simulation
---@param name string
---@return table[] the last round's, with as much detail as that table needs
local function periods_for(simulation, name)
  if TABLES[name].is_conduct then return monitor.periods(simulation) end
  if name ~= "summary" then return periods.of(simulation) end
  return tables.map(
    simulation.engine:outcome(),
    function(outcome) return periods.summary(outcome, simulation.plan.data) end
  )
end

---@param simulation Simulation
---@param name string
---@param emit fun(row: any[])
function period_tables.each_row(simulation, name, emit)
  local data, number = simulation.plan.data, 0
  local columns = period_tables.columns_of(name, data)
  for round = 1, simulation.plan.rounds do
    simulation:advance(round)
    for _, period in ipairs(periods_for(simulation, name)) do
      number = number + 1
      for _, values in ipairs(TABLES[name].rows(period, data)) do
        local row = { number }
        for c, column in ipairs(columns) do
          row[c + 1] = period_tables.cell(column, values[column], data)
        end
        emit(row)
      end
    end
  end
end

return period_tables
