-- Stores. The worked cases are small enough to check by hand, and each says how.
local gb = require "gridbid"
local t = require "harness"
local tables = require "gridbid.base.tables"

local BATTERY = { name = "S", power = 10, energy = 10, efficiency_in = 0.9, efficiency_out = 0.9 }
local TWO_STEPS = t.units({ 100, 20 }, { 100, 50 })

local function battery(changes) return { tables.merge(BATTERY, changes) } end

-- Each period has one large unit at its price, and ample load.
local function at_prices(prices, changes, hours)
  local units = {}
  for u, price in ipairs(prices) do
    local own = tables.map(prices, function(_, period) return period == u and 1 or 0 end)
    units[u] = { capacity = 1000, cost = price, availability = own }
  end
  local spec = { units = units, demand = 500, storage = battery(changes), period_hours = hours }
  return gb.clear { market = spec }
end

local function prices_of(run, bus)
  return tables.map(run.periods, function(period) return period.buses[bus or "1"].price end)
end

t.test("losses, wear and leak", function()
  local run = at_prices { 20, 50 }
  t.near(run.storage.S, { charged = 10, discharged = 8.1, profit = 8.1 * 50 - 200 })
  t.near(run.periods[1].storage.S, { charge = 10, discharge = 0, level = 9 })
  t.near(at_prices({ 20, 24 }).storage.S.charged, 0) -- it breaks even at 20 / 0.81
  t.near(at_prices({ 20, 50 }, { wear = 5 }).storage.S.profit, 164.5)
  t.near(at_prices({ 20, 50 }, { leak = 0.1 }).storage.S, { discharged = 7.29, profit = 164.5 })
end)

t.test("which loss is where", function()
  local run = at_prices({ 20, 50 }, { energy = 6, efficiency_in = 0.8 })
  t.near(run.storage.S, { charged = 7.5, discharged = 5.4, profit = 120 })
  t.near(at_prices({ 20, 50 }, { energy = 6, efficiency_out = 0.8 }).storage.S.profit, 320 / 3)
end)

t.test("the levels at the ends", function()
  local function profit(changes) return at_prices({ 50, 20 }, changes).storage.S.profit end
  t.near(profit {}, 0)
  t.near(profit { initial = 10 }, 205)
  t.near(profit { initial = 10, final = 0 }, 450)
  t.near(profit { initial = 10, final = "free" }, 450)
  t.near(profit { initial = "free" }, 205)
end)

t.test("a store sets the price, and is no part of the load", function()
  local function clear(storage, demand)
    return gb.clear { market = { units = TWO_STEPS, demand = demand, storage = storage } }
  end
  local small = clear(battery(), { 60, 120 })
  t.near(prices_of(small), { 20, 50 })
  t.near(small, { cost = 3995, served = 180, spent = 60 * 20 + 120 * 50 })
  t.equal(tables.keys(small.units), { "G1", "G2" })
  local large = clear(battery { power = 50, energy = 50 }, { 60, 120 })
  t.near(prices_of(large), { 20, 20 / 0.81 })
  t.near({ large.cost, large.storage.S.profit }, { 3200 + 400 / 0.81, 0 })
  local tied = clear({ { power = 20, energy = 20 } }, { 90, 110 })
  t.near(prices_of(tied), { 20, 20 }) -- those of a slightly lower load
  t.near(tied.cost, 4000)
  t.near(clear({ { power = 20, energy = 20 } }, { 30, 90 }).discharged, 0) -- for no gain
end)

t.test("it never charges and discharges at once", function()
  local spec =
    { units = t.units { 100, -50 }, demand = { 60, 60 }, storage = battery { initial = 10 } }
  local run = gb.clear { market = spec }
  t.near({ run.storage.S.profit, run.cost, run.directions_fixed }, { 95, -6095, 1 })
  t.near(prices_of(run), { -50, -50 })
  spec.demand = 60
  t.near(gb.clear({ market = spec }).storage.S.profit, 0)
  t.near(at_prices({ 20, 50 }).directions_fixed, 0)
end)

t.test("behind a line", function()
  local function with_store_at(bus)
    return gb.clear {
      market = {
        buses = { { name = "A" }, { name = "B", load = { 20, 80 } } },
        lines = { { from = "A", to = "B", reactance = 1, limit = 50 } },
        units = t.units({ 200, 10, bus = "A" }, { 100, 50, bus = "B" }),
        storage = battery { power = 40, energy = 40, bus = bus },
      },
    }
  end
  t.near(with_store_at "A", { cost = 2200, discharged = 0 })
  local run = with_store_at "B"
  t.near(run, { cost = 1285, rent = 3525, discharged = 24.3, storage_profit = 0 })
  t.near({ prices_of(run, "A"), prices_of(run, "B") }, { { 10, 10 }, { 40.5, 50 } })
end)

t.test("quarter hours", function()
  local demand = { 60, 60, 60, 60, 120, 120, 120, 120 }
  local run = gb.clear {
    market = { units = TWO_STEPS, demand = demand, storage = battery(), period_hours = 0.25 },
  }
  t.near({ run.cost, run.storage.S.profit }, { 3995, 205 })
  t.near(prices_of(run), { 20, 20, 20, 20, 50, 50, 50, 50 })
  local short = at_prices({ 10, 10, 50, 50 }, {}, 0.25)
  t.near(short.storage.S, { charged = 5, discharged = 4.05, profit = 152.5 })
end)

-- The price equals the output, so a store that moves x MWh earns x (80 - 2 x).
local function monopoly(changes)
  return gb.market {
    units = { { capacity = 200, cost = { b = 0.5 } } },
    demand = { 20, 100 },
    storage = { tables.merge({ name = "S", power = 50, energy = 50 }, changes) },
  }
end

t.test("a monopolist learns to move half of what a competitive store does", function()
  local truthful = gb.clear { market = monopoly() }
  t.near({ truthful.discharged, truthful.cost, truthful.storage_profit }, { 40, 3600, 0 })
  t.near(gb.clear({ market = monopoly { efficiency = 0.8 } }).storage.S.charged, 60 / 1.64)
  for _, learner in ipairs {
    { "regret_matching", spreads = { 0 }, quantity_step = 5 },
    { "q_learning", spreads = { 0 }, quantity_step = 5 },
    { "regret_matching", spreads = { 0, 10, 20, 30, 40, 50, 60 } },
  } do
    local run =
      gb.run { market = monopoly(), learners = { S = learner }, rounds = 4000, measure_last = 50 }
    t.near({ run.discharged, run.cost, run.storage_profit }, { 20, 4000, 800 }, 1e-4)
  end
  local by_hand = gb.clear { market = monopoly(), offers = { S = { price = 0, quantity = 20 } } }
  t.near(prices_of(by_hand), { 40, 80 })
  t.near(gb.clear({ market = monopoly(), offers = { S = 40 } }).discharged, 20)
end)

t.test("policies restore a store's power and lower its spread", function()
  local function discharged(offer, policy)
    return gb.clear({ market = monopoly(), offers = { S = offer }, mitigation = policy }).discharged
  end
  t.near(discharged({ price = 0, quantity = 20 }, "must_offer"), 40)
  t.near(discharged(40, "offer_cap"), 40)
end)

t.test("pay-as-bid pays the spread, and Vickrey the saving", function()
  local function profit(rule, offers)
    return gb.clear({ market = monopoly(), clearing = rule, offers = offers }).storage_profit
  end
  t.near(profit("pay_as_bid", { S = 40 }), 40 * 20)
  t.near(profit "vickrey", 5200 - 3600)
  t.near(profit("vickrey", { S = 40 }), 5200 - 4000)
end)

t.test("withholding does not free a store from its final level, but an outage does", function()
  local market = { units = TWO_STEPS, demand = { 60, 60 }, storage = battery { final = 9 } }
  t.near(gb.clear({ market = market, offers = { S = {} } }).storage.S.charged, 10)
  local out = gb.run { market = market, events = { { round = 1, unit_out = "S" } } }
  t.near(out.storage.S.charged, 0)
  local alone = gb.clear { market = market, offers = { G1 = { { 3, 20 } }, G2 = {} } }
  t.near({ alone.periods[2].storage.S.level, alone.unserved }, { 0.9 * 6, 120 })
  market.demand, market.storage = { 0, 0 }, battery { initial = 10, final = 0 }
  t.equal(gb.clear({ market = market }).periods[2].status, "oversupply")
end)

t.test("a level is carried from day to day on request", function()
  local function discharged(carry_state)
    local storage = battery { initial = 10, final = "free" }
    local spec =
      { units = TWO_STEPS, demand = { 60, 60 }, storage = storage, carry_state = carry_state }
    return gb.run({ market = spec, rounds = 3 }).discharged
  end
  t.near({ discharged(false), discharged(true) }, { 9, 3 })
end)

-- The best schedule at given prices, by dynamic programming over whole MWh. It is exact for a store
-- whose limits, counted inside it, are whole numbers.
local function best_profit(prices, store)
  local value = { [store.initial] = 0 }
  for _, price in ipairs(prices) do
    local after = {}
    for level, so_far in pairs(value) do
      local lowest = math.max(level - math.floor(store.power / store.efficiency_out + 0.5), 0)
      local highest = level + math.floor(store.charge_power * store.efficiency_in + 0.5)
      for next_level = lowest, math.min(highest, store.energy) do
        local gain = next_level > level and -price * (next_level - level) / store.efficiency_in
          or (price - store.wear) * (level - next_level) * store.efficiency_out
        after[next_level] = math.max(after[next_level] or -math.huge, so_far + gain)
      end
    end
    value = after
  end
  return value[store.initial]
end

local function random_store(name)
  local into, out, energy = 1 - math.random(0, 3) / 10, 1 - math.random(0, 3) / 10, math.random(12)
  return {
    name = name,
    energy = energy,
    initial = math.random(0, energy),
    efficiency_in = into,
    efficiency_out = out,
    power = math.random(8) * out,
    charge_power = math.random(8) / into,
    wear = math.random(0, 1) * 3,
  }
end

t.test("a price taker earns what dynamic programming finds, at negative prices too", function()
  local fixed = 0
  for _ = 1, 60 do
    local prices, store = {}, random_store "S"
    for period = 1, math.random(2, 8) do
      prices[period] = math.random(-40, 60)
    end
    local run = at_prices(prices, store)
    t.near(run.storage.S.profit, best_profit(prices, store), 1e-6)
    fixed = fixed + run.directions_fixed
  end
  t.between(fixed, 5, 55, "days with directions fixed")
end)

t.test("on random markets no truthful store could do better, and the books balance", function()
  local markets, supported = require "gridbid.check.markets", 0
  for _ = 1, 150 do
    local spec = markets.random { network = true, buyers = true, minimums = true }
    spec.storage = { random_store "S", random_store "T" }
    for period = 1, 5 do
      spec.demand[period] = 10 * math.random(0, 3 * #spec.units)
    end
    for _, store in ipairs(spec.storage) do
      store.bus = spec.buses and math.random(#spec.buses)
    end
    local run = gb.clear { market = spec, clearing = "lmp" }
    local checked = gb.clear { market = spec, clearing = { "lmp", solver = "glpk" } }
    t.near(
      run.social_cost + 200 * run.curtailed,
      checked.social_cost + 200 * checked.curtailed,
      1e-5
    )
    t.equal(run.fallbacks, 0)
    local paid = run.rent + run.supply_payment + run.storage.S.payment + run.storage.T.payment
    for _, unit in pairs(run.units) do
      paid = paid + unit.payment
    end
    t.near(run.spent, paid, 1e-6)
    for _, store in ipairs(run.directions_fixed == 0 and run.shortages == 0 and spec.storage or {}) do
      local prices = prices_of(run, tostring(store.bus or 1))
      t.near(run.storage[store.name].profit, best_profit(prices, store), 1e-5)
      supported = supported + 1
    end
  end
  t.between(supported, 80, 300, "stores tested")
end)

t.test("the audit checks a store's level", function()
  local function spoiled(spoil)
    local rule = gb.plugin {
      kind = "clearing",
      name = "spoiled",
      features = { storage = true },
      clear = function(_, auction)
        local periods = auction:dispatch()
        spoil(periods, auction.market.unit_index)
        return periods
      end,
    }
    local market = { units = TWO_STEPS, demand = { 60, 120 }, storage = battery() }
    return function() gb.clear { market = market, clearing = rule } end
  end
  spoiled(function() end)()
  t.refused(spoiled(function(periods, at) periods[1].stored[at.S] = 10 end), "would leave 9")
  t.refused(
    spoiled(function(periods, at)
      local last = periods[2]
      last.dispatch[at.S], last.dispatch[at.G2], last.stored[at.S] = 0, 20, 9
    end),
    "ends with 9 MWh, not 0"
  )
end)

t.test("bad stores are refused, with the cause", function()
  local function with(changes, more)
    return function()
      local spec = { units = TWO_STEPS, demand = { 60, 120 }, storage = battery(changes) }
      gb.clear { market = tables.merge(spec, more) }
    end
  end
  t.refused(with { efficiency_in = 90 }, "store S: efficiency_in", "at most 1")
  t.refused(with { efficiency = 0.8 }, "both efficiency")
  t.refused(with { initial = 11 }, "initial", "at most 10")
  t.refused(with { name = "G1" }, "two units or stores are named 'G1'")
  t.refused(with { power = 1, final = 10 }, "must end with 10 MWh", "0 to 1.8")
  t.refused(with({}, { on_shortage = "void" }), "cannot go with storage")
end)

t.test("stores are read from a table of units, or from one of their own", function()
  local mixed = t.write(
    "fleet.csv",
    "name,firm,capacity,cost,energy (MWh),round trip (%)\nA,A,100,20,,\nB,B,100,50,,\nS,B,10,0,10,81\n"
  )
  t.near(gb.clear({ market = gb.read(mixed, { demand = { 60, 120 } }) }).storage.S.profit, 205)
  t.write("units.csv", "name,capacity,cost\nA,100,20\nB,100,50\n")
  t.write("stores.csv", "name,power,energy,efficiency\nS,10,10,0.81\n")
  t.write("load.csv", "load\n60\n120\n")
  local rows = t.csv(
    t.gridbid "clear units.csv --demand load.csv --storage stores.csv --table storage --format csv"
  )
  t.near({ rows[1].level, rows[2].discharge }, { 9, 8.1 })
  t.write(
    "mixed.csv",
    "name,capacity,cost,minimum,energy,round trip,final\nA,100,20,0,,,\nS,5,,,5,1,free\n"
  )
  t.equal(gb.read(t.scratch .. "/mixed.csv").storage[1].store.final, "free")
  local yearly = t.write("yearly.csv", "name,capacity,cost,energy (GWh)\nA,100,20,500\n")
  t.refused(function() gb.read(yearly) end, "yearly.csv:2", "makes the row a store")
end)

t.finish()
