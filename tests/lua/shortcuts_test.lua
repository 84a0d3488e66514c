-- The quick ways through a round, each against the plain one: hours in lanes, the audit of a whole
-- day, and reused rounds.
local gb = require "gridbid"
local t = require "harness"
local tables = require "gridbid.base.tables"

local random = math.random

local function by_hour(hours, value)
  local list = {}
  for hour = 1, hours do
    list[hour] = value()
  end
  return list
end

-- With round numbers, units often end just on a bound and lines just at their limits.
local function sloped_grid(hours, is_round)
  local function draw(most) return is_round and 10 * random(most // 10) or most * random() + 1 end
  local spec, count = { buses = {}, lines = {}, units = {}, buyers = {} }, random(2, 7)
  for b = 1, count do
    spec.buses[b] = { load = by_hour(hours, function() return draw(40) end) }
    for _ = 1, b > 1 and random(2) or 0 do
      local line = { from = b, to = random(b - 1), reactance = 0.01 * draw(30), limit = draw(90) }
      line.shift_flow = random() < 0.05 and 0.5 or nil
      table.insert(spec.lines, line)
    end
  end
  for u = 1, count + random(0, 3) do
    local cost = { a = draw(50), b = 10 ^ random(-7, 0) }
    spec.units[u] = { bus = (u - 1) % count + 1, capacity = 20 + draw(60), cost = cost }
    spec.units[u].minimum = random() < 0.2 and 10 or nil
    if random() < 0.05 then
      spec.units[u].availability = by_hour(hours, function() return 0.5 + random() / 2 end)
    end
  end
  for j = 1, random(0, 2) do
    local function bid() return { { draw(30), 30 + draw(40), 20 } } end
    spec.buyers[j] = { bus = random(count), bids = by_hour(hours, bid) }
  end
  if #spec.lines > 1 and random() < 0.3 then
    spec.interfaces = { { lines = { L1 = 1, L2 = -1 }, limit = draw(60) } }
  end
  spec.on_shortage = random() < 0.3 and "void" or nil
  return spec
end

t.test("hours dispatched together agree with the same hours one by one", function()
  for case = 1, gb.arg("markets", 150) do
    local hours = ({ 24, 7, 31 })[case % 3 + 1]
    local spec = sloped_grid(hours, case % 2 == 0)
    local day = gb.clear { market = tables.merge(spec, { periods = hours }) }
    local hourly, profit = gb.market(tables.merge(spec, { periods = 1 })), 0
    for hour, period in ipairs(day.periods) do
      local run = gb.run { market = hourly, rounds = hour, measure_last = 1 }
      profit = profit + run.profit
      local alone, where = run.periods[1], ("market %d, hour %d"):format(case, hour)
      t.equal(period.status, alone.status, where)
      t.near(t.each(period.buses, "price"), t.each(alone.buses, "price"), 1e-6, where)
      t.near(t.each(period.units, "dispatch"), t.each(alone.units, "dispatch"), 1e-5, where)
      t.near(t.each(period.lines, "shadow_price"), t.each(alone.lines, "shadow_price"), 1e-5, where)
    end
    t.near(day.profit, profit, 1e-4, "market " .. case)
  end
end)

t.test("the audit of a whole day misses no spoiled number", function()
  local market = require "studies.five_bus.market"(0.4)
  local function spoiling(field, hour, place, change)
    return gb.plugin {
      kind = "clearing",
      name = "spoiler",
      features = { network = true, locational = true, buyers = true },
      clear = function(_, auction)
        local outcomes = auction:dispatch()
        local list = outcomes[hour][field]
        list[(place - 1) % #list + 1] = list[(place - 1) % #list + 1] + change
        return outcomes
      end,
    }
  end
  assert(gb.clear { market = market, clearing = spoiling("flow", 1, 1, 0) }.served > 0)
  local is_mw = { dispatch = true, flow = true, bought = true, unserved = true }
  for _, field in ipairs { "dispatch", "flow", "bought", "unserved", "price", "shadow_price" } do
    for _, change in ipairs(is_mw[field] and { 0 / 0, 1 / 0, 1e-4, -1e-4 } or { 0 / 0, -1 / 0 }) do
      for place = 1, 6 do
        local hour = place == 1 and 24 or random(24)
        local spec = { market = market, clearing = spoiling(field, hour, place, change) }
        t.refused(function() gb.clear(spec) end, "the audit failed in period " .. hour)
      end
    end
  end
end)

t.test("the audit of a whole day sees a balanced dispatch that breaks a bound", function()
  local function moving(mw)
    return gb.plugin {
      kind = "clearing",
      name = "mover",
      features = { network = true, locational = true },
      clear = function(_, auction)
        local outcomes = auction:dispatch()
        local o = outcomes[5]
        o.dispatch[1], o.dispatch[2], o.flow[1] = mw, 50 - mw, mw
        return outcomes
      end,
    }
  end
  local function clear(mw, capacity, limit)
    local market = {
      buses = { {}, { load = by_hour(8, function() return 50 end) } },
      lines = { { from = 1, to = 2, reactance = 1, limit = limit } },
      units = { { bus = 1, capacity = capacity, cost = 1 }, { bus = 2, capacity = 90, cost = 2 } },
    }
    return function() return gb.clear { market = market, clearing = moving(mw) } end
  end
  t.equal(clear(30, 40, 40)().periods[5].units.G1.dispatch, 30)
  t.refused(clear(30, 29.999, 40), "outside its offer")
  t.refused(clear(-0.001, 40, 40), "outside its offer")
  t.refused(clear(30, 40, 29.999), "its limit is")
end)

local function three_firms(more)
  local units = {
    { capacity = 60, cost = 20 },
    { capacity = 50, cost = 20 },
    { capacity = 40, cost = { a = 15, b = 0.1 } },
  }
  return tables.merge({ units = units, demand = { 70, 110, 160 }, periods = 1 }, more)
end

local function grid_of_three(cost)
  return {
    buses = { {}, { load = by_hour(12, function() return 40 + 50 * random() end) } },
    lines = { { from = 1, to = 2, reactance = 1, limit = 55 } },
    units = { { bus = 1, capacity = 80, cost = cost }, { bus = 2, capacity = 60, cost = cost } },
  }
end

local function reused_rounds(spec)
  local function play(reuse)
    local usual = { learner = { "q_learning", markups = { 0, 0.5, 1 } }, rounds = 900 }
    local run = gb.run(tables.merge(usual, spec, { measure_last = 12, reuse = reuse }))
    local reused = getmetatable(run).simulation.engine:reused()
    return { run.price, run.firms, run.trace, run:learned "G1", run.periods }, reused
  end
  local with, reused = play(true)
  local without, none = play(false)
  t.equal(with, without)
  t.equal(none, 0)
  return reused
end

t.test("reused rounds give the same bits as cleared ones", function()
  local events = {
    { round = 300, demand = 0.8 },
    { round = 500, unit_out = "G2" },
    { round = 700, firm = "G1", offer = { { 30, 40 } }, rounds = 30 },
  }
  local in_lua = gb.plugin {
    kind = "clearing",
    name = "in_lua",
    features = { memoryless = true },
    clear = function(_, auction)
      local outcomes = auction:dispatch()
      for u, mw in ipairs(outcomes[1].dispatch) do
        outcomes[1].payment[u] = mw * outcomes[1].price[1]
      end
      return outcomes
    end,
  }
  for name, spec in pairs {
    ["a rule in Lua"] = { market = three_firms { ties = "random" }, clearing = in_lua },
    plain = { market = three_firms() },
    vickrey = { market = three_firms(), clearing = "vickrey", trace = 100 },
    ["random ties"] = { market = three_firms { ties = "random" } },
    mitigated = { market = three_firms(), mitigation = { { "offer_cap", price = 35 } } },
    events = { market = three_firms(), events = events },
    ["a truthful firm"] = { market = three_firms(), learners = { G2 = "truthful" } },
    stages = { market = three_firms(), stages = { { clearing = "uniform" }, { clearing = "lmp" } } },
    lanes = { market = grid_of_three { a = 20, b = 0.1 } },
  } do
    assert(reused_rounds(spec) > 100, name .. " reuses too few rounds to show anything")
  end
end)

t.test("a variable that an event sets takes effect at once", function()
  local asker = gb.plugin {
    kind = "learner",
    name = "asker",
    features = { fixed_offers = true },
    parameters = { ask = 30 },
    offer = function(self) return { { { 60, self.ask } } } end,
    learn = function(self, turn) self.sum = (self.sum or 0) + turn.profit end,
  }
  local run = gb.run {
    market = { demand = 50, units = { { capacity = 60, cost = 10 } } },
    learner = asker,
    events = { { round = 100, firm = "G1", set = { ask = 60 } } },
    rounds = 300,
    measure_last = 3,
  }
  t.equal(run:variable("G1", "sum"), 50.0 * (99 * 20 + 201 * 50))
end)

t.test("counterfactual profits follow a variable that an event sets", function()
  local asker = gb.plugin {
    kind = "learner",
    name = "asker",
    features = { fixed_offers = true, payoffs = true },
    parameters = { ask = 30 },
    start = function(self) self.actions = 2 end,
    choose = function() return 1 end,
    offer = function(self, turn) return { { { 60, self.ask * turn.action } } } end,
    learn = function(self, turn) self.unplayed = turn.payoffs[2] end,
  }
  local run = gb.run {
    market = { demand = 50, price_cap = 100, units = { { capacity = 60, cost = 10 } } },
    learner = asker,
    events = { { round = 3, firm = "G1", set = { ask = 40 } } },
    rounds = 5,
  }
  t.near(run:variable("G1", "unplayed"), 50 * (80 - 10))
end)

t.test("no round is reused where the past or chance may affect it", function()
  local counter = gb.plugin {
    kind = "clearing",
    name = "counter",
    clear = function(self, auction)
      self.calls = (self.calls or 0) + 1
      local outcomes = auction:dispatch()
      outcomes[1].payment[1] = self.calls
      return outcomes
    end,
  }
  for name, spec in pairs {
    noise = { market = three_firms { demand_noise = 0.1 } },
    memory = { market = three_firms(), clearing = counter },
    ["warm starts"] = { market = grid_of_three(20) },
    ["side payments"] = { market = three_firms(), side_payments = function() end },
  } do
    t.equal(reused_rounds(spec), 0, name)
  end
end)

t.finish()
