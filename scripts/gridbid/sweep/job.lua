-- One run of a sweep, from its number to its rows for the store. It is the same in a forked
-- worker, on an MPI rank and in a replay.
local agreement = require "gridbid.sweep.agreement"
local core = require "gridbid.core"
local curves = require "gridbid.run.curves"
local errors = require "gridbid.base.errors"
local inputs = require "gridbid.experiment.inputs"
local log = require "gridbid.experiment.log"
local metrics = require "gridbid.run.metrics"
local plans = require "gridbid.run.plan"
local result = require "gridbid.run.result"
local schedules = require "gridbid.run.schedules"
local schema = require "gridbid.sweep.schema"
local settings = require "gridbid.experiment.settings"
local sources = require "gridbid.sweep.sources"
local tables = require "gridbid.base.tables"
local validate = require "gridbid.base.validate"

local job = {}

---@param sweep Sweep
---@param number integer runs count from 1, cell by cell
---@return Cell
---@return integer replication
---@return integer position of the cell
function job.locate(sweep, number)
  local position = (number - 1) // sweep.replications + 1
  return sweep.cells[position], (number - 1) % sweep.replications + 1, position
end

---math.random in `setup` depends on the seed and the replication, so all cells draw alike.
---@param sweep Sweep
---@param cell Cell
---@param replication integer
---@return Plan
function job.plan(sweep, cell, replication)
  core.stream(core.key(settings.seed_for(sweep.seed), replication, "setup"))
  local spec = sweep.setup(tables.merge(cell.values), replication)
  if type(spec) ~= "table" then errors.fail "setup must return a table, as for gb.run" end
  local plan = plans.read(
    tables.merge({ seed = sweep.seed, trace = sweep.trace }, spec),
    "the table from setup"
  )
  plan.replication = replication
  return plan
end

---@param value any
---@return any
local function storable(value)
  if type(value) == "boolean" then return value and 1 or 0 end
  return value == nil and 0 / 0 or value
end

local CODES = { integer = "j", float = "n" }

---@class Rows Rows for the store, packed for the way back from a worker.
---@field [integer] string

---@param rows Rows
---@param name string
---@param values any[]
local function add(rows, name, values)
  local layout = "<"
    .. table.concat(tables.map(values, function(value) return CODES[math.type(value)] or "s4" end))
  rows[#rows + 1] = string.pack("<s1s1", name, layout) .. string.pack(layout, table.unpack(values))
end

---@param from table
---@param names string[]
---@return any[]
local function fields(from, names)
  return tables.map(names, function(name) return storable(from[name]) end)
end

---@param rows Rows
---@param sweep Sweep
---@param cell Cell
---@param bidders string
---@param run Run
local function add_run(rows, sweep, cell, bidders, run)
  add(rows, "runs", tables.extend({ bidders }, fields(run, schema.RUN_COLUMNS)))
  for name, firm in pairs(run.firms) do
    add(rows, "firms", tables.extend({ bidders, name }, fields(firm, schema.FIRM_COLUMNS)))
  end
  for name, unit in pairs(sweep.keep.units and run.units or {}) do
    add(rows, "units", tables.extend({ bidders, name }, fields(unit, schema.UNIT_COLUMNS)))
  end
  for name, bus in pairs(sweep.keep.buses and run.buses or {}) do
    add(rows, "buses", { bidders, name, bus.price })
  end
  for _, metric in ipairs(metrics.OCCASIONAL) do
    local value = metric.applies(getmetatable(run).plan) and run[metric[1]]
    if value then add(rows, "metrics", { bidders, metric[1], value + 0.0 }) end
  end
  local measured = sweep.measure and sweep.measure(run, tables.merge(cell.values), bidders)
  for name, value in pairs(validate.typed(measured or {}, "what measure returns", "table")) do
    if type(name) ~= "string" or schema.has_column(name) then
      errors.fail(
        "measure returns %s, but needs names of its own, as in { share = 0.4 }",
        validate.show(name)
      )
    end
    add(rows, "measures", {
      bidders,
      name,
      validate.number(storable(value), "the measure " .. name, -1e150, 1e150) + 0.0,
    })
  end
end

---@param rows Rows
---@param record Record
local function add_record(rows, record)
  for _, point in ipairs(record.curve) do
    add(rows, "curves", { point.round, point.price })
  end
  for name, points in pairs {
    exploitability = record.exploitability,
    duration = curves.duration(record.prices or {}),
  } do
    for _, point in ipairs(points) do
      add(rows, "series", { name, point[1] + 0.0, point[2] })
    end
  end
  for _, entry in ipairs(record.rounds) do
    for firm, row in pairs(entry.firms) do
      add(
        rows,
        "traces",
        tables.extend(
          { entry.round, entry.period, firm, entry.price, entry.unserved },
          fields(row, { "action", "offered", "dispatch", "profit", "punishing" })
        )
      )
    end
  end
  for _, flag in ipairs(record.every and record.flags or {}) do
    add(
      rows,
      "flags",
      fields(flag, { "round", "period", "unit", "step", "policy", "cut", "restored" })
    )
  end
end

---@param rows Rows
---@param run Run
local function add_schedules(rows, run)
  for kind, by_name in pairs { level = schedules.levels(run), output = schedules.outputs(run) } do
    for name, points in pairs(by_name) do
      for _, point in ipairs(points) do
        add(rows, "series", { kind .. " of " .. name, point[1] + 0.0, point[2] + 0.0 })
      end
    end
  end
end

---@param sweep Sweep
---@param number integer
---@return string rows
---@return Run
function job.run(sweep, number)
  local cell, replication = job.locate(sweep, number)
  local known = tables.merge(inputs.sources)
  local plan, rows = job.plan(sweep, cell, replication), {}
  local run, simulation = result.play(plan, true)
  add_record(rows, simulation.record)
  if replication == 1 and plan.data.has_schedules then add_schedules(rows, run) end
  local runs = { learned = run }
  add_run(rows, sweep, cell, "learned", run)
  if sweep.controls then
    runs.truthful, runs.random = run.truthful, run.random
    rawset(runs.random, "truthful", runs.truthful)
    if not plan.baseline then runs.truthful.efficiency_loss = 0.0 end
    add_run(rows, sweep, cell, "truthful", runs.truthful)
    add_run(rows, sweep, cell, "random", runs.random)
  end
  for bidders, each in pairs(runs) do -- last, since it calls the script's plugins and rules again
    local value = result.affordable_exploitability(each)
    if value then add(rows, "metrics", { bidders, "exploitability", value }) end
  end
  for _, source in ipairs(sources.new_in_run(known)) do
    add(rows, "sources", fields(source, { "kind", "name", "hash", "text" }))
  end
  return table.concat(rows), run
end

---What a sweep's own options add to the fingerprint of each cell.
---@param sweep Sweep
---@return string
function job.fingerprint(sweep)
  return tostring(sweep.controls) .. table.concat(tables.keys(sweep.keep))
end

---Does some work in a forked process, and adds what it read, or what went wrong, to its answer.
---@param sweep Sweep
---@param work fun(): Answer
---@return Answer
function job.guarded(sweep, work)
  inputs.begin_run(sweep.turns)
  local ok, answer = xpcall(work, errors.locate)
  if not ok then
    answer = { [errors.kind_of(answer) == "input" and "refusal" or "failure"] = answer }
  end
  answer.readings = agreement.readings(inputs.readings, true)
  return answer
end

---@param sweep Sweep
---@param number integer
---@return Answer
function job.answer(sweep, number)
  log.warn = function() end -- setting the cells up has given every notice
  return job.guarded(sweep, function() return { rows = job.run(sweep, number) } end)
end

---@param store Store
---@param cell Cell
---@param replication integer
---@param answer string its rows
function job.store(store, cell, replication, answer)
  local at = 1
  while at <= #answer do
    local name, layout
    name, layout, at = string.unpack("<s1s1", answer, at)
    local values = { string.unpack(layout, answer, at) }
    at = table.remove(values)
    if name == "sources" then
      store:insert(name, table.unpack(values))
    else
      store:insert(name, cell.id, replication, table.unpack(values))
    end
  end
end

return job
