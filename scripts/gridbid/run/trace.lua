-- What is written down round by round, when a script asks for it.
local periods = require "gridbid.run.periods"
local tables = require "gridbid.base.tables"
local validate = require "gridbid.base.validate"

local trace = {}

---@alias Tracing integer|"measured"|nil one round in so many, or all the measured rounds

---@class Record
---@field every Tracing
---@field rounds table[]
---@field flags table[]
---@field curve table[] the price as the rounds go by
---@field exploitability number[][] and that, as pairs of round and value
---@field prices number[]? of the last measured periods

---@param given any
---@return Tracing
function trace.read(given)
  if not given or given == true then return given and 1 or nil end
  if type(given) == "string" then return (validate.choice(given, "trace", { "measured" })) end
  return validate.integer(given, "trace", 1)
end

---@param every Tracing
---@return Record
function trace.new(every)
  return { every = every, rounds = {}, flags = {}, curve = {}, exploitability = {} }
end

---@param simulation Simulation
---@return number the next round to trace
function trace.next_due(simulation)
  local every, round = simulation.record.every, simulation.round
  if every == "measured" then return math.max(round + 1, simulation.first_measured) end
  return every and round + every - round % every or math.huge
end

---@param record Record
---@param simulation Simulation
local function take_flags(record, simulation)
  local plan = simulation.plan
  for _, flag in ipairs(simulation.engine:flags()) do
    flag.round, flag.unit = simulation.round, plan.data.units[flag.unit].name
    flag.step, flag.policy = flag.policy, plan.policies[flag.policy].plugin.name
    table.insert(record.flags, flag)
  end
  record.flagged_to = simulation.round
end

---@param outcome table one period
---@param firm Firm
---@param f integer
---@return table
local function firm_row(outcome, firm, f)
  local row = {
    offered = 0,
    dispatch = 0,
    profit = outcome.contract_profit and outcome.contract_profit[f] or 0,
  }
  for u = firm.first, firm.last do
    row.offered, row.dispatch = row.offered + outcome.offered[u], row.dispatch + outcome.dispatch[u]
    row.profit = row.profit + outcome.profit[u]
  end
  return row
end

---Adds one entry for each period of the round just played.
---@param record Record
---@param simulation Simulation
function trace.take(record, simulation)
  local engine, firms, first = simulation.engine, simulation.plan.data.firms, #record.rounds
  for t, outcome in ipairs(engine:outcome()) do
    local entry = periods.summary(outcome, simulation.plan.data)
    entry.round, entry.period, entry.bus_prices, entry.firms =
      simulation.round, t, outcome.price, {}
    for f, firm in ipairs(firms) do
      entry.firms[firm.name] = firm_row(outcome, firm, f)
    end
    record.rounds[first + t] = entry
  end
  local watched = tables.positions(tables.pluck(simulation.watched, "agent"))
  for _, agent in ipairs(simulation.agents) do
    local action, punisher =
      engine:turn(agent.index), simulation.states.punishers[watched[agent] or 0]
    if agent.stage > 1 then break end
    for t = agent.period or 1, agent.period or simulation.plan.data.periods do
      local row = record.rounds[first + t].firms[firms[agent.firm].name]
      row.action, row.punishing =
        agent.choice.plugin.has_actions and action or nil, punisher and punisher.punishing
    end
  end
  take_flags(record, simulation)
end

---The last round's flags are kept whether it was traced or not.
---@param record Record
---@param simulation Simulation
function trace.close(record, simulation)
  if record.flagged_to ~= simulation.round then take_flags(record, simulation) end
end

return trace
