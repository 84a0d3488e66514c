-- The figures of a run, from the engine's sums over the measured rounds.
local log = require "gridbid.experiment.log"
local tables = require "gridbid.base.tables"

local metrics = {}

-- The metrics of a sweep. docs/lua.md defines them.
metrics.UNITS = {
  { "price", "$/MWh" },
  { "payment", "$ per round" },
  { "spent", "$ per round" },
  { "cost", "$ per round" },
  { "profit", "$ per round" },
  { "rent", "$ per round" },
  { "served", "MWh per round" },
  { "unserved", "MWh per round" },
  { "efficiency_loss", "$ per round" },
  { "markup", "share of cost" },
  { "withheld", "share of capacity" },
  { "volatility", "$/MWh" },
  { "hhi", "0 to 10000" },
  { "rsi", "ratio" },
  { "shortages", "share of periods" },
  { "flagged", "unit-periods per round" },
  { "mitigated", "unit-periods per round" },
  { "firings", "count" },
  { "rounds_punishing", "count" },
  { "fallbacks", "count" },
  { "settled", "share of runs" },
  { "rounds", "count" },
  { "exploitability", "share of spending" },
}
metrics.NAMES = tables.pluck(metrics.UNITS, 1)

-- A sweep has these too, but only where its plan has what they measure.
---@param plan Plan
---@return boolean
local function has_commitment(plan) return plan.data.has_commitment end

---@param plan Plan
---@return boolean
local function has_storage(plan) return plan.data.has_storage end

---@param plan Plan
---@return boolean
local function has_stages(plan) return plan.stages[2] ~= nil end

metrics.OCCASIONAL = {
  { "uplift", "$ per round", applies = has_commitment },
  { "lost_opportunity", "$ per round", applies = has_commitment },
  { "gap", "share of cost", applies = has_commitment },
  { "discharged", "MWh per round", applies = has_storage },
  { "storage_profit", "$ per round", applies = has_storage },
  { "first_price", "$/MWh", applies = has_stages },
  { "redispatched", "MWh per round", applies = has_stages },
  { "later_spent", "$ per round", applies = has_stages },
  {
    "contract_profit",
    "$ per round",
    applies = function(plan) return plan.data.spec.contracts or plan.side_payments end,
  },
  { "emissions", "tonnes per round", applies = function(plan) return plan.data.has_emissions end },
}
metrics.OCCASIONAL_NAMES = tables.pluck(metrics.OCCASIONAL, 1)

---@param name string
---@return string?
function metrics.unit_of(name)
  local entry = metrics.UNITS[tables.positions(metrics.NAMES)[name]]
    or metrics.OCCASIONAL[tables.positions(metrics.OCCASIONAL_NAMES)[name]]
  return entry and entry[2]
end

---@param part number
---@param whole number
---@return number
local function share(part, whole) return whole ~= 0 and part / math.abs(whole) or 0.0 end

---@param value number NaN where no rule has worked it out
---@return number?
local function if_known(value) return value == value and value or nil end

local SUMS = {
  "available",
  "offered",
  "withheld",
  "dispatch",
  "payment",
  "cost",
  "reserve_cost",
  "asked",
  "asked_cost",
  "flagged",
  "mitigated",
  "cut",
  "restored",
  "uplift",
  "lost_opportunity",
  "starts",
}

---@param units table[]
---@param first integer
---@param last integer
---@return table<string, number> the sums of the sellers among them
---@return number the surplus of the buyers
local function add_up(units, first, last)
  local sum, sellers, surplus = {}, {}, 0.0
  for u = first, last do
    if units[u].is_buyer then
      surplus = surplus + units[u].payment - units[u].cost
    else
      sellers[#sellers + 1] = units[u]
    end
  end
  for _, name in ipairs(SUMS) do
    local value = 0.0
    for i = 1, #sellers do
      value = value + sellers[i][name]
    end
    sum[name] = value
  end
  return sum, surplus
end

---The figures of units first .. last together. Of a buyer among them only the profit counts.
---@param totals table
---@param first integer
---@param last integer
---@return table<string, number>
local function of_units(totals, first, last)
  local sum, surplus, rounds = totals.units[first], 0.0, totals.rounds
  if first ~= last or sum.is_buyer then
    sum, surplus = add_up(totals.units, first, last)
  end
  return {
    offered = sum.offered / rounds,
    dispatch = sum.dispatch / rounds,
    payment = sum.payment / rounds,
    cost = sum.cost / rounds,
    reserve_cost = sum.reserve_cost / rounds,
    profit = (sum.payment - sum.cost - sum.reserve_cost + surplus) / rounds,
    markup = (sum.asked_cost ~= 0 or sum.asked == 0) -- else it has no value
        and share(sum.asked - sum.asked_cost, sum.asked_cost)
      or nil,
    withheld = share(sum.withheld, sum.available),
    flagged = sum.flagged / rounds,
    mitigated = sum.mitigated / rounds,
    cut = share(sum.cut, sum.mitigated),
    restored = sum.restored / rounds,
    uplift = sum.uplift / rounds,
    starts = sum.starts / rounds,
    lost_opportunity = if_known(sum.lost_opportunity / rounds),
  }
end

---@param simulation Simulation
---@param totals table
---@return table<string, table>
local function of_firms(simulation, totals)
  local firms, data = {}, simulation.plan.data
  for f, firm in ipairs(data.firms) do
    local row = of_units(totals, firm.first, firm.last)
    row.contract_profit = totals.contract_profit[f] / totals.rounds
    row.profit = row.profit + row.contract_profit
    row.firings, row.rounds_punishing, row.settled = 0, 0, true
    firms[firm.name] = row
  end
  for _, agent in ipairs(simulation.agents) do
    local firm = data.firms[agent.firm]
    local has_mw = tables.sum(table.move(totals.units, firm.first, firm.last, 1, {}), "available")
      ~= 0
    for u = firm.first, firm.last do
      has_mw = has_mw or data.units[u].buys
    end
    if has_mw and not simulation.engine:settled(agent.index) then
      firms[firm.name].settled = false
    end
  end
  for _, punisher in ipairs(simulation.states.punishers) do
    local row = firms[punisher.name]
    row.firings, row.rounds_punishing =
      row.firings + punisher.firings, row.rounds_punishing + punisher.rounds_punishing
  end
  return firms
end

---@param figures table
---@param data MarketData
local function add_firm_totals(figures, data)
  local output = 0
  figures.profit, figures.hhi, figures.firings, figures.rounds_punishing, figures.settled =
    0.0, 0.0, 0, 0, true
  for _, firm in ipairs(data.firms) do
    output = output + math.max(figures.firms[firm.name].dispatch, 0)
  end
  for _, firm in ipairs(data.firms) do
    local row = figures.firms[firm.name]
    figures.hhi = figures.hhi + (100 * share(math.max(row.dispatch, 0), output)) ^ 2
    for _, name in ipairs { "profit", "firings", "rounds_punishing" } do
      figures[name] = figures[name] + row[name]
    end
    figures.settled = figures.settled and row.settled
  end
end

---@param figures table
---@param totals table
---@param data MarketData
local function add_schedules(figures, totals, data)
  figures.storage, figures.discharged, figures.storage_profit = {}, 0.0, 0.0
  for _, store in ipairs(data.storage) do
    local u = data.unit_index[store.name]
    local row = of_units(totals, u, u)
    row.charged = totals.units[u].charged / totals.rounds
    row.discharged = math.max(row.dispatch + row.charged, 0.0)
    if math.abs(row.profit) < 1e-12 * math.abs(totals.spent / totals.rounds) then
      row.profit = 0.0 -- a competitive store's gains and losses cancel, but for rounding
    end
    figures.storage[store.name] = row
    figures.discharged = figures.discharged + row.discharged
    figures.storage_profit = figures.storage_profit + row.profit
  end
  figures.gap, figures.directions_fixed = totals.gap, totals.directions_fixed / totals.rounds
  figures.relaxed_cost = data.has_commitment and if_known(totals.relaxed_cost / totals.rounds)
    or nil
  if figures.gap > 0 then
    log.notice(
      "a schedule is not proved optimal, and may cost up to %.2g%% more than the least; "
        .. "a smaller difference between rules means nothing, so lower the rule's gap to study one",
      100 * figures.gap
    )
  end
end

---@param figures table
---@param totals table
---@param data MarketData
local function add_buyers(figures, totals, data)
  figures.buyers = {}
  for j, buyer in ipairs(data.buyers) do
    figures.buyers[buyer.name] = {
      bought = totals.bought[j] / totals.rounds,
      payment = totals.buyer_payment[j] / totals.rounds,
    }
  end
  for _, buyer in ipairs(data.firm_buyers) do
    local sums = totals.units[data.unit_index[buyer.name]]
    local row = {
      bought = 0.0 - sums.dispatch / totals.rounds,
      payment = 0.0 - sums.payment / totals.rounds,
      value = 0.0 - sums.cost / totals.rounds,
    }
    row.profit, figures.buyers[buyer.name] = row.value - row.payment, row
    figures.bid_value = figures.bid_value + row.value
  end
end

---@param figures table
---@param totals table
---@param data MarketData
local function add_stage_totals(figures, totals, data)
  local first = totals.stages[1]
  figures.redispatched = tables.sum(totals.stages, "moved_up") / totals.rounds
  figures.later_spent = tables.sum({ table.unpack(totals.stages, 2) }, "spent") / totals.rounds
  figures.first_price = first and first.served > 1e-7 and first.spent / first.served
    or figures.price
  figures.contract_profit = tables.sum(totals.contract_profit) / totals.rounds
  figures.emissions = data.has_emissions and 0.0 or nil
  for u, unit in ipairs(data.has_emissions and data.units or {}) do
    figures.emissions = figures.emissions
      + (unit.attributes.emissions or 0) * totals.units[u].dispatch / totals.rounds
  end
end

---Every figure but the efficiency loss, which needs a second run.
---@param simulation Simulation
---@return table figures
---@return table totals
function metrics.of(simulation)
  local data, totals = simulation.plan.data, simulation.engine:totals()
  for u, sums in ipairs(totals.units) do
    sums.is_buyer = data.units[u].buys and not data.units[u].virtual
    if not data.has_commitment then sums.lost_opportunity = 0 / 0 end
  end
  local rounds, served = totals.rounds, totals.served
  local periods = rounds * data.periods
  local figures = of_units(totals, 1, #data.units)
  figures.firms = of_firms(simulation, totals)
  add_firm_totals(figures, data)
  add_schedules(figures, totals, data)
  figures.price = served > 1e-7 and totals.spent / served or totals.bus_price[1] / periods
  figures.volatility = served > 1e-7 and math.sqrt(math.max(totals.price_squares, 0) / served)
    or 0.0
  for _, name in ipairs {
    "spent",
    "served",
    "unserved",
    "curtailed",
    "reserve_payment",
    "reserve_short",
    "bid_value",
    "load_payment",
    "supply_payment",
    "overcharge",
  } do
    figures[name] = totals[name] / rounds
  end
  figures.rent = simulation.plan.networked
      and (totals.spent - totals.supply_payment) / rounds - figures.payment
    or totals.rent / rounds
  add_buyers(figures, totals, data)
  add_stage_totals(figures, totals, data)
  figures.total_cost = figures.cost + data.periods * data.period_hours * data.fixed_cost
  figures.social_cost = figures.cost
    + figures.reserve_cost
    + data.shortage_price * (figures.unserved + figures.reserve_short / 2)
    - figures.bid_value
  if figures.overcharge > 0 then
    log.notice(
      "under %s some buyers pay more than their accepted bids are worth; see the run's overcharge",
      simulation.plan.rule.plugin.name
    )
  end
  figures.rsi = totals.loaded_periods > 0 and totals.residual_supply / totals.loaded_periods or nil
  figures.shortages = (totals.shortage + totals.void) / periods
  figures.fallbacks, figures.rounds = math.tointeger(totals.fallbacks), simulation.round
  figures.stopped_at, figures.measured = simulation.stopped_at, math.tointeger(rounds)
  return figures, totals
end

---@param totals table
---@param plan Plan
---@return table<string, table>
function metrics.units(totals, plan)
  local units = {}
  for u, unit in ipairs(plan.data.units) do
    local row = of_units(totals, u, u)
    if unit.commitment then
      row.hours_on = totals.units[u].periods_on * plan.data.period_hours / totals.rounds
    end
    units[unit.name] = not (unit.store or unit.buys) and row or nil
  end
  return units
end

---@param sums number[] of each node's price
---@param periods number
---@param view View
---@return table<string, table> buses
---@return table<string, table>? zones
local function prices_in(sums, periods, view)
  local buses, zones = {}, view.kind == "zones" and {} or nil
  for name, node in next, view.node_of do
    buses[name] = { price = sums[node] / periods }
  end
  for node, name in ipairs(zones and view.nodes or {}) do
    zones[name] = { price = sums[node] / periods }
  end
  return buses, zones
end

---@param totals table
---@param plan Plan
---@return table<string, table>
function metrics.buses(totals, plan)
  return (prices_in(totals.bus_price, totals.rounds * plan.data.periods, plan.view))
end

---A later stage's price is that of a MWh more load in it, and its payments are for the change.
---@param totals table
---@param plan Plan
---@param run Run
---@return table[]
function metrics.stages(totals, plan, run)
  local rounds, data = totals.rounds, plan.data
  local alone = tables.merge(totals, { moved_up = 0, rent = run.rent * rounds })
  alone.dispatch, alone.payment =
    tables.pluck(totals.units, "dispatch"), tables.pluck(totals.units, "payment")
  return tables.map(plan.stages, function(stage, k)
    local sums, periods = totals.stages[k] or alone, rounds * data.periods
    local row = { units = {}, price = sums.bus_price[1] / periods }
    if sums.served > 1e-7 then
      row.price = (k == 1 and sums.spent or sums.load_worth) / sums.served
    end
    row.spent, row.served, row.rent = sums.spent / rounds, sums.served / rounds, sums.rent / rounds
    row.redispatched = sums.moved_up / rounds
    row.buses, row.zones = prices_in(sums.bus_price, periods, stage.view)
    for u, unit in ipairs(data.units) do
      row.units[unit.name] =
        { dispatch = sums.dispatch[u] / rounds, payment = sums.payment[u] / rounds }
    end
    return row
  end)
end

---@param totals table
---@param plan Plan
---@return table<string, table>
function metrics.lines(totals, plan)
  local lines, data = {}, plan.data
  for l, periods in ipairs(plan.networked and totals.congested or {}) do
    local line = data.lines[l] or data.interfaces[l - #data.lines]
    lines[line.name] = { congested = periods / (totals.rounds * data.periods) }
  end
  return lines
end

return metrics
