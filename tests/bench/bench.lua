-- make bench. Each ratio sets gridbid against a baseline measured in the same run; each time is the
-- least of five. docs/benchmarks.md gives the method. only=NAME runs one part, and base=PATH names
-- another gridbid to compare with, in place of release 1.0.
local Store = require "gridbid.sweep.store"
local core = require "gridbid.core"
local format = require "gridbid.base.format"
local gb = require "gridbid"
local tables = require "gridbid.base.tables"
local angle_form = dofile(gb.beside "../reference/angle_form.lua")

local BUILD, CASES, SCRATCH = core.layout.modules, gb.beside "../../../shared/cases", os.tmpname()
local TRIES = 5
os.remove(SCRATCH)

local OURS, BASE = BUILD .. "/gridbid", gb.arg("base", BUILD .. "/release_1/build/gridbid")
if not core.file_kind(BASE) then BASE = nil end

local function show(name, figure, target, detail)
  print(("%-58s %8s   %-14s %s"):format(name, format.number(figure + 0.0), target, detail or ""))
  io.stdout:flush()
end

local function numbers_from(command)
  local pipe, numbers = io.popen(command), {}
  for word in pipe:read("a"):gmatch "%S+" do
    numbers[#numbers + 1] = tonumber(word)
  end
  assert(pipe:close(), "failed: " .. command)
  return table.unpack(numbers)
end

-- Seconds, CPU seconds and peak MB of a command of gridbid's.
local function measure(arguments)
  os.execute("rm -rf " .. SCRATCH)
  return numbers_from(
    ("'%s/tests/measure' '%s/gridbid' %s%s"):format(
      BUILD,
      BUILD,
      arguments,
      arguments:find "^run" and " --out " .. SCRATCH or ""
    )
  )
end

local function seconds_per_round(spec)
  spec.measure_last = spec.measure_last or math.max(spec.rounds // 10, 1)
  local start = os.clock()
  gb.run(spec)
  return (os.clock() - start) / spec.rounds
end

-- Taking turns spreads a busy spell of the machine over all of them.
local function least_of_each(...)
  local least = {}
  for _ = 1, TRIES do
    for i, seconds in ipairs { ... } do
      least[i] = math.min(least[i] or math.huge, seconds())
    end
  end
  return table.unpack(least)
end

local function timer(spec)
  return function() return seconds_per_round(spec) end
end

local function versus(ours, theirs, unit, scale)
  return ("%.3g against %.3g %s"):format(ours * scale, theirs * scale, unit)
end

local function revenue_cell(capacities, rule)
  local units = {}
  for u, mw in ipairs(capacities) do
    units[u] = { capacity = mw, cost = 10 }
  end
  return {
    clearing = rule,
    rounds = 100000,
    market = gb.market {
      units = units,
      demand = 18 * #units,
      price_cap = 100,
      shortage_price = 200,
      ties = "random",
    },
    learner = {
      "q_learning",
      selection = "annealing",
      temperature = 1e5,
      cooling = 0.999,
      discount = 0.1,
      omega = 1,
      state = "last_action",
      price_step = 1,
    },
  }
end

local PARTS = {}
local function part(name, needs_cases, run)
  PARTS[#PARTS + 1] = { name = name, needs_cases = needs_cases, run = run }
end

part("round", false, function()
  local with, without, loop = 0, 0, 0
  for case, capacities in ipairs { { 30, 30, 30, 30 }, { 60, 20, 20, 20 }, { 90, 10, 10, 10 } } do
    for r, rule in ipairs { "uniform", "vickrey", "pay_as_bid" } do
      local cell = revenue_cell(capacities, rule)
      local command = ("'%s/tests/single_purpose' %d %d 1"):format(BUILD, case, r - 1)
      local a, b, c = least_of_each(
        timer(cell),
        timer(tables.merge(cell, { reuse = false })),
        function() return (select(2, numbers_from(command))) end
      )
      with, without, loop = with + a / 9, without + b / 9, loop + c / 9
    end
  end
  local name = "One-node round: speed over the single-purpose loop"
  show(name, loop / with, "over 1", versus(with, loop, "ns", 1e9))
  show("The same without reuse", loop / without, "0.5 or more", versus(without, loop, "ns", 1e9))
end)

part("units", false, function()
  local function with(count, rule)
    local units = {}
    for u = 1, count do
      units[u] = { capacity = 30, cost = 10 + u * 37 % 41 }
    end
    return timer {
      market = gb.market { units = units, demand = 18 * count, price_cap = 100 },
      clearing = rule,
      learner = "q_learning",
      rounds = 3000,
    }
  end
  for _, rule in ipairs { "uniform", "vickrey" } do
    local many, few = least_of_each(with(1000, rule), with(100, rule))
    show(
      ("Time for 1000 units over 100, %s"):format(rule),
      many / few,
      "15 or less",
      versus(many, few, "us", 1e6)
    )
  end
end)

part("regret", true, function()
  local rts =
    gb.read(CASES .. "/rts/fleet.csv", { demand = CASES .. "/rts/demand.csv", periods = 1 })
  local function tenfold(are_rivals)
    local units, demand = {}, {}
    for copy = 1, 10 do
      for _, unit in ipairs(rts.units) do
        local firm = are_rivals and unit.firm .. "-" .. copy or unit.firm
        table.insert(
          units,
          { firm = firm, capacity = unit.capacity, cost = unit.cost:price(0) + copy / 100 }
        )
      end
    end
    for hour, mw in ipairs(gb.read(CASES .. "/rts/demand.csv")) do
      demand[hour] = 10 * mw
    end
    return gb.market { units = units, demand = demand, periods = 1 }
  end
  local function with(market, rule, learner, passes)
    return timer {
      market = market,
      clearing = rule,
      learner = learner,
      rounds = passes * rts.cycle,
      measure_last = rts.cycle,
    }
  end
  for _, rule in ipairs { "uniform", "pay_as_bid", "vickrey" } do
    local ours, q =
      least_of_each(with(rts, rule, "regret_matching", 4), with(rts, rule, "q_learning", 4))
    show(
      "RTS round of regret matching over Q-learning, " .. rule,
      ours / q,
      "4 or less",
      versus(ours, q, "us", 1e6)
    )
  end
  for name, market in pairs {
    ["in the same firms"] = tenfold(false),
    ["and the firms"] = tenfold(true),
  } do
    local many, few = least_of_each(
      with(market, "pay_as_bid", "regret_matching", 1),
      with(rts, "pay_as_bid", "regret_matching", 1)
    )
    show(
      "The same with ten times the units " .. name,
      many / few,
      "20 or less",
      versus(many, few, "us", 1e6)
    )
  end
  local learning, surveying = math.huge, math.huge
  for _ = 1, TRIES do
    local start = os.clock()
    local run = gb.run {
      market = rts,
      learner = "q_learning",
      rounds = 10 * rts.cycle,
      measure_last = rts.cycle,
    }
    local middle = os.clock()
    assert(run.exploitability)
    learning, surveying =
      math.min(learning, middle - start), math.min(surveying, os.clock() - middle)
  end
  show("Time for Q-learners' exploitability over their run", surveying / learning, "0.25 or less")
end)

part("punishment", false, function()
  local watched = revenue_cell({ 30, 30, 30, 30 }, "uniform")
  watched.punishments = gb.punish.price_trigger { price = 0 }
  local with, without =
    least_of_each(timer(watched), timer(revenue_cell({ 30, 30, 30, 30 }, "uniform")))
  show(
    "Round with a Lua rule on every firm, over one without",
    with / without,
    "5 or less",
    versus(with, without, "ns", 1e9)
  )
  local function peak(rounds)
    return (
      select(
        3,
        measure(("run '%s' punish=true rounds=%d"):format(gb.beside "workload.lua", rounds))
      )
    )
  end
  local short, long = peak(100000), peak(1000000)
  show(
    "Memory at a million such rounds over 100,000",
    long / short,
    "flat",
    versus(long, short, "MB", 1)
  )
end)

local function against_glpk(name, target, spec, options, unit, scale)
  local ours, theirs = least_of_each(
    timer(spec),
    function()
      return (
        select(2, angle_form({ market = spec.market, learner = spec.learner, rounds = 1 }, options))
      )
    end
  )
  ours = ours / (options.hourly and spec.market.periods or 1)
  options.plain = true
  local plain =
    select(2, angle_form({ market = spec.market, learner = spec.learner, rounds = 1 }, options))
  theirs = math.min(theirs, plain)
  show(
    name,
    theirs / ours,
    target,
    versus(ours, theirs, unit, scale) .. ("; %.1f untuned"):format(plain / ours)
  )
end

part("five_bus", false, function()
  local spec = {
    market = require "studies.five_bus.market"(0),
    learner = "roth_erev",
    rounds = 1000,
    measure_last = 1,
    reuse = false, -- GLPK solves every hour too.
  }
  against_glpk(
    "Five-bus hour with learning: speed over warm GLPK",
    "20 or more",
    spec,
    { rounds = 1000, cuts = 10, hourly = true },
    "us",
    1e6
  )
end)

part("networks", true, function()
  for _, case in ipairs {
    { "118_ieee", 500, 3000 },
    { "240_pserc", 100, 700 },
    { "2000_goc", 10, 500 },
  } do
    local spec = {
      market = gb.read(CASES .. "/matpower/pglib_opf_case" .. case[1] .. ".m"),
      rounds = case[3],
      learner = { "random", markups = { 0, 0.1, 0.2, 0.3, 0.4, 0.5 } },
    }
    against_glpk(
      case[1]:match "%d+" .. " buses, offers redrawn: speed over warm GLPK",
      "10 or more",
      spec,
      { rounds = case[2] },
      "us",
      1e6
    )
  end
  local seconds, _, peak =
    measure("clear '" .. CASES .. "/matpower/pglib_opf_case2000_goc.m' --rule lmp")
  show("Seconds to read and clear 2000 buses", seconds, "under 0.5", ("%.0f MB"):format(peak))
end)

part("reserves", true, function()
  local model = require "studies.caiso_mitigation.model"
  local market = model.market(gb.read(CASES .. "/wecc"))
  local spec = {
    market = market,
    rounds = 184,
    learner = {
      "random",
      markups = { 0, 0.04, 0.08, 0.12, 0.16 },
      reserve_markups = { 0, 0.1, 0.2 },
    },
  }
  against_glpk(
    "240-bus day with reserves: speed over warm GLPK",
    "40 or more",
    spec,
    { rounds = 16 },
    "ms",
    1e3
  )
  local learners, start = model.learners(market, model.reference_prices(market)), os.clock()
  for seed = 1, 15 do
    for _, mitigation in ipairs { {}, "local_market_power" } do
      gb.run {
        market = market,
        learners = learners,
        mitigation = mitigation,
        rounds = 184,
        replication = seed,
      }
    end
  end
  show("CPU seconds for 15 seeds, with and without mitigation", os.clock() - start, "30 or less")
end)

-- Each round has new offers, so that no outcome is remembered. GLPK solves those of the last round.
part("storage", false, function()
  local market = { units = {}, storage = {}, demand = {} }
  for u = 1, 100 do
    market.units[u] = { capacity = 50 + u * 37 % 101, cost = 10 + u * 61 % 89 + u / 100 }
  end
  for s = 1, 5 do
    market.storage[s] = { power = 40 * s, energy = 40 * s * (7 - s), efficiency = 0.92 - s / 50 }
  end
  for t = 1, 24 do
    market.demand[t] = 6000 - 2500 * math.cos(2 * math.pi * (t - 4) / 24)
  end
  local spec = { market = gb.market(market), rounds = 200, learners = {} }
  for u = 1, 100 do
    spec.learners["G" .. u] = { "random", markups = { 0, 0.1, 0.2, 0.3 } }
  end
  local numbers, offers = { 24, 100, 5, table.unpack(market.demand) }, gb.run(spec):next_offers()[1]
  local units = {}
  for u = 1, 100 do
    units[u] = { capacity = offers["G" .. u][1][1], cost = offers["G" .. u][1][2] }
    numbers[#numbers + 1] = units[u].capacity .. " " .. format.exact(units[u].cost)
  end
  for _, store in ipairs(market.storage) do
    numbers[#numbers + 1] = ("%d %d %.17g"):format(
      store.power,
      store.energy,
      store.efficiency ^ 0.5
    )
  end
  local command = ("echo %s | '%s/tests/storage_day'"):format(table.concat(numbers, " "), BUILD)
  local cost = gb.clear({ market = spec.market:with { units = units } }).cost
  local ours, theirs = least_of_each(timer(spec), function()
    local least, seconds = numbers_from(command)
    assert(math.abs(least - cost) < 1e-9 * cost, "GLPK finds another cost")
    return seconds
  end)
  show(
    "100 units and 5 stores for a day: speed over cold GLPK",
    theirs / ours,
    "5 or more",
    versus(ours, theirs, "ms", 1e3)
  )
end)

part("stages", false, function()
  local zones = { West = { "1", "5" }, East = { "2", "3", "4" } }
  local grid = require "studies.five_bus.market"(0):with { zones = zones, on_shortage = "shed" }
  local real_time = { clearing = "uniform", demand_error = 0.05 }
  for _, case in ipairs {
    { "Day-ahead and real time", revenue_cell({ 30, 30, 30, 30 }), "uniform", real_time },
    {
      "Zonal and redispatch",
      { market = grid, learner = "roth_erev", rounds = 2000 },
      "zonal",
      { clearing = "redispatch" },
      alone = "lmp",
    },
  } do
    local name, spec, first, later = table.unpack(case)
    local function show_ratio(title, target, reuse)
      local two, one = least_of_each(
        timer(tables.merge(spec, { stages = { { clearing = first }, later }, reuse = reuse })),
        timer(tables.merge(spec, { clearing = case.alone or first, reuse = reuse }))
      )
      show(title, two / one, target, versus(two, one, "us", 1e6))
    end
    show_ratio(name .. ", over one stage", "3 or less", false)
    -- Learners repeat themselves more under some rules, so this also compares how they play.
    show_ratio("  with reuse", "", true)
  end
end)

part("offers", false, function()
  local function clear_days(days)
    local path = SCRATCH .. ".csv"
    local file <close> = assert(io.open(path, "w"))
    file:write "period,unit,mw,price\n"
    for step = 0, days * 24 * 2500 - 1 do
      local unit = step // 5 % 500
      file:write(
        ("%d,U%d,%d,%.2f\n"):format(step // 2500 + 1, unit, 10 + unit % 7, 100 * math.random())
      )
    end
    file:flush()
    local _, cpu, peak = measure(("clear --offers %s --demand 20000"):format(path))
    os.remove(path)
    return cpu, peak
  end
  local short, small = clear_days(3)
  local long, large = clear_days(30)
  show(
    "Time for a month of offers over three days",
    long / short,
    "about 10",
    versus(long, short, "s", 1)
  )
  show("Memory for the same", large / small, "about 10", versus(large, small, "MB", 1))
end)

part("python", false, function()
  local path <close> = io.open(BUILD .. "/tests/python_path")
  local python = path and path:read "l"
  if not python then return print "skipped: there is no Python with numpy" end
  local command = "PYTHONPATH='%s' GRIDBID_LIBRARY='%s/libgridbid.so' %s -B '%s'"
  local ours, empty, growth =
    numbers_from(command:format(gb.beside "../../python", BUILD, python, gb.beside "step.py"))
  show(
    "A step from Python over an empty one",
    ours / empty,
    "10 or less",
    versus(ours, empty, "us", 1e6)
  )
  show("Memory at a million steps over 100,000", growth, "flat")
end)

local function timer_of(program, script, arguments)
  local command = ("'%s' run '%s' %s 2>/dev/null"):format(program, gb.beside(script), arguments)
  return function() return (numbers_from(command)) end
end

part("release", false, function()
  if not BASE then
    return print "skipped: git does not have release 1.0, and there is no base=PATH"
  end
  for _, case in ipairs {
    { "five-bus hour, 100 days", "work=five_bus rounds=100", "2 or more", 24 },
    { "five-bus hour, 500 days", "work=five_bus rounds=500", "2 or more", 24 },
    { "the same with buyers", "work=five_bus rounds=500 sensitive=0.4", "2 or more", 24 },
    { "three Q-learners", "rounds=20000", "", 1 },
  } do
    local name, arguments, target, hours = table.unpack(case)
    local with, without, base = least_of_each(
      timer_of(OURS, "small_cases.lua", arguments),
      timer_of(OURS, "small_cases.lua", arguments .. " reuse=false"),
      timer_of(BASE, "small_cases.lua", arguments)
    )
    show(
      "Speed over the base: " .. name,
      base / with,
      target,
      versus(with, base, "ns", 1e9 / hours)
    )
    show("  without reuse", base / without, "", versus(without, base, "ns", 1e9 / hours))
  end
end)

local function against_base(name, target, work)
  local arguments = ("work=%s cases='%s'"):format(work, CASES)
  local ours = timer_of(OURS, "slow_cases.lua", arguments)()
  if not BASE then return show("Seconds for " .. name, ours, "", "base=PATH compares") end
  local theirs = timer_of(BASE, "slow_cases.lua", arguments)()
  show("Speed over the base: " .. name, theirs / ours, target, versus(ours, theirs, "s", 1))
end

part("slopes", true, function()
  against_base("a 500-bus day, slopes and ramps", "20 or more", "500_goc")
  against_base("a 4917-bus round with Q-learners", "5 or more", "hard")
  local _, cpu, peak =
    measure(("run '%s' work=2000_goc cases='%s'"):format(gb.beside "slow_cases.lua", CASES))
  show("Seconds for a 2000-bus day, slopes and ramps", cpu, "under 10", ("%.0f MB"):format(peak))
end)

-- The parent's share of the work is all storing: it plays no round itself.
local function storing_seconds(folder)
  local from, to, start =
    Store.for_reading(folder), Store.for_writing(folder .. "/copy"), core.seconds()
  for _, run in
    ipairs((from:query("SELECT cell, replication FROM runs " .. "WHERE bidders = 'learned'")))
  do
    to:execute "BEGIN"
    for _, name in ipairs { "runs", "firms", "measures", "curves" } do
      local rows, columns = from:query(
        "SELECT * FROM " .. name .. " WHERE cell = ? AND replication = ?",
        run.cell,
        run.replication
      )
      for _, row in ipairs(rows) do
        for c, column in ipairs(columns) do
          row[c] = row[column]
        end
        to:insert(name, table.unpack(row, 1, #columns))
      end
    end
    to:execute "COMMIT"
  end
  to:close()
  return core.seconds() - start
end

part("sweep", false, function()
  local one, cpu, peak = measure "run revenue_equivalence grid=fine -j 1"
  show(
    "CPU seconds for the revenue study",
    cpu,
    "40 or less",
    ("%.0f MB in the largest process"):format(peak)
  )
  show(
    "Percent of that to store its rows, at most",
    100 * storing_seconds(SCRATCH) / cpu,
    "under 5"
  )
  local two = measure "run revenue_equivalence grid=fine -j 2"
  show("Speed of two workers over one", one / two, "1.8 or more", versus(two, one, "s", 1))
  local function peak_of(runs)
    return (select(3, measure(("run '%s' runs=%d"):format(gb.beside "workload.lua", runs))))
  end
  local few, many = peak_of(10000), peak_of(100000)
  show("Memory at 100,000 runs over 10,000", many / few, "flat", versus(many, few, "MB", 1))
end)

local only = gb.arg "only"
print(("%-58s %8s   %s"):format("", "measured", "target"))
for _, each in ipairs(PARTS) do
  if each.needs_cases and not core.file_kind(CASES) then
    print("skipped: " .. each.name .. " needs the cases in ../shared/cases")
  elseif not only or only == each.name then
    each.run()
  end
end
os.execute("rm -rf " .. SCRATCH)
