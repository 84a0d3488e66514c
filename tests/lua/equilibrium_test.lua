-- No-regret learners against games whose equilibria are known, and `gridbid compare`.
local gb = require "gridbid"
local t = require "harness"
local tables = require "gridbid.base.tables"
local verdict = require "gridbid.compare.verdict"

local RULES = { "uniform", "pay_as_bid", "vickrey" }

local function market(load, ...)
  return gb.market { units = t.units(...), demand = load, price_cap = 100 }
end

local function learned(game, rule, learner)
  return gb.run {
    market = game,
    clearing = rule,
    learner = tables.merge({ "regret_matching", price_step = 1 }, learner),
    rounds = 100000,
    measure_last = 50000,
  }
end

-- The prices come from a single-purpose program written apart from gridbid. In the first game each
-- firm can secure (90 - 60) * 100, which gives 66.67 under both pay-as-bid and Vickrey.
local GAMES = {
  { market(90, { 60, 0 }, { 60, 0 }), { 95, 100 }, 67.7, 66.67 },
  { market(72, { 30, 10 }, { 30, 10 }, { 30, 10 }, { 30, 10 }), 10, 10, 10 },
  { market(72, { 60, 10 }, { 20, 10 }, { 20, 10 }, { 20, 10 }), 100, 40.0, 25 },
  { market(72, { 90, 10 }, { 10, 10 }, { 10, 10 }, { 10, 10 }), 100, 84.4, 62.5 },
  { market(180, { 120, 20 }, { 70, 30 }, { 50, 40 }), 100, 70.9, 62.78 },
}

for g, game in ipairs(GAMES) do
  t.test("regret matching reaches the prices of game " .. g, function()
    for r, rule in ipairs(RULES) do
      local run, price = learned(game[1], rule), game[r + 1]
      if type(price) == "table" then
        t.between(run.price, price[1], price[2] + 1e-9, rule)
      else
        t.near(run.price, price, math.max(1.5, 0.02 * price), rule)
      end
      t.between(run.exploitability, 0, 0.01, rule)
    end
  end)
end

t.test(
  "it ends within the bounds of a linear program on all coarse correlated equilibria",
  function()
    t.between(learned(GAMES[1][1], "pay_as_bid", { price_step = 5 }).price, 66.67, 85.08)
    t.between(learned(GAMES[5][1], "pay_as_bid", { price_step = 5 }).price, 60.08, 92.33)
  end
)

-- AdaHedge's regret over T rounds is at most about range * sqrt(T ln actions): here 33 $ a round
-- for each firm, or 1.1% of what buyers spend for both. That binds the whole run, and not its
-- parts.
t.test("hedge keeps within its bound on regret, and firms earn what they can secure", function()
  local run = gb.run {
    market = GAMES[1][1],
    clearing = "pay_as_bid",
    learner = { "hedge", price_step = 5 },
    rounds = 100000,
  }
  t.between(run.exploitability, 0, 0.011)
  t.between(run.price * (1 + run.exploitability), 66.66, 85.08)
  t.near(learned(GAMES[5][1], "vickrey", { "hedge" }).price, 62.78, 0.01)
end)

t.test("skipping actions under a rule with no shortcut reaches the same price", function()
  local run = gb.run {
    market = GAMES[5][1],
    clearing = { "double_price_cap" }, -- with its default caps, uniform pricing
    learner = { "regret_matching", price_step = 5 },
    rounds = 20000,
    measure_last = 10000,
  }
  t.near(run.price, 100, 1.5)
  t.between(run.exploitability, 0, 0.01)
  t.between(run.exploitability_rounds, 1000, 1500)
end)

t.test("Q-learners that update every action end near cost, and others far above it", function()
  local function price(update)
    local prices = {}
    for seed = 1, 10 do
      prices[seed] = gb.run({
        market = market(50, { 100, 0 }, { 100, 0 }),
        clearing = "pay_as_bid",
        -- Patient learners, who start at the most that an action could be worth.
        learner = {
          "q_learning",
          price_step = 5,
          update = update,
          discount = 0.99,
          rate = 0.05,
          initial = 5e5,
          epsilon = 0.025,
        },
        rounds = 200000,
        measure_last = 1000,
        seed = seed,
      }).price
    end
    return gb.estimate(prices).mean
  end
  local played, all = price "played", price "all"
  assert(played > 50 and all < 20)
end)

t.test("the stopping rule ends with the first stretch that meets it", function()
  local spec = {
    market = GAMES[5][1],
    clearing = "pay_as_bid",
    learner = "regret_matching",
    rounds = 128000,
    stop = { exploitability = 0.01 },
  }
  local run = gb.run(spec)
  assert(run.exploitability < 0.01 and run.rounds < 128000)
  t.equal({ run.rounds, run.measured }, { 2 * run.stopped_at, run.stopped_at })
  local plain = gb.run(
    tables.merge(
      spec,
      { rounds = run.rounds, measure_last = run.measured, stop = { exploitability = 0 } }
    )
  )
  t.equal({ plain.price, plain.stopped_at }, { run.price })

  spec.learner, spec.rounds = "random", 4000
  run = gb.run(spec)
  assert(run.stopped_at == nil and run.rounds == 4000 and run.exploitability > 0.05)
  spec.learner, spec.clearing, spec.measure_last = "truthful", "vickrey", 10
  t.equal(gb.run(spec).rounds, 20)
end)

t.test("compare ranks rules only where every check agrees", function()
  local function result(rule, price, changes)
    return tables.merge({
      rule = rule,
      price = { mean = price, low = price - 1, high = price + 1 },
      random_price = { mean = 70 },
      exploitability = 0.001,
      finer = 0.01,
      checks = { { name = "a cap start", price = price + 2 } },
    }, changes)
  end
  local dear = result("dear", 80)
  t.contains(verdict.ranking { dear, result("cheap", 40) }, "cheapest for buyers: cheap, dear")
  for doubt, changes in pairs {
    ["not shown to be near equilibrium"] = { exploitability = 0.02 },
    ["not clearly apart"] = { price = { mean = 78, low = 70, high = 86 } },
    ["does not hold with a cap start"] = { checks = { { name = "a cap start", price = 90 } } },
    ["ranges over the checks overlap"] = { checks = { { name = "a cap start", price = 81 } } },
    ["on a finer grid"] = { finer = 1 },
  } do
    t.contains(verdict.ranking { dear, result("cheap", 40, changes) }, "are not ranked", doubt)
  end
end)

local FLEET = "name,capacity,cost\nA,120,20\nB,70,30\nC,50,40\nIdle,0,10\n"

t.test("compare gives the equilibrium prices, who is pivotal, and the figures", function()
  t.write("fleet.csv", FLEET)
  local output =
    t.gridbid("compare fleet.csv --demand 180 --price-cap 100 --replications 2 --out game")
      :gsub("%s+", " ")
  t.contains(
    output,
    "cheapest for buyers: vickrey, pay_as_bid, uniform",
    "Pivotal here: A and B.",
    "random start cap start",
    "2/2"
  )
  local study = gb.open(t.scratch .. "/game")
  t.near(study:estimate("price", { rule = "uniform" }).mean, 100, 1)
  t.near(study:estimate("price", { rule = "vickrey" }).mean, 62.78, 0.01)
  t.contains(
    t.read "game/report.html",
    "Exploitability as the rounds go by",
    "Price duration curves",
    "thin ones single runs"
  )
end)

t.test("compare warns of play like random, and counts efficiency from one dispatch", function()
  local output = t.gridbid(
    "compare fleet.csv --demand 180 --price-cap 100 --learner random --rounds 2000 --out random"
  ):gsub("%s+", " ")
  t.contains(output, "no better than random", "are not ranked")
  -- With every offer cut to 20, the units share the load by capacity: 4875 $, against 4200 at best.
  t.gridbid "compare fleet.csv --demand 180 --learner truthful --rules uniform,double_price_cap:offer_cap=20 --out loss"
  local rows = gb.open(t.scratch .. "/loss"):compare { metric = "efficiency_loss", show = false }
  t.near({ rows[1].mean, rows[2].mean, rows[2].truthful }, { 0, 675, 675 }, 1e-6)
end)

local function rts(cases, demand)
  return gb.read(
    cases .. "/rts/fleet.csv",
    { demand = demand or cases .. "/rts/demand.csv", periods = 1 }
  )
end

-- The same outside program gave these, over the second half of 40 passes of the year. Its figure
-- for pay-as-bid at 8 levels is met only with the hours shuffled: in order, firms follow the
-- seasons.
t.with_cases("the RTS fleet at 8 and 64 load levels", function(cases)
  local hours = tables.copy(gb.read(cases .. "/rts/demand.csv"), true)
  for i = #hours, 2, -1 do
    local j = math.random(i)
    hours[i], hours[j] = hours[j], hours[i]
  end
  for _, case in ipairs { { 8, rts(cases, hours), 77.8, 41.8 }, { 64, rts(cases), 87.6, 42.9 } } do
    for r = 1, 2 do
      local run = gb.run {
        market = case[2],
        clearing = RULES[r],
        learner = { "regret_matching", load_levels = case[1] },
        rounds = 40 * 8784,
        measure_last = 20 * 8784,
      }
      t.near(run.price / case[r + 2], 1, 0.05, RULES[r])
    end
  end
  local run = gb.run {
    market = rts(cases),
    learner = { "q_learning", load_levels = 8 },
    rounds = 87840,
    measure_last = 8784,
  }
  assert(run.exploitability > 0.1)
  t.contains(run:regret().summary, "NG3 could gain most", "at 1000 $/MWh")
end)

t.with_cases("compare on the RTS fleet", function(cases)
  local output = t.gridbid(
    ("compare %s/rts/fleet.csv --demand %s/rts/demand.csv --replications 2 --out rts"):format(
      cases,
      cases
    )
  ):gsub("%s+", " ")
  t.contains(output, "cheapest for buyers: vickrey, pay_as_bid, uniform", "of 8784: NG3 in")
  local study = gb.open(t.scratch .. "/rts")
  for r, price in ipairs { 83.9, 42.8, 31.25 } do
    t.near(study:estimate("price", { rule = RULES[r] }).mean / price, 1, 0.05, RULES[r])
    t.between(study:estimate("exploitability", { rule = RULES[r] }).mean, 0, 0.01)
  end
end)

t.test("the stopping rule is not fooled by a lucky round, and keeps to `after`", function()
  local game = market(100, { 60, 10 }, { 60, 20 }, { 60, 30 })
  local stop = { exploitability = 0.01 }
  local run =
    gb.run { market = game, learner = "random", rounds = 20000, measure_last = 100, stop = stop }
  t.equal(run.stopped_at, nil)
  stop.after = 900
  t.equal(
    gb.run { market = game, clearing = "vickrey", rounds = 1000, stop = stop }.stopped_at,
    900
  )
  local empty = { units = { { capacity = 0, cost = 1 } }, demand = 10 }
  stop.after = nil
  run = gb.run { market = empty, clearing = "double_price_cap", rounds = 10, stop = stop }
  t.equal(run.exploitability, 0)
end)

t.test("a short comparison still measures whole passes of the demand", function()
  local fleet = t.write("short/fleet.csv", "name,capacity,cost\nA,50,10\nB,50,30\nC,50,50\n")
  local demand = t.write("short/demand.csv", "demand\n20\n70\n120\n")
  for _, rounds in ipairs { 100, 999, 3001 } do
    local out = "short/" .. rounds
    local options = " --rules uniform --replications 2 --rounds %d --out %s"
    t.gridbid(("compare %s --demand %s" .. options):format(fleet, demand, rounds, out))
    for _, run in ipairs(t.csv(t.gridbid("export " .. out .. " --table runs"))) do
      t.near(run.served, 70, 1e-9, rounds .. " rounds")
      if run.bidders == "truthful" then t.near(run.price, (200 + 2100 + 6000) / 210) end
    end
  end
  local stop = { exploitability = 0.01, after = 1000 }
  local spec = { market = market(50, { 60, 10 }), rounds = 1000, stop = stop }
  t.refused(function() gb.run(spec) end, "leaves too few of the 1000 rounds")
end)

t.test("exploitability covers an outage early in the measured rounds", function()
  -- In 30% of rounds G1 is alone, and could earn 90 x 90 more; buyers always spend 900.
  local run = gb.run {
    market = market(90, { 100, 10 }, { 100, 10 }),
    rounds = 30000,
    events = { { round = 1, rounds = 9000, unit_out = "G2" } },
  }
  t.near(run.exploitability, 2.7, 0.5)
end)

t.finish()
