-- Zones and redispatch, and day-ahead and real-time markets. Each figure can be worked by hand.
local gb = require "gridbid"
local markets = require "gridbid.check.markets"
local t = require "harness"
local tables = require "gridbid.base.tables"

local function zonal(pay, more)
  return { { clearing = "zonal" }, tables.merge({ clearing = { "redispatch", pay = pay } }, more) }
end

-- After Hirth and Schlecht: wind and cheap units in the north, and all the load in the south.
local function north_and_south()
  local units = { { name = "wind", bus = "north", capacity = 20000, cost = 0 } }
  for cost = 20, 69 do
    local bus = cost >= 40 and cost < 65 and "south" or "north"
    units[#units + 1] = { name = "U" .. cost, bus = bus, capacity = 1000, cost = cost }
  end
  return gb.market {
    units = units,
    buses = { "north", { name = "south", load = 49200 } },
    lines = { { from = "north", to = "south", reactance = 1, limit = 29500 } },
  }
end
local INC_DEC = north_and_south()

local function row(run)
  return {
    run.stages[1].price,
    run.redispatched,
    run.stages[2].spent,
    run.spent,
    run.profit,
    run.cost,
  }
end

t.test("the inc-dec game moves money, and no final output", function()
  local nodal = gb.clear { market = INC_DEC }
  t.near(nodal, { rent = 885000, spent = 2902800, profit = 815000, cost = 1202800 })
  t.near(
    row(gb.clear { market = INC_DEC, stages = zonal "at_cost" }),
    { 49, 10500, 207000, 2617800, 1415000, 1202800 }
  )
  local marginal = gb.clear { market = INC_DEC, stages = zonal "marginal" }
  t.near(row(marginal), { 49, 10500, 315000, 2725800, 1523000, 1202800 })
  t.near(t.each(marginal.buses, "price"), { north = 29, south = 59 })
  local offers = {}
  for _, unit in ipairs(INC_DEC.units) do
    local cost = unit.cost:price(0)
    offers[unit.name] = unit.bus == "north" and math.min(cost, 29) or math.max(cost, 59)
  end
  local gamed = gb.clear { market = INC_DEC, stages = zonal "marginal", offers = offers }
  t.near(row(gamed), { 59, 15500, 465000, 3367800, 2165000, 1202800 }, 1e-6)
  t.near(gamed.efficiency_loss, 0)
end)

t.test("a unit sells what it cannot deliver, if redispatch pays marginal prices", function()
  for pay, expected in pairs { marginal = { 19000, 29 }, at_cost = { -17000, 65 } } do
    local run = gb.clear { market = INC_DEC, stages = zonal(pay), offers = { U65 = 29 } }
    t.near({ run.stages[1].price, run.redispatched, run.units.U65.dispatch }, { 48, 11500, 0 })
    t.near(run.firms.U65.profit, expected[1])
    for _, name in ipairs { "regret_matching", "q_learning" } do
      local learners = { U65 = { name, offers = { 29, 65 } } }
      local learned = gb.run {
        market = INC_DEC,
        stages = zonal(pay),
        learners = learners,
        rounds = 600,
        measure_last = 10,
      }
      t.near(learned:next_offers()[1].U65:price(0), expected[2])
    end
  end
end)

local LOOP = gb.market {
  buses = { { zone = "W" }, { zone = "W" }, { zone = "E", load = 150 } },
  lines = {
    { from = 1, to = 2, reactance = 1 },
    { from = 2, to = 3, reactance = 1 },
    { from = 1, to = 3, reactance = 1, limit = 60 },
  },
  transfers = { { from = "W", to = "E", limit = 100 } },
  units = t.units({ 200, 10, bus = 1 }, { 200, 20, bus = 2 }, { 200, 50, bus = 3 }),
}

t.test("redispatch also undoes a needless limit between zones", function()
  local run = gb.clear { market = LOOP, stages = zonal "at_cost" }
  t.near(t.each(run.stages[1].zones, "price"), { W = 10, E = 50 })
  t.near(t.each(run.stages[1].units, "dispatch"), { G1 = 100, G2 = 0, G3 = 50 })
  t.near(t.each(run.units, "dispatch"), { G1 = 30, G2 = 120, G3 = 0 })
  t.near(t.each(run.buses, "price"), { ["1"] = 10, ["2"] = 20, ["3"] = 30 })
  t.near({ run.rent, run.cost, run.stages[2].spent }, { 4000, 2700, -800 })
  t.near(gb.clear({ market = LOOP, stages = zonal "marginal" }).stages[2].spent, 200)
  local alone = gb.clear { market = LOOP, clearing = "zonal" }
  t.near({ alone.cost, alone.periods[1].transfers["W-E"].flow }, { 3500, 100 })
  t.contains(table.concat(t.notices), "no later stage redispatches")
end)

t.test("up and down prices are paid as bid", function()
  local offers =
    { G1 = { up = 12, down = 4 }, G2 = { up = 25, down = 20 }, G3 = { up = 50, down = 47 } }
  local run = gb.clear { market = LOOP, stages = zonal("as_bid", { offers = offers }) }
  -- G2 replaces G3, and at 25 against 4 it is still cheaper to relieve the line than to use G3.
  t.near(t.each(run.stages[2].units, "payment"), { G1 = -70 * 4, G2 = 120 * 25, G3 = -50 * 47 })
  offers.G1.down = 13
  t.refused(
    function() gb.clear { market = LOOP, stages = zonal("as_bid", { offers = offers }) } end,
    "G1",
    "above its up price"
  )
end)

t.test("of equally cheap answers, redispatch moves the fewest MW", function()
  local market = {
    buses = { "A", { name = "B", load = 100 } },
    lines = { { from = "A", to = "B", reactance = 1, limit = 60 } },
    units = t.units({ 100, 20, bus = "A" }, { 100, 20, bus = "B" }),
  }
  local run = gb.clear { market = market, stages = zonal "marginal", offers = { G2 = 21 } }
  t.near({ run.redispatched, run.units.G1.dispatch, run.buses.B.price }, { 40, 60, 20 })
end)

local FORECAST = gb.market {
  demand = 150,
  units = t.units(
    { 100, 0, name = "wind", availability = 0.6 },
    { 80, 20, name = "A" },
    { 30, 40, name = "B" },
    { 100, 100, name = "C" }
  ),
}

local function real_time(later, market, more)
  local stages = { { clearing = "uniform" }, tables.merge({ clearing = "uniform" }, later) }
  return gb.run(tables.merge({ market = market or FORECAST, stages = stages }, more))
end

local function by_unit(run, field)
  return tables.map({ "wind", "A", "B", "C" }, function(name) return run.units[name][field] end)
end

t.test("real time pays for the change from the day before", function()
  for _, case in ipairs {
    { 0.6, 40, { 60, 80, 10, 0 }, { 2400, 3200, 400, 0 } },
    { 0.3, 100, { 30, 80, 30, 10 }, { -600, 3200, 2400, 1000 } },
    { 0.9, 20, { 90, 60, 0, 0 }, { 3000, 2800, 200, 0 } },
    { 0.9, 0, { 70, 80, 0, 0 }, { 2400, 3200, 400, 0 }, { "A" } },
  } do
    local run = real_time { availability = { wind = case[1] }, inflexible = case[5] }
    t.near({ run.stages[1].price, run.stages[2].price, run.spent }, { 40, case[2], 6000 })
    t.near({ by_unit(run, "dispatch"), by_unit(run, "payment") }, { case[3], case[4] })
  end
  t.near(real_time { demand = 180 }, { spent = 6000 + 30 * 100, served = 180 })
  local as_bid = real_time { demand = 180, clearing = "pay_as_bid" }
  t.near(as_bid.stages[2].spent, 20 * 40 + 10 * 100)
end)

t.test("a virtual bid closes the gap between the stages", function()
  local windy = { availability = { wind = { 0.3, 0.9 } } }
  t.near(t.each(real_time(windy).stages, "price"), { 40, 60 })
  local run = real_time(
    windy,
    FORECAST:with { buyers = { { name = "V", virtual = true, bid = { { 50, 60 } } } } }
  )
  t.near(t.each(run.stages, "price"), { 60, 60 })
  t.near({ run.stages[1].units.V.dispatch, run.buyers.V.bought, run.firms.V.profit }, { -20, 0, 0 })
  t.near(run, { served = 150, spent = 150 * 60 })
  local seller = { name = "V", virtual = true, capacity = 5, cost = 30 }
  local market =
    FORECAST:with { units = tables.extend({ seller }, t.units({ 100, 20 }, { 100, 40 })) }
  t.near(real_time({ demand = 90 }, market).firms.V.profit, 5 * (40 - 20))
end)

t.test("between two imbalance prices, wind sells a quantile of its output", function()
  local market = {
    demand = 1000,
    units = t.units({ 100, 0, name = "wind" }, { 500, 20 }, { 900, 40 }, { 500, 100 }),
  }
  local outputs = {}
  for i = 1, 100 do
    outputs[i] = (i * 37 % 100 + 0.5) / 100
  end
  local later = { availability = { wind = outputs }, inflexible = { "G3" }, offers = "cost" }
  local function revenue(mw)
    return real_time(later, market, { offers = { wind = { { mw, 0 } } } }).firms.wind.profit
  end
  t.near({ revenue(25), revenue(50) }, { 1250, 1000 })
  local learners = { wind = { "hedge", prices = { 0 }, quantity_step = 25 } }
  local run = real_time(later, market, { learners = learners, rounds = 4000, measure_last = 100 })
  t.near(run.stages[1].units.wind.dispatch, 25, 1)
end)

t.test("forecast errors have their own stream, which every rule shares", function()
  local later = { demand_error = 0.1, availability_error = { wind = 0.1 } }
  local function traced(rule)
    return real_time(tables.merge(later, { clearing = rule }), nil, { rounds = 2000, trace = true })
  end
  local uniform, as_bid = traced "uniform", traced "pay_as_bid"
  local served = tables.pluck(uniform.trace, "served")
  t.equal(served, tables.pluck(as_bid.trace, "served"))
  t.near({ gb.estimate(served).mean, gb.estimate(served).sd }, { 150, 15 }, 1)
  local wind = tables.map(uniform.trace, function(hour) return hour.firms.wind.dispatch end)
  t.near({ gb.estimate(wind).mean, gb.estimate(wind).sd }, { 60, 10 }, 0.7)
  t.near(uniform.stages[1].served, 150)
end)

t.test("with a perfect forecast no rule settles anything in real time", function()
  for _ = 1, 40 do
    local spec = markets.random {
      network = true,
      buyers = true,
      minimums = true,
      reserves = true,
      storage = true,
      commitment = true,
    }
    for _, name in ipairs { "lmp", "uniform", "pay_as_bid", "vickrey", "convex_hull" } do
      local rule = { name, network = true }
      local learner = { "markup", markup = 0.2 }
      local once = gb.run { market = spec, clearing = rule, learner = learner }
      local twice = gb.run {
        market = spec,
        stages = { { clearing = rule }, { clearing = rule } },
        learner = learner,
      }
      t.near(
        { twice.later_spent, twice.redispatched, twice.spent, twice.cost },
        { 0, 0, once.spent, once.cost },
        1e-5,
        name
      )
      t.near(t.each(twice.firms, "profit"), t.each(once.firms, "profit"), 1e-5, name)
    end
  end
end)

t.test("on random networks redispatch ends at the nodal optimum, and the bill adds up", function()
  local moved = 0
  for _ = 1, 150 do
    local spec = markets.random { network = true, locational = true, minimums = true, links = true }
    for _, bus in ipairs(spec.buses or {}) do
      bus.zone = math.random(3)
    end
    local run = gb.run {
      market = spec,
      stages = zonal "marginal",
      learner = { "markup", markup = math.random(0, 1) },
    }
    local nodal = gb.clear { market = spec, clearing = "lmp" }
    t.near(run.social_cost + 200 * run.curtailed, nodal.social_cost + 200 * nodal.curtailed, 1e-4)
    t.near(run.spent, run.stages[1].spent + run.stages[2].spent, 1e-6)
    t.near(run.spent, run.payment + run.stages[1].rent + run.supply_payment, 1e-6)
    moved = moved + (run.redispatched > 1 and 1 or 0)
  end
  t.between(moved, 30, 150, "markets with redispatch")
end)

t.test("with a zone for each bus of a tree, nothing is redispatched", function()
  for _ = 1, 60 do
    local spec = markets.random { network = true, locational = true }
    local count = #(spec.buses or { 1 })
    spec.lines = spec.buses and {}
    for b, bus in ipairs(spec.buses or {}) do
      bus.zone, spec.lines[b - 1 > 0 and b - 1 or 1] =
        b, {
          from = math.max(b, 2),
          to = math.random(math.max(b - 1, 1)),
          reactance = b,
          limit = 5 * math.random(count),
        }
    end
    local run = gb.clear { market = spec, stages = zonal "as_bid" }
    t.near(
      { run.redispatched, run.spent },
      { 0, gb.clear({ market = spec, clearing = "lmp" }).spent },
      1e-5
    )
  end
end)

t.test("a real-time market on the buses charges the load's change at its own price", function()
  local run = gb.clear {
    market = LOOP,
    stages = { { clearing = "zonal" }, { clearing = "lmp", demand = 160 } },
  }
  -- The outputs go from 100, 0, 50 to 20, 140, 0, at prices of 10, 20, 30.
  t.near(t.each(run.stages[2].units, "payment"), { G1 = -800, G2 = 2800, G3 = -1500 })
  t.near(run.stages[2], { spent = 10 * 30, rent = 300 - 500, price = 30 })
end)

t.test("an inflexible unit keeps its status, and its start is paid once", function()
  local market = {
    demand = { 130, 130 },
    units = t.units({ 100, 20 }, { 50, 40, minimum = 20, commitment = { start_cost = 300 } }),
  }
  local held = real_time({ demand = { 90, 90 }, inflexible = { "G2" } }, market)
  t.near(held.units.G2, { dispatch = 60, cost = 2400 + 300, uplift = 300, starts = 1 })
  t.near(real_time({ demand = { 90, 90 } }, market).units.G2, { dispatch = 0, cost = 0 })
end)

t.test("a later stage's learner sees the earlier results, and is paid the sum", function()
  local seen = {}
  local watcher = gb.plugin {
    kind = "learner",
    name = "watcher",
    offer = function(_, turn) return { turn.earlier_price + turn.earlier_dispatch[1] } end,
    learn = function(_, turn) seen = turn end,
  }
  local run = real_time(
    { availability = { wind = 0.4 }, learners = { B = watcher } },
    nil,
    { rounds = 1 }
  )
  t.near(run.stages[2].price, 50)
  t.near(seen, { stage = 2, profit = 10 * 40 + 20 * 50 - 30 * 40, price = 50 })
end)

t.test("counterfactual profits, exploitability and a deviation reach across stages", function()
  local stages = zonal("as_bid", { learners = { G2 = { "fixed", prices = { 20, 25, 29 } } } })
  local run =
    gb.run { market = LOOP, stages = stages, learners = { G2 = { "fixed", prices = { 20 } } } }
  -- G2 is moved up by 120 MW as long as it asks under 30, where it ties with G1 down and G3 up.
  local regret = run:regret { firms = { "G2" } }
  t.near(regret.firms.G2, { profit = 0, gain = 9 * 120, regret = 9 * 120 })
  t.near({ regret.best.stage, regret.best.action }, { 2, 3 })
  t.near(run:deviation({ firm = "G2", rounds = 2 }).first_gain, 9 * 120)
  t.near(run:deviation({ firm = "G2", stage = 2, action = 2, rounds = 2 }).first_gain, 5 * 120)
  assert(run.exploitability >= 9 * 120 / run.spent)
  local learners = { U65 = { "fixed", offers = { 29, 65 }, action = 2 } }
  local first = gb.run { market = INC_DEC, stages = zonal "marginal", learners = learners }
  t.near(first:regret({ firms = { "U65" } }).firms.U65.gain, 19000)
  stages[2].learners.G2[1] = "regret_matching"
  local learned = gb.run { market = LOOP, stages = stages, rounds = 200, measure_last = 10 }
  t.near({ learned.firms.G2.profit, learned.truthful.firms.G2.profit }, { 9 * 120, 0 })
end)

t.test("a rule from the last release, or in Lua, serves as a stage", function()
  local market = { demand = 50, units = t.units({ 60, 20 }, { 60, 30 }) }
  local in_lua = t.root .. "/scripts/examples/plugins/first_rejected.lua"
  for _, rule in ipairs { t.build .. "/tests/version_1_rule.so", in_lua } do
    local alone = gb.clear { market = tables.merge(market, { demand = 55 }), clearing = rule }
    local rate = alone.units.G1.payment / 55
    t.near(real_time({ clearing = rule, demand = 55 }, market).later_spent, 5 * rate)
  end
end)

t.test("each stage is audited against its own view", function()
  local careless = gb.plugin {
    kind = "clearing",
    name = "careless",
    features = { network = true, redispatch = true, locational = true },
    clear = function(_, auction)
      local period = auction:dispatch()[1]
      period.dispatch, period.flow = auction.earlier[1], { 100 / 3, 100 / 3, 200 / 3 }
      return { period }
    end,
  }
  t.refused(
    function()
      gb.clear { market = LOOP, stages = { { clearing = "zonal" }, { clearing = careless } } }
    end,
    "stage 2",
    "its limit is 60"
  )
end)

t.test("bad stages are refused before the first round", function()
  local function with(stages, changes)
    return function() gb.clear { market = LOOP:with(changes or {}), stages = stages } end
  end
  t.refused(with(zonal(), { transfers = { { "W", "N", 5 } } }), "zone N has no bus")
  t.refused(with(zonal(), { zones = { W = { 1, 2, 3 }, E = {} } }), "zone E has no bus")
  t.refused(with(zonal(), { zones = { W = { 1 }, E = { 3 } } }), "bus 2 is in no zone")
  t.refused(with { { clearing = "redispatch" } }, "another stage must come before")
  t.refused(with { { clearing = "lmp" }, { clearing = "uniform" } }, "sees less of the network")
  t.refused(with { { clearing = "zonal", demand = 5 } }, "only for a later stage")
  local one_node_only = { t.build .. "/tests/first_rejected.so", network = true }
  t.refused(
    with { { clearing = "zonal" }, { clearing = one_node_only } },
    "does not support a network"
  )
  t.refused(
    with(nil, { buyers = { { virtual = true, bus = 1, bid = { { 1, 1 } } } } }),
    "D1 is virtual"
  )
end)

t.test("the command line clears and compares zonal pricing", function()
  t.write("grid/buses.csv", "bus,load,country\n1,0,W\n2,0,W\n3,150,E\n")
  t.write("grid/lines.csv", "from,to,x,limit\n1,2,1,0\n2,3,1,40\n1,3,1,60\n")
  t.write("grid/units.csv", "name,bus,capacity,cost\nA,1,200,10\nB,2,200,20\nC,3,200,50\n")
  local case = " grid --column zone=country --price-cap 100 "
  -- The zones trade 100 MW from A, of which B must take over 20.
  t.near(
    t.csv(t.gridbid("clear" .. case .. "--stages zonal,redispatch --format csv"))[1],
    { cost = 3700, price = (7500 + 200) / 150 }
  )
  t.contains(
    select(2, t.gridbid("clear" .. case .. "--stages zonal,redispatch --table buses")),
    "prices of the last stage, redispatch"
  )
  local output = t.gridbid(
    "compare"
      .. case
      .. "--rules lmp,zonal,zonal:pay=marginal --rounds 60 --replications 2 --out out"
  )
  t.contains(output, "zonal:pay=marginal is followed by redispatch", "redispatched")
end)

t.finish()
