-- Contracts and side payments, firms' buyers, technology, and costs that vary by hour.
local gb = require "gridbid"
local t = require "harness"
local tables = require "gridbid.base.tables"

local PIVOTAL =
  gb.market { demand = 180, price_cap = 100, units = t.units({ 120, 20 }, { 70, 30 }, { 50, 40 }) }

local function covered(mw)
  return PIVOTAL:with { contracts = { { firm = "G1", mw = mw, strike = 50 } } }
end

t.test("cover takes a pivotal firm off the cap", function()
  local offers, prices = { 20, 39, 100 }, { 30, 39, 100 }
  for cover, profits in pairs {
    [0] = { 1200, 2090, 4800, best = 3 },
    [40] = { 2000, 2530, 2800, best = 3 },
    [60] = { 2400, 2750, 1800, best = 2 },
    [110] = { 3400, 3300, -700, best = 1 },
  } do
    for k, offer in ipairs(offers) do
      local run = gb.clear { market = covered(cover), offers = { G1 = offer } }
      t.near({ run.firms.G1.profit, run.price }, { profits[k], prices[k] })
      t.near(run.contract_profit, cover * (50 - prices[k]))
    end
    for _, name in ipairs { "regret_matching", "q_learning" } do
      local learners = { G1 = { name, prices = offers } }
      local run =
        gb.run { market = covered(cover), learners = learners, rounds = 1000, measure_last = 10 }
      t.near(run.price, prices[profits.best])
    end
  end
end)

-- Allaz and Vila (1993): with cover f and g, the first firm makes (90 + 2 f - g) / 3.
t.test("two Cournot firms make more when they are covered", function()
  for _, case in ipairs { { 0, 0, 30, 30 }, { 18, 18, 36, 36 }, { 18, 0, 42, 24 } } do
    local run = gb.run {
      market = {
        units = t.units({ 60, 10 }, { 60, 10 }),
        buyers = { { bid = { { 100, 100, 0 } } } },
        contracts = {
          { firm = "G1", mw = case[1], strike = 28 },
          { firm = "G2", mw = case[2], strike = 28 },
        },
      },
      learner = { "regret_matching", prices = { 10 }, quantity_step = 6 },
      rounds = 3000,
      measure_last = 50,
    }
    t.near({ run.units.G1.dispatch, run.units.G2.dispatch }, { case[3], case[4] }, 0.5)
  end
end)

t.test("a contract for difference follows a unit's output, and may be held by a firm", function()
  local contracts = { { unit = "G2", share = 0.5, strike = 45, holder = "G3" } }
  local run = gb.clear { market = PIVOTAL:with { contracts = contracts } }
  t.near(t.each(run.firms, "contract_profit"), { G1 = 0, G2 = 30 * 15, G3 = -30 * 15 })
  t.near(run, { contract_profit = 0, spent = 180 * 30 })
end)

t.test("retail load is forward cover at the retail rate", function()
  local retail = PIVOTAL:with { firms = { G1 = { load = 60, retail_rate = 50 } } }
  local function profit(market)
    return gb.run({ market = market, learner = "random", rounds = 50 }).firms.G1.profit
  end
  t.equal(profit(retail), profit(covered(60)))
end)

t.test("a contract takes the price of its bus and its stage", function()
  local market = {
    buses = { "A", { name = "B", load = 50 } },
    lines = { { from = "A", to = "B", reactance = 1, limit = 20 } },
    units = t.units({ 100, 10, bus = "A" }, { 100, 30, bus = "B" }),
  }
  local function gain(more, spec)
    market.contracts = { tables.merge({ firm = "G1", mw = 1, strike = 40 }, more) }
    return gb.clear(tables.merge({ market = market }, spec)).contract_profit
  end
  t.near(
    { gain {}, gain { bus = "B" }, gain({}, { clearing = { "uniform", network = true } }) },
    { 30, 10, 10 }
  )
  local staged = { stages = { { clearing = "zonal" }, { clearing = "redispatch" } } }
  t.near({ gain({ bus = "B" }, staged), gain({ bus = "B", stage = 2 }, staged) }, { 30, 10 })
  t.refused(function() gain { stage = 2 } end, "stage 2", "the run has 1")
  t.refused(function() gain { unit = "G1" } end, "either mw")
end)

t.test("a script's side payments count in profits, and in what learners weigh", function()
  local function cover(period) return { G1 = 60 * (50 - period.buses["1"].price) } end
  local learners = { G1 = { "regret_matching", prices = { 20, 39, 100 } } }
  local run = gb.run {
    market = PIVOTAL,
    side_payments = cover,
    learners = learners,
    rounds = 50,
    measure_last = 5,
  }
  t.near({ run.price, run.firms.G1.profit }, { 39, 2750 })
  t.refused(function()
    gb.clear { market = PIVOTAL, side_payments = function() return { G9 = 1 } end }
  end, "side_payments, round 1", "no firm 'G9'")
end)

-- Supply costs q^2 / 2, so a lone buyer that values power at 60 and takes q gains (60 - q) q.
local MONOPSONY = gb.market {
  units = { { capacity = 200, cost = { b = 0.5 } } },
  buyers = { { name = "D", firm = "mill", bid = { { 100, 60 } } } },
}

t.test("a firm's buyer that bids its value is as any other buyer", function()
  local owned = gb.clear { market = MONOPSONY }
  local plain =
    gb.clear { market = MONOPSONY:with { buyers = { { name = "D", bid = { { 100, 60 } } } } } }
  for _, name in ipairs {
    "price",
    "served",
    "spent",
    "payment",
    "cost",
    "social_cost",
    "bid_value",
    "rsi",
    "rent",
  } do
    t.near(owned[name], plain[name], 1e-9, name)
  end
  t.near(owned.buyers.D, { bought = 60, payment = 3600, profit = 0 })
  t.near(owned.periods[1], { bought = { D = 60 }, payment = 3600, cost = 1800 })
  t.near(gb.clear { market = MONOPSONY, clearing = "pay_as_bid" }, { spent = 3600, rent = 1800 })
end)

t.test("a buyer learns to bid below its value, which is kept apart", function()
  for _, learner in ipairs {
    { "regret_matching" },
    { "regret_matching", shadings = { 0, 0.25, 0.5, 0.75 } },
    { "regret_matching", prices = { 60 }, shares = { 1, 0.5, 0.3, 0.1 } },
    { "q_learning", prices = { 20, 30, 40, 60 } },
  } do
    local run =
      gb.run { market = MONOPSONY, learners = { mill = learner }, rounds = 2000, measure_last = 10 }
    t.near({ run.price, run.firms.mill.profit, run.efficiency_loss }, { 30, 900, 450 }, 0.01)
  end
  t.near(
    gb.clear({ market = MONOPSONY, offers = { D = 30 } }).buyers.D,
    { bought = 30, value = 1800 }
  )
  t.near(gb.clear({ market = MONOPSONY, offers = { D = { { 10, 50 } } } }).price, 10)
  t.near(gb.clear({ market = MONOPSONY }):regret({ firms = { "mill" }, grid = {} }).largest, 900)
end)

t.test("a firm's buyer may value each hour differently", function()
  local buyers = { { name = "D", firm = "mill", bids = { { { 100, 60 } }, { { 15, 40 } } } } }
  local market = MONOPSONY:with { buyers = buyers }
  t.near(gb.clear({ market = market }).buyers.D, { bought = 75, profit = 15 * 25 })
  local halved = gb.run { market = market, learners = { mill = { "markup", markup = 0.5 } } }
  t.near(halved.buyers.D.bought, 30 + 15)
end)

local FUELS = {
  demand = 50,
  price_cap = 100,
  units = t.units({ 60, { 20, 45, 30 }, name = "gas" }, { 60, 35, name = "coal" }),
}

local function prices_of(run)
  return tables.map(run.periods, function(period) return period.price end)
end

t.test("costs vary by hour, in one round or from round to round", function()
  local run = gb.clear { market = FUELS }
  t.near({ prices_of(run), run.cost, run.profit, run.markup }, { { 20, 35, 30 }, 50 * 85, 0, 0 })
  t.near(gb.clear({ market = tables.merge(FUELS, { periods = 1 }) }).cost, 50 * 85 / 3)
  for _, per_period in ipairs { false, true } do
    local marked =
      gb.run { market = FUELS, learner = { "markup", markup = 0.1, per_period = per_period } }
    t.near({ prices_of(marked), marked.markup }, { { 22, 38.5, 33 }, 0.1 })
  end
  t.near(prices_of(gb.clear { market = FUELS, offers = { gas = 25 } }), { 25, 25, 25 })
  local capped = gb.run {
    market = FUELS,
    learner = { "markup", markup = 1 },
    mitigation = { "offer_cap", markup = 0 },
  }
  t.near(prices_of(capped), { 20, 35, 30 })
end)

t.test("with hourly costs, the shortcut agrees with clearing again", function()
  for _, periods in ipairs { 1, 3 } do
    local function regret(shortcut)
      local market = tables.merge(FUELS, { periods = periods })
      local run = gb.run { market = market, counterfactuals = { shortcut = shortcut } }
      return run:regret({ firms = { "gas" }, grid = { prices = { 20, 34 } } }).firms.gas.gain
        * 3
        / periods
    end
    t.near({ regret(true), regret(false) }, { 50 * (14 + 4), 50 * (14 + 4) })
  end
  local learner = { "regret_matching", prices = { 20, 34, 50 } }
  local run =
    gb.run { market = FUELS, learners = { gas = learner }, rounds = 100, measure_last = 5 }
  t.near(prices_of(run), { 34, 35, 34 })
  t.refused(
    function() gb.clear { market = FUELS, clearing = t.build .. "/tests/version_1_rule.so" } end,
    "does not support costs that vary by hour"
  )
end)

t.test("a carbon price changes the merit order, and the emissions", function()
  local function with(carbon_price)
    local units = t.units(
      { 60, 20, attributes = { emissions = 0.9 } },
      { 60, 30, attributes = { emissions = 0.4 } }
    )
    return gb.clear { market = { demand = 50, units = units, carbon_price = carbon_price } }
  end
  t.near(with(nil), { price = 20, emissions = 45 })
  t.near(with(50), { price = 50, emissions = 20 })
  t.near(with { 0, 50 }, { price = 35, emissions = 65 })
  t.refused(function() PIVOTAL:with { carbon_price = 5 } end, "no unit has attributes")
end)

t.test("a rule reads technology and attributes, in C as in Lua", function()
  local units = t.units(
    { 50, 5, technology = "wind" },
    { 20, 30, technology = "wind", attributes = { revenue_cap = 70 } },
    { 100, 90, technology = "gas" }
  )
  for _, path in ipairs {
    t.build .. "/tests/revenue_cap.so",
    t.root .. "/scripts/examples/plugins/revenue_cap.lua",
  } do
    local run = gb.clear { market = { demand = 100, units = units }, clearing = { path, cap = 60 } }
    t.near(t.each(run.units, "payment"), { G1 = 50 * 60, G2 = 20 * 70, G3 = 30 * 90 })
  end
end)

t.finish()
