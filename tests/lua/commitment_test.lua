-- Unit commitment and its prices. The figures for the published examples are those of Hogan and
-- Ring (2003), Gribik, Hogan and Pope (2007), and Hua and Baldick (2017), worked again with HiGHS.
local gb = require "gridbid"
local t = require "harness"
local tables = require "gridbid.base.tables"

local function unit(capacity, cost, minimum, commitment, ramp)
  return {
    capacity = capacity,
    cost = cost,
    minimum = minimum,
    commitment = commitment,
    ramp = ramp,
  }
end

local function clear(units, demand, rule, more)
  return gb.clear { market = tables.merge({ units = units, demand = demand }, more), clearing = rule }
end

local function by_period(run, name, field)
  return tables.map(run.periods, function(period) return period.units[name][field] end)
end

-- Each period's price, then the make-whole payments and the lost opportunity.
local function settled(run)
  local prices = tables.map(run.periods, function(period) return period.buses["1"].price end)
  return tables.extend(prices, { run.uplift, run.lost_opportunity })
end

t.test("Scarf's example", function()
  local units = {}
  for _ = 1, 6 do
    table.insert(units, unit(16, 3, 0, { start_cost = 53 }))
  end
  for _ = 1, 5 do
    tables.extend(units, { unit(7, 2, 0, { start_cost = 30 }), unit(6, 7, 2, {}) })
  end
  for _, row in ipairs {
    { 1, 32, 2, 30, 44 / 7, 180 / 7 },
    { 10, 65, 7, 0, 44 / 7, 15 / 7 },
    { 22, 142, 3, 76, 44 / 7, 26 / 7 },
    { 40, 254, 7, 0, 6.3125, 2.4375 },
    { 61, 388, 3, 205, 6.3125, 3.875 },
    { 145, 924, 7, 0, 7, 0 },
  } do
    local load, cost, price, uplift, hull_price, lost = table.unpack(row)
    local restricted, hull = clear(units, load, "lmp"), settled(clear(units, load, "convex_hull"))
    t.near({ restricted.cost, table.unpack(settled(restricted), 1, 2) }, { cost, price, uplift })
    t.near({ hull[1], hull[3] }, { hull_price, lost })
    t.near(settled(clear(units, load, "relaxed_lmp"))[1], hull_price)
  end
  t.refused(function() clear(units, 61, { "lmp", nodes = 1 }) end, "within 1 nodes", '"cbc"')
end)

local GRIBIK = {
  { cost = { { 100, 65 }, { 100, 110 } } },
  { cost = { { 100, 40 }, { 100, 90 } }, commitment = { no_load = 6000 } },
}

t.test("Gribik, Hogan and Pope's example", function()
  for load, row in pairs {
    [150] = { 12000, { 110, 0, 3000 }, { 95, 0, 750 } },
    [190] = { 15850, { 65, 3500, 3500 }, { 95, 500, 800 } },
    [250] = { 21000, { 90, 1000, 1000 }, { 95, 250, 250 } },
  } do
    t.near(clear(GRIBIK, load, "lmp").cost, row[1])
    t.near(settled(clear(GRIBIK, load, "lmp")), row[2])
    t.near(settled(clear(GRIBIK, load, "convex_hull")), row[3])
    t.near(settled(clear(GRIBIK, load, "relaxed_lmp")), row[3])
  end
end)

t.test("Hua and Baldick's two examples", function()
  local function pair(start)
    return { unit(50, 50, 10, { start_cost = start }), unit(50, 10, 50, { start_cost = start }) }
  end
  t.near(clear(pair(100), 35, "lmp"), { cost = 1850, spent = 1850, price = 1850 / 35 })
  t.near(settled(clear(pair(100), 35, "lmp")), { 50, 100, 2000 })
  t.near(settled(clear(pair(100), 35, "convex_hull")), { 12, 1430, 1430 })
  t.near(settled(clear(pair(100), 35, { "relaxed_lmp", online = true })), { 52, 30, 2030 })
  t.near(settled(clear(pair(0), 35, "lmp")), { 50, 0, 2000 })
  t.near(settled(clear(pair(0), 35, "convex_hull")), { 10, 1400, 1400 })
  local units, demand =
    { unit(100, 60), unit(100, 56, 0, { no_load = 600, start_ramp = 60 }, 60) }, { 70, 100, 170 }
  local run = clear(units, demand, "lmp")
  t.near({ run.cost, by_period(run, "G2", "dispatch") }, { 20960, { 0, 60, 100 } })
  t.near(settled(run), { 60, 60, 60, 560, 560 })
  t.near(settled(clear(units, demand, "convex_hull")), { 60, 60, 65.6, 0, 168 })
  t.near(settled(clear(units, demand, "relaxed_lmp")), { 60, 60, 65.6, 0, 168 })
end)

local PEAKS = { 130, 80, 130, 80 }

local function peaker(rules)
  return {
    unit(100, 20),
    unit(50, 40, 20, tables.merge({ start_cost = 300, no_load = 100 }, rules)),
  }
end

t.test("minimum down time", function()
  local run = clear(peaker(), PEAKS, "lmp")
  t.near({ run.cost, run.units.G2.starts, run.units.G2.hours_on }, { 10400, 2, 2 })
  t.near(settled(run), { 40, 20, 40, 20, 800, 800 })
  t.near(settled(clear(peaker(), PEAKS, "convex_hull")), { 48, 20, 48, 20, 320, 320 })
  run = clear(peaker { down = 2 }, PEAKS, "lmp")
  t.equal(by_period(run, "G2", "on"), { true, true, true, false })
  t.near({ run.cost, settled(run) }, { 10600, { 40, 20, 40, 20, 1000, 1000 } })
  t.near(settled(clear(peaker { down = 2 }, PEAKS, "convex_hull")), { 52, 20, 52, 20, 280, 480 })
end)

t.test("relaxed prices need not be the hull's", function()
  local units = {
    unit(100, 80),
    unit(60, { { 30, 10 }, { 30, 50 } }, 0, { no_load = 300, up = 2, stop_ramp = 40 }, 10),
  }
  local hull = clear(units, { 130, 60, 30 }, "convex_hull")
  t.near({ hull.cost, by_period(hull, "G2", "dispatch") }, { 11300, { 50, 40, 30 } })
  t.near(settled(hull), { 80, 80, 12.5, 0, 225 })
  t.near(settled(clear(units, { 130, 60, 30 }, "relaxed_lmp")), { 80, 80, 20, 0, 300 })
end)

t.test("ten units for a day, by GLPK and by cbc", function()
  local ten = require "ten_units"
  for _, solver in ipairs { "glpk", "cbc" } do
    local run = gb.clear { market = ten, clearing = { "relaxed_lmp", solver = solver } }
    t.near({ run.cost, run.relaxed_cost, run.gap }, { 543383.71, 540192.108463, 0 }, 1e-5)
  end
  local rough = gb.clear { market = ten, clearing = { "lmp", gap = 0.05, solver = "cbc" } }
  t.between(rough.gap, (rough.cost - 543383.71) / rough.cost + 1e-9, 0.05, "the gap")
  t.contains(table.concat(t.notices), "not proved optimal")
  t.refused(
    function() gb.clear { market = ten, clearing = { "lmp", nodes = 1, gap = 0, solver = "cbc" } } end,
    "cbc found within 1 nodes",
    "misses the gap of 0%"
  )
end)

t.test("starts cost more after a longer time off, and stops may cost too", function()
  local kinds = { { 1, 100 }, { 2, 250 }, { 4, 400 } }
  local demand = { 130, 80, 130, 80, 80, 130 }
  local flexible = 20 * (3 * 100 + 3 * 80) + 3 * (30 * 40 + 100)
  t.near(clear(peaker { start_cost = kinds }, demand, "lmp").cost, flexible + 400 + 100 + 250)
  local warm = peaker { start_cost = kinds, hours_before = 3, stop_cost = 7 }
  t.near(clear(warm, demand, "lmp").cost, flexible + 250 + 100 + 250 + 2 * 7)
end)

t.test("times are in hours, whatever the length of a period", function()
  local halves = { 130, 130, 80, 80, 130, 130, 80, 80 }
  for down, cost in ipairs { 10400, 10600 } do
    t.near(clear(peaker { down = down }, halves, "lmp", { period_hours = 0.5 }).cost, cost)
  end
end)

t.test("the initial state binds, and is carried on request", function()
  local held = clear(peaker { was_on = true, hours_before = 1, up = 3 }, { 80, 80, 80 }, "lmp")
  t.equal(by_period(held, "G2", "on"), { true, true, false })
  local slow = peaker { was_on = true, output_before = 50, stop_ramp = 20 }
  slow[2].ramp = 20
  t.near(by_period(clear(slow, { 80, 80, 80 }, "lmp"), "G2", "dispatch"), { 30, 20, 0 })
  local function starts(carry_state)
    local market = { units = peaker(), demand = { 130, 130 }, carry_state = carry_state }
    return gb.run({ market = market, rounds = 4 }).starts
  end
  t.near({ starts(false), starts(true) }, { 1, 0.25 })
end)

t.test("an outage overrides a minimum up time and a stop ramp", function()
  local units =
    peaker { was_on = true, hours_before = 1, up = 5, output_before = 50, stop_ramp = 20 }
  units[2].availability = { 1, 0, 1 }
  local run = clear(units, { 150, 80, 80 }, "lmp")
  t.near(by_period(run, "G2", "dispatch"), { 50, 0, 0 })
end)

t.test("like units run in order, or at random under random ties", function()
  local units = { unit(50, 20, 10, { start_cost = 10 }), unit(50, 20, 10, { start_cost = 10 }) }
  t.equal(by_period(clear(units, { 30, 30 }, "lmp"), "G1", "on"), { true, true })
  local market = { units = units, demand = 30, ties = "random" }
  t.between(gb.run({ market = market, rounds = 400 }).units.G1.hours_on, 0.4, 0.6, "the share")
end)

t.test("make-whole follows the offers, and profit the true costs", function()
  local market = { units = peaker(), demand = PEAKS }
  local offers = { G2 = { start_markup = 0.5, no_load_markup = 1 } }
  for _, rule in ipairs { "lmp", "uniform", "pay_as_bid", "double_price_cap" } do
    local run = gb.clear { market = market, clearing = rule, offers = offers }
    t.near(run.units.G2, { cost = 2400 + 800, payment = 2400 + 1300, profit = 500 })
  end
  for _, policy in ipairs {
    { "offer_cap", markup = 0 },
    { "three_pivotal", margin = 0 },
    { "conduct_impact", conduct_share = 0.2 },
  } do
    local run = gb.clear { market = market, offers = offers, mitigation = policy }
    t.near(run.units.G2.profit, 0)
    assert(run.mitigated >= 2)
  end
  local must_run = { unit(100, 20, 0, { no_load = 1 }), unit(30, 90, 30) }
  t.near(clear(must_run, 60, "lmp").units.G2, { payment = 600, uplift = 0 })
end)

t.test("Vickrey pays what it would cost to do without a firm", function()
  local units = { unit(100, 20, 0, { start_cost = 100 }), unit(100, 30, 0, { start_cost = 500 }) }
  local run = clear(units, 50, "vickrey")
  t.near(t.each(run.units, "payment"), { G1 = 500 + 50 * 30, G2 = 0 })
end)

t.test("a learner marks up its start cost as far as its rival allows", function()
  local units = { unit(100, 20, 0, { start_cost = 100 }), unit(100, 20, 0, { start_cost = 260 }) }
  for _, name in ipairs { "regret_matching", "q_learning" } do
    local run = gb.run {
      market = { units = units, demand = 50 },
      clearing = "lmp",
      learners = { G1 = { name, markups = { 0 }, commitment_markups = { 0, 0.5, 1, 1.5, 2 } } },
      rounds = 4000,
      measure_last = 20,
    }
    t.near({ run.uplift, run.profit }, { 250, 150 })
  end
end)

t.test("a remembered outcome is the same as a fresh one", function()
  local market = gb.market { units = peaker { down = 2 }, demand = PEAKS }
  local learner = { "random", markups = { 0, 0.3 }, commitment_markups = { 0, 1 } }
  local run = gb.run {
    market = market,
    clearing = "convex_hull",
    learner = learner,
    rounds = 40,
    trace = true,
  }
  for i = 1, #run.trace, 4 do
    local learners = {}
    for name, firm in pairs(run.trace[i].firms) do
      learners[name] = tables.merge(learner, { "fixed", action = firm.action })
    end
    local fresh = gb.run { market = market, clearing = "convex_hull", learners = learners }
    for period = 1, 4 do
      t.equal(run.trace[i + period - 1].payment, fresh.periods[period].payment)
    end
  end
end)

local function random_unit()
  local capacity, minimum, price =
    10 * math.random(3, 8), 5 * math.random(0, 4), math.random(10, 50)
  local cost = ({
    price,
    { { capacity / 2, price }, { capacity / 2, price + math.random(20) } },
    { a = price, b = math.random(10) / 50 },
  })[math.random(3)]
  local rules = { start_cost = 50 * math.random(0, 8), no_load = 20 * math.random(0, 6) }
  rules.up, rules.down, rules.was_on = math.random(3), math.random(3), math.random(3) == 1
  return unit(capacity, cost, minimum, rules)
end

-- What a pattern of statuses costs to keep, or nil if the unit's times forbid it.
local function cost_of_pattern(rules, pattern)
  local cost, was_on, hours = 0, rules.was_on, math.huge
  for _, status in ipairs(pattern) do
    local is_on = status == 1
    if is_on ~= was_on and hours < (was_on and rules.up or rules.down) then return nil end
    cost = cost + status * (rules.no_load + (was_on and 0 or rules.start_cost))
    was_on, hours = is_on, is_on == was_on and hours + 1 or 1
  end
  return cost
end

-- The least cost, by clearing every pattern as a market without commitment.
local function brute_force(units, demand)
  local least = math.huge
  for code = 0, (1 << #units * #demand) - 1 do
    local fixed = 0
    local plain = tables.map(units, function(each, u)
      local pattern = tables.map(
        demand,
        function(_, period) return code >> (u - 1) * #demand + period - 1 & 1 end
      )
      fixed = fixed + (cost_of_pattern(each.commitment, pattern) or math.huge)
      return tables.merge(each, { commitment = false, availability = pattern })
    end)
    local run = fixed < least and clear(plain, demand, "lmp", { price_cap = 300 })
    if run and run.curtailed == 0 then least = math.min(least, fixed + run.social_cost) end
  end
  return least
end

t.test("random days cost what brute force finds, and the hull leaves the least to gain", function()
  local differ = 0
  for _ = 1, 25 do
    local units, demand = { random_unit(), random_unit() }, {}
    for period = 1, 3 do
      demand[period] = math.random(5, units[1].capacity + units[2].capacity)
    end
    table.insert(units, unit(200, 120))
    local runs = tables.map(
      { "lmp", "relaxed_lmp", "convex_hull" },
      function(rule) return clear(units, demand, rule, { price_cap = 300 }) end
    )
    local restricted, relaxed, hull = table.unpack(runs)
    t.between(hull.relaxed_cost, relaxed.relaxed_cost - 1e-4, hull.cost + 1e-4, "the hull's value")
    t.near(hull.lost_opportunity, hull.cost - hull.relaxed_cost, 1e-3)
    assert(
      hull.lost_opportunity
        <= math.min(restricted.lost_opportunity, relaxed.lost_opportunity) + 1e-3
    )
    differ = differ + (hull.lost_opportunity < restricted.lost_opportunity - 1 and 1 or 0)
    table.remove(units)
    t.near(
      clear(units, demand, "lmp", { price_cap = 300 }).social_cost,
      brute_force(units, demand),
      1e-5
    )
  end
  t.between(differ, 10, 25, "days on which the rules differ")
end)

t.test("on a network with a store, every rule shares one dispatch", function()
  local market = {
    buses = { { name = "A" }, { name = "B", load = { 20, 80 } } },
    lines = { { from = "A", to = "B", reactance = 1, limit = 50 } },
    units = t.units(
      { 200, 10, bus = "A" },
      { 100, 50, bus = "B", commitment = { start_cost = 600 } }
    ),
    storage = { { bus = "B", power = 10, energy = 10 } },
  }
  -- The store moves 10 MWh, and B makes 20. Its hull price spreads the start over its 100 MW.
  for rule, price in pairs { lmp = 50, relaxed_lmp = 56, convex_hull = 56 } do
    local run = gb.clear { market = market, clearing = rule }
    t.near({ run.cost, run.periods[2].buses.B.price }, { 800 + 1000 + 600, price })
    t.near(run, { uplift = 600 - 20 * (price - 50), rent = 50 * (price - 10) })
  end
end)

t.test("other prices leave the flows as they were dispatched", function()
  local market = {
    buses = { { name = "A" }, { name = "B", load = 35 } },
    lines = { { from = "A", to = "B", reactance = 1 } },
    units = t.units({ 50, 10, bus = "A", minimum = 50, commitment = {} }, { 50, 50, bus = "B" }),
  }
  for _, rule in ipairs { "relaxed_lmp", "convex_hull" } do
    local period = gb.clear({ market = market, clearing = rule }).periods[1]
    t.near({ period.lines.L1.flow, period.buses.B.price }, { 0, 10 })
  end
end)

t.test("a period whose load cannot fall leaves the others their lower prices", function()
  local slow = unit(100, 20, 10, { was_on = true, output_before = 100, stop_ramp = 10 }, 10)
  local run = clear({ slow, unit(100, 90) }, { 90, 95, 100 }, "lmp")
  t.near(run.periods[3].buses["1"].price, 20)
  local cyclic = { { power = 10, energy = 10, initial = "free", efficiency = 0.25 } }
  run = clear(
    { unit(100, 40, 0, { no_load = 1 }), unit(100, 80) },
    { 90, 100 },
    "lmp",
    { storage = cyclic }
  )
  t.near(run.periods[2].buses["1"].price, 40)
end)

t.test("a store that must charge is not made whole", function()
  local storage = { { name = "S", power = 10, energy = 20, final = 20 } }
  local run = clear(
    { unit(100, 20), unit(10, 90, 0, {}) },
    { 50, 50 },
    "lmp",
    { storage = storage }
  )
  t.near(run.storage.S, { payment = -400, uplift = 0 })
end)

t.test("a derating widens a ramp from one day to the next, and so does withholding", function()
  local derated = unit(100, 20, 10, { was_on = true }, 5)
  derated.availability = { 0.3, 0.3, 1, 1 }
  local market =
    { units = { derated, unit(200, 90) }, demand = 150, periods = 2, carry_state = true }
  t.near(by_period(gb.clear { market = market, clearing = "lmp" }, "G1", "dispatch"), { 100, 100 })
  local slow = unit(100, 20, 10, { was_on = true, output_before = 100, stop_ramp = 10 }, 5)
  local run = gb.run {
    market = { units = { slow, unit(200, 90) }, demand = { 150, 150, 150 } },
    learners = { G1 = { "random", markups = { 0 }, shares = { 1, 0.3 }, per_period = true } },
    rounds = 20,
  }
  t.between(run.units.G1.withheld, 0.1, 0.6, "the share withheld")
end)

t.test("the audit checks statuses, times and ramps", function()
  local function spoiled(rules, spoil)
    local rule = gb.plugin {
      kind = "clearing",
      name = "spoiled",
      features = { commitment = true },
      clear = function(_, auction)
        local periods = auction:dispatch()
        spoil(periods)
        return periods
      end,
    }
    return function() clear(peaker(rules), { 110, 80, 130, 80 }, rule) end
  end
  local function run_at(period, on, mw)
    return function(periods)
      local dispatch = periods[period].dispatch
      dispatch[1], dispatch[2], periods[period].on[2] = dispatch[1] + dispatch[2] - mw, mw, on
    end
  end
  spoiled({}, run_at(2, 1, 20))()
  t.refused(spoiled({}, run_at(2, 0, 20)), "is off, but produces")
  t.refused(spoiled({}, run_at(2, 1, 10)), "below its minimum")
  t.refused(spoiled({ down = 2 }, run_at(2, 0, 0)), "has been off for 1 periods")
  t.refused(spoiled({ start_ramp = 30 }, run_at(1, 1, 40)), "past its start ramp")
  t.refused(spoiled({ stop_ramp = 30 }, run_at(3, 1, 40)), "past its stop ramp")
end)

t.test("what cannot be scheduled is refused, with the cause", function()
  local stuck = peaker { was_on = true, hours_before = 1, up = 3 }
  for _, solver in ipairs { "glpk", "cbc" } do
    local rule = { "lmp", solver = solver }
    t.refused(function() clear(stuck, { 10, 10 }, rule) end, "infeasible", "must stay on")
    local lumps = { unit(50, 10, 50, {}), unit(20, 10, 20, {}) }
    t.refused(function() clear(lumps, 35, rule, { on_shortage = "fail" }) end, "infeasible")
  end
  t.refused(function() clear(peaker { start_ramp = 10 }, 80) end, "could never start")
  t.refused(function() clear(peaker { output_before = 30 }, 80) end, "needs was_on")
  t.refused(function() clear(peaker { startcost = 1 }, 80) end, "start_cost")
  t.write("fleet.csv", "name,capacity,cost,minimum,start cost\nA,100,20,0,\nB,50,40,20,300\n")
  local command = " clear fleet.csv --demand 130 --format csv --rule lmp:solver=cbc"
  t.near(t.csv(t.gridbid(command))[1], { cost = 3500, uplift = 300 })
  local _, status, messages = t.shell("PATH=/nowhere " .. t.program .. command)
  t.contains(messages, "cbc", "coinor-cbc")
  assert(status ~= 0)
end)

t.with_cases("a day of PGLib-UC has the relaxation that three other solvers find", function(cases)
  local market = gb.read(cases .. "/pglib-uc/2020-07-06.json"):with { hours = 24, periods = 24 }
  t.equal({ #market.units, #tables.pluck(market.units, "commitment") }, { 154, 73 })
  if t.sanitized then return end
  local run = gb.clear { market = market, clearing = "relaxed_lmp" }
  t.near(run.relaxed_cost, 2060878.19, 0.01)
  t.between(run.cost, 2061053, 2061919.11 / 0.99, "the cost")
  t.between(run.gap, (run.cost - 2061919.12) / run.cost, 0.01, "the gap")
end)

t.test("PGLib-UC's JSON is read, and its faults are named", function()
  local source = require("samples").pglib_uc
  local function read(from, to)
    return gb.read(t.write("day.json", from and source:gsub(from, to, 1) or source))
  end
  -- The wind is free. The unit makes 20 and 50 MW, from a cold start, and holds the reserve.
  t.near(gb.clear { market = read() }, { cost = 500 + 2 * 700 + 30 * 30, reserve_short = 0 })
  t.refused(function() read("ramp_up_limit", "ramp_up") end, "day.json", "gas", "ramp_up_limit")
  t.refused(function() read("%[40, 60%]", "[40]") end, "demand has 1 values")
  t.refused(function() read('"mw": 80', '"mw": 70') end, "runs from 20.0 to 70.0 MW")
  t.refused(function() read('"reserves"', '"demand"') end, "day.json:2", "duplicate")
  t.refused(function() gb.clear { market = read("60%]", "600]") } end, "infeasible")
end)

t.test("a report draws the state of charge and the commitment", function()
  t.write(
    "fleet.csv",
    "name,capacity,cost,minimum,start cost,energy,round trip\n"
      .. "A,100,20,0,,,\nB,50,40,20,300,,\nS,5,0,0,,5,0.8\n"
  )
  t.write("load.csv", "load\n80\n130\n")
  t.gridbid(
    "compare fleet.csv --demand load.csv --rules lmp,convex_hull --learner truthful "
      .. "--rounds 2 --replications 2 --out out"
  )
  t.contains(t.read "out/report.html", "State of charge", "Commitment", "lost_opportunity")
end)

t.test("the hull is found where its master has dependent rows", function()
  local market = {
    demand = { 140, 170, 80, 30, 140 },
    units = {
      { capacity = 60, cost = 25, ramp = 20, commitment = { up = 3 } },
      { capacity = 30, cost = 25, commitment = {} },
      { cost = { { 25, 20 }, { 25, 35 } }, minimum = 10, availability = { 0, 0.5, 1, 1, 1 } },
      { capacity = 60, cost = { b = 0.06 } },
    },
  }
  local run = gb.clear { market = market, clearing = "convex_hull" }
  t.near(run.lost_opportunity, run.cost - run.relaxed_cost, 1e-4)
end)

t.test("a plugin from the last release is refused before the first round", function()
  local function old(kind) return t.build .. "/tests/version_1_" .. kind .. ".so" end
  local stores =
    { units = { unit(100, 20) }, demand = { 1, 2 }, storage = { { power = 1, energy = 1 } } }
  for feature, market in pairs { commitment = { units = peaker(), demand = 80 }, storage = stores } do
    for field, kind in pairs { clearing = "rule", mitigation = "policy", learner = "learner" } do
      t.refused(
        function() gb.run { market = market, rounds = 1, [field] = old(kind) } end,
        "does not support " .. feature
      )
    end
  end
end)

t.test("a run that would take hours says so first", function()
  local ten = require "ten_units"
  local function notices_for(learner)
    t.notices = {}
    local plan =
      require("gridbid.run.plan").read({ market = ten, learner = learner, rounds = 2e4 }, "it")
    require("gridbid.run.pace").notice_long_run(require("gridbid.run.simulation").new(plan))
    return table.concat(t.notices)
  end
  t.equal(notices_for "truthful", "")
  t.contains(notices_for "q_learning", "hours")
end)

t.finish()
