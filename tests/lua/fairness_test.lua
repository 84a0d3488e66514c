-- No name and no order decides a dispatch, a price or a payment; and slopes are exact throughout.
local gb = require "gridbid"
local t = require "harness"
local tables = require "gridbid.base.tables"

local function pick(list) return list[math.random(#list)] end

local function shuffled(list)
  local copy = tables.extend({}, list)
  for i = #copy, 2, -1 do
    local k = math.random(i)
    copy[i], copy[k] = copy[k], copy[i]
  end
  return copy
end

-- Round numbers, so that ties and limits that are just met are common.
local function random_market(has)
  local spec = { buses = {}, lines = {}, units = {}, shortage_price = 1000, surplus_price = -100 }
  local function hourly(levels) return { pick(levels), pick(levels), pick(levels) } end
  local buses = math.random(1, 6)
  for b = 1, buses do
    spec.buses[b] = { name = "B" .. b, load = hourly { 0, 10, 20, 40 } }
    for _ = 1, b > 1 and math.random(2) or 0 do
      table.insert(spec.lines, {
        name = "L" .. #spec.lines,
        from = "B" .. b,
        to = "B" .. math.random(b - 1),
        reactance = pick { 0.1, 0.2 },
        limit = pick { 10, 20, 40, 400 },
      })
    end
  end
  for u = 1, math.random(2, 7) do
    local price = pick { 10, 20, 30 }
    spec.units[u] = {
      name = "G" .. u,
      firm = "F" .. math.random(3),
      bus = "B" .. math.random(buses),
      cost = { { pick { 20, 40, 60 }, price, price + (has.slopes and pick { 0, 0, 10 } or 0) } },
      minimum = not has.reserves and pick { 0, 0, 10 } or nil,
      ramp = has.ramps and pick { 5, 10, 100 } or nil,
      regulation = pick { 0, 5, 10 },
      spin = pick { 0, 10, 20 },
      reserve_cost = { spin = pick { 0, 2 }, regulation_up = pick { 0, 5 } },
    }
  end
  spec.buyers =
    { { name = "D", bus = "B" .. math.random(buses), bid = { { 10, pick { 20, 25 } } } } }
  if has.reserves then
    spec.reserves =
      { spin = hourly { 0, 10 }, regulation_up = 5, regulation_down = hourly { 0, 5 } }
  end
  if has.links and buses > 1 then
    spec.links = { { from = "B1", to = "B" .. buses, limit = 10 } }
  end
  return spec
end

-- The same market under other names, in another order, with every line turned round.
local function disguised(spec)
  local copy, alias = tables.copy(spec, true), {}
  local function rename(row, field)
    if not row[field] then return end
    alias[row[field]] = alias[row[field]] or "x" .. math.random(1e9)
    row[field] = alias[row[field]]
  end
  for _, kind in ipairs { "buses", "lines", "units", "buyers", "links" } do
    for _, row in ipairs(copy[kind] or {}) do
      row.from, row.to = row.to, row.from
      for _, field in ipairs { "name", "firm", "bus", "from", "to" } do
        rename(row, field)
      end
    end
    copy[kind] = copy[kind] and shuffled(copy[kind])
  end
  return copy, alias
end

local function same_results(first, second, alias, what)
  for hour, period in ipairs(first.periods) do
    local other = second.periods[hour]
    if first.market.reserves then
      t.near(other.reserve_prices, period.reserve_prices, 1e-5, what)
    end
    for _, kind in ipairs { "units", "buses" } do
      for name, row in pairs(period[kind]) do
        row.energy, row.congestion = nil, nil -- with no load, that is the first bus's price
        for field, value in pairs(row) do
          t.near(
            other[kind][alias[name] or name][field],
            value,
            1e-4,
            ("%s, %s of %s"):format(what, field, name)
          )
        end
      end
    end
  end
end

local COUNT = gb.arg("markets", t.sanitized and 40 or 150)

for _, family in ipairs {
  "plain",
  "ramps",
  "reserves",
  "reserves ramps",
  "reserves ramps slopes links",
  "ramps slopes",
} do
  local has = tables.positions(
    tables.map(
      { "reserves", "ramps", "slopes", "links" },
      function(word) return family:match(word) end
    )
  )
  t.test("renaming and reordering changes nothing, and GLPK agrees: " .. family, function()
    for seed = 1, COUNT do
      math.randomseed(seed)
      local spec = random_market(has)
      local other, alias = disguised(spec)
      local rule = { pick { "lmp", "lmp", "uniform", "vickrey", "pay_as_bid" }, network = true }
      local run = gb.clear { market = spec, clearing = rule }
      same_results(run, gb.clear { market = other, clearing = rule }, alias, "seed " .. seed)
      t.equal(run.fallbacks, 0)
      if rule[1] == "lmp" and #spec.buses > 1 then
        local by_glpk = gb.clear { market = spec, clearing = { "lmp", solver = "glpk" } }
        same_results(run, by_glpk, {}, "GLPK, seed " .. seed)
      end
    end
  end)
end

t.test("two like firms share energy and reserve, in proportion or by lot", function()
  local function unit(name)
    return { name = name, capacity = 100, cost = 20, regulation = 0, reserve_cost = { spin = 5 } }
  end
  local market = { demand = 150, reserves = { spin = 40 }, units = { unit "A", unit "B" } }
  local shared = gb.clear({ market = market }).periods[1].units
  t.near({ shared.A.dispatch, shared.B.dispatch, shared.A.spin, shared.B.spin }, { 75, 75, 20, 20 })
  market.ties = "random"
  local run = gb.run { market = market, rounds = 2000 }
  -- A sells from 50 to 100 MW in a round, so the mean has a standard error under 0.56 MW.
  t.near(run.units.A.dispatch, 75, 2)
  assert(math.abs(run.periods[1].units.A.dispatch - 75) > 10)
end)

t.test("a minimum is curtailed if that frees regulation down, whatever the names", function()
  for _, names in ipairs { { "A", "B" }, { "B", "A" } } do
    local run = gb.clear {
      market = {
        demand = 30,
        surplus_price = -100,
        reserves = { regulation_down = 10 },
        units = {
          { name = names[1], capacity = 80, cost = 50, minimum = 20, regulation = 10 },
          { name = names[2], capacity = 80, cost = 50, minimum = 10, regulation = 0 },
        },
      },
    }
    t.near({ run.units[names[1]].dispatch, run.reserve_short, run.social_cost }, { 30, 0, 1500 })
  end
end)

t.test("a unit that is cut off from all load holds no reserve", function()
  local run = gb.run {
    events = { { round = 1, line_out = "L" } },
    market = {
      buses = { { name = "A", load = 100 }, "B" },
      lines = { { name = "L", from = "A", to = "B", reactance = 0.1 } },
      reserves = { spin = 20 },
      units = {
        { bus = "A", capacity = 110, cost = 10 },
        { name = "b", bus = "B", capacity = 50, cost = 20 },
      },
    },
  }
  t.near({ run.periods[1].units.b.spin, run.units.b.payment, run.reserve_short }, { 0, 0, 10 })
end)

t.test("slopes are exact where a ramp binds", function()
  -- Both marginal costs are x. G1 gives a and then a + 10, and its two marginal costs add up to the
  -- two prices: 2a + 10 = (60 - a) + (130 - a), so a = 45.
  local cost = { { 200, 0, 200 } }
  local run = gb.clear {
    market = { demand = { 60, 140 }, units = { { cost = cost, ramp = 10 }, { cost = cost } } },
  }
  t.near(
    { run.periods[1].units.G1.dispatch, run.periods[1].price, run.periods[2].price },
    { 45, 15, 85 },
    1e-9
  )
end)

t.test("the dispatch's includes run one way, and no solver can see the market", function()
  local listing =
    t.succeeds(("cd '%s/plugins/sdk/dispatch' && grep -r '^#include' ."):format(t.root))
  local includes, count = {}, 0
  for file, header in listing:gmatch '%./([%w_/.]+):#include ["<]([^">]+)' do
    local folder = file:match "^.*/" or ""
    header = header:find "^gridbid/" and "market" or (folder .. header):gsub("%w+/%.%./", "")
    includes[file] = tables.extend(includes[file] or {}, { header })
  end
  local function visit(file, path)
    assert(not path:find(" " .. file .. " ", 1, true), "a circle:" .. path .. file)
    assert(not (file == "market" and path:find "^ solvers/"), path)
    for _, header in ipairs(includes[file] or {}) do
      visit(header, path .. file .. " ")
      count = count + 1
    end
  end
  for file in pairs(includes) do
    visit(file, " ")
  end
  assert(count > 100 and includes["solvers/proximal.c"])
end)

t.test("no file of the bindings calls one that calls it back", function()
  local listing = t.succeeds(("cd '%s/core/lua' && grep '^#include \"' *.[ch]"):format(t.root))
  local uses = {}
  for file, header in listing:gmatch '([%w_]+)%.[ch]:#include "([%w_]+)%.h"' do
    if header ~= file then uses[file] = tables.extend(uses[file] or {}, { header }) end
  end
  local function visit(file, path)
    assert(not path:find(" " .. file .. " ", 1, true), "a circle:" .. path .. file)
    for _, other in ipairs(uses[file] or {}) do
      visit(other, path .. file .. " ")
    end
  end
  for file in pairs(uses) do
    visit(file, " ")
  end
  assert(tables.positions(uses.run).script_plugin)
end)

t.finish()
