-- Damages good input at random. Whatever comes of it must be a result or a worded error, promptly.
-- The suite runs a short, seeded version; `make fuzz` runs each target for ten minutes.
local core = require "gridbid.core"
local exports = require "exports"
local format = require "gridbid.base.format"
local gb = require "gridbid"
local samples = require "samples"
local t = require "harness"
local tables = require "gridbid.base.tables"

local target, seconds = gb.arg "target", gb.arg("seconds", 0)
local TRIALS, HANG_SECONDS = 1500, 20

local function pick(list) return list[math.random(#list)] end

local PIECES = {
  "\n",
  "\r",
  ",",
  ";",
  "\t",
  '"',
  "'",
  " ",
  "-",
  ".",
  "0",
  "1",
  "9",
  "1e308",
  "-1e11",
  "1e-320",
  "NaN",
  "Inf",
  "-Inf",
  "\0",
  "\255",
  "\255\254",
  "%",
  "%{\n",
  "...",
  "[",
  "]",
  "(",
  ")",
  "{",
  "=",
  "#",
  "//",
  ":",
  "/",
  "^",
  "sep=",
  "(kW)",
  "99999999999999999999",
  "2024-02-30 25:61",
  "mpc.bus(:, 3) = mpc.bus(:, 3) / 0;",
  "mpc.gen = [];",
  "#GenDataEnd\n",
  "h1",
  "mw2",
  "mc7",
  "date",
  "year,month,day",
  "€",
  "0.5",
}

local function damage(text)
  for _ = 1, math.random(3) do
    local at, kind = math.random(#text + 1), math.random(6)
    local before, after = text:sub(1, at - 1), text:sub(at)
    if kind == 1 then after = after:sub(math.random(12)) end
    if kind == 2 then after = pick(PIECES) .. after end
    if kind == 3 then
      after = after:gsub("[%w.]+", { [after:match "[%w.]+" or ""] = pick(PIECES) }, 1)
    end
    if kind == 4 then after = after:gsub("\n[^\n]*", pick { "", "%0%0" }, 1) end
    if kind == 5 then after = string.char(math.random(0, 255)) .. after:sub(2) end
    if kind == 6 then
      after = math.random(8) == 1 and pick(PIECES):rep(math.random(3000)) .. after
        or after:gsub("%d", math.random(0, 9), 2)
    end
    text = before .. after
  end
  return text
end

local function clear_file(path)
  local market = gb.read(path)
  if market.units then
    return gb.clear {
      market = market.demand and market
        or #market.buses > 1 and market
        or market:with { demand = 5 },
    }.periods
  end
end

local ODD = {
  0,
  -1,
  1,
  2,
  0.5,
  1e-300,
  1e11,
  1e300,
  math.maxinteger,
  math.huge,
  -math.huge,
  0 / 0,
  "",
  "A",
  "x\0y",
  "uniform",
  "q_learning",
  true,
  false,
  {},
  { {} },
  { 1, 2 },
  { { 1, 2 } },
  { a = 1 },
  { [5] = 1 },
  type,
  io.stdout,
}

-- Replaces, drops or moves one value somewhere inside.
local function disturb(spec)
  local places = {}
  local function visit(holder)
    for key, value in pairs(holder) do
      places[#places + 1] = { holder, key }
      if type(value) == "table" and not getmetatable(value) then visit(value) end
    end
  end
  visit(spec)
  local place, other, kind = pick(places), pick(places), math.random(6)
  local value = tables.copy(kind == 1 and other[1][other[2]] or pick(ODD))
  if kind == 2 then value = nil end
  place[1][place[2]] = value
end

local function returning(kind, callback, good)
  local spec = { kind = kind, name = "fuzzed" }
  spec[callback] = function(_, given)
    local answer = { good(given) }
    if math.random(10) == 1 then disturb(answer) end
    return answer[1]
  end
  return gb.plugin(spec)
end

local function whole_spec()
  return {
    rounds = 3,
    measure_last = 2,
    seed = 1,
    trace = true,
    stop = { offers = 0.1, window = 2 },
    market = {
      price_cap = 100,
      shortage_price = 200,
      ties = "random",
      demand = { 50, 90 },
      demand_noise = 0.1,
      periods = 2,
      reserves = pick { { spin = 2, regulation_up = { share = 0.01 } }, { regulation_down = 1 } },
      buses = { { load = 1, area = 1 }, { load = 2, supply = 1 } },
      lines = { { from = 1, to = 2, reactance = 1, limit = 20, shift_flow = 1 } },
      interfaces = { { buses = { 2 }, limit = 30 } },
      buyers = { { bus = 1, bid = { { 5, 60, 50 } } } },
      firms = { A = { load = 1, retail_rate = 9, area = 1 } },
      units = {
        { name = "A", bus = 1, capacity = 60, minimum = 5, cost = { a = 10, b = 0.1 }, ramp = 20 },
        { name = "B", bus = 2, capacity = 9, cost = 4 },
        {
          name = "C",
          bus = 2,
          cost = { { 30, 20 }, { 30, 40, 50 } },
          availability = { 1, 0.5 },
          reserve_cost = { spin = 1 },
        },
      },
    },
    clearing = {
      pick {
        "lmp",
        "vickrey",
        "double_price_cap",
        returning("clearing", "clear", function(a) return a:dispatch() end),
      },
      network = true,
    },
    learner = pick {
      {
        "q_learning",
        prices = { 30, 60 },
        shares = { 1, 0.5 },
        state = "load_price",
        price_edges = { 20 },
        load_levels = 2,
        rate = 0.5,
      },
      { "roth_erev", alpha = 1, beta = 9, markups = { 0, 1 }, quantity_step = 20 },
      { "sliding", step = 0.3, tolerance = 1, per_period = true },
      { "fixed", offers = { 30, { { 6, 40 } } }, action = 2 },
    },
    learners = {
      B = pick {
        { "weighted_memory", window = 2 },
        returning("learner", "offer", function() return { { { 5, 9 } } } end),
      },
    },
    mitigation = {
      { "three_pivotal", suppliers = 2 },
      "must_offer",
      { "local_market_power", margin = 0.1 },
      { "conduct_impact", conduct_dollars = 1 },
      returning("mitigation", "mitigate", function(a) return a.offers end),
    },
    punishments = { A = gb.punish.for_rounds { rounds = 1 } },
    events = {
      { round = 2, firm = "A", action = 1 },
      { round = 2, line_out = "L1", rounds = 1 },
      { round = 3, demand = 2 },
    },
  }
end

local WORKBOOK = exports.zip(exports.workbook)

local TARGETS = {
  tables = function()
    if math.random(3) > 1 then
      local text = damage(pick {
        samples.fleet,
        samples.demand,
        samples.schedules,
        samples.folder.units,
        (samples.demand:gsub(",", ";")),
        "date,hour,load\n1/2/24,1,5\n1/2/24,2,6\n",
      })
      return text, function() clear_file(t.write("table.csv", text)) end
    end
    local damaged = pick(tables.keys(samples.folder))
    for name, text in pairs(samples.folder) do
      t.write("grid/" .. name .. ".csv", name == damaged and damage(text) or text)
    end
    return t.read("grid/" .. damaged .. ".csv"), function() clear_file(t.scratch .. "/grid") end
  end,
  folders = function()
    local name = pick { "pypsa", "rts", "assume" }
    local damaged = pick(tables.keys(exports[name]))
    for file, text in pairs(exports[name]) do
      t.write(("%s/%s.csv"):format(name, file), file == damaged and damage(text) or text)
    end
    return t.read(("%s/%s.csv"):format(name, damaged)),
      function() clear_file(t.scratch .. "/" .. name) end
  end,
  offers = function()
    local text = damage(exports.offers)
    return text, function() clear_file(t.write("offers.csv", text)) end
  end,
  workbooks = function()
    local part = pick(tables.keys(exports.workbook))
    local text = damage(exports.workbook[part])
    local bytes = math.random(4) == 1 and damage(WORKBOOK)
      or exports.zip(tables.merge(exports.workbook, { [part] = text }))
    return text, function() clear_file(t.write("book.xlsx", bytes) .. pick { "", "#Load" }) end
  end,
  matpower = function()
    local text = damage(
      samples.matpower
        .. "define_constants;\nk = mpc.bus(1, BASE_KV) * 1e3;\nmpc.branch(:, "
        .. "[BR_R BR_X]) = mpc.branch(:, [BR_R BR_X]) / (k^2 / 1e8);\n"
    )
    return text, function() clear_file(t.write("case.m", text)) end
  end,
  ames = function()
    local text = damage(samples.ames)
    return text, function() clear_file(t.write("case.dat", text)) end
  end,
  pglib_uc = function()
    local text = damage(samples.pglib_uc)
    return text, function() clear_file(t.write("day.json", text)) end
  end,
  bindings = function()
    local call = {
      spec = whole_spec(),
      options = { firm = "A", rounds = 2, discount = 0.9 },
      more = { rounds = 1, events = { { round = 9, unit_out = "B" } } },
    }
    if math.random(2) == 1 then call.spec.market.reserves = nil end
    disturb(call)
    return format.literal(call),
      function()
        local run = gb.run(call.spec)
        return run.periods,
          run.random.price,
          run:continue(call.more).efficiency_loss,
          math.random(10) == 1 and run:deviation(call.options)
      end
  end,
}

-- An error from Lua itself, or from a binding, means that a check is missing.
local RAW = {
  "scripts/gridbid/",
  "attempt to",
  "bad argument",
  "stack overflow",
  "no integer representation",
}

for name, next_input in pairs(TARGETS) do
  if name == (target or name) then
    t.test("fuzzing " .. name, function()
      local deadline, trials, accepted, faults = core.seconds() + seconds, 0, 0, {}
      while trials < TRIALS // (t.sanitized and 5 or 1) or core.seconds() < deadline do
        local input, attempt = next_input()
        local start = os.clock()
        local ok, cause = pcall(attempt)
        trials, accepted = trials + 1, accepted + (ok and 1 or 0)
        for _, sign in ipairs(ok and {} or RAW) do
          if cause:find(sign, 1, true) then
            faults[cause:match "[%w_]+%.lua:%d+: [^:]*$" or cause:sub(-200)] = input:sub(1, 300)
          end
        end
        if os.clock() - start > HANG_SECONDS then faults.hang = input:sub(1, 3000) end
      end
      print(("%s: %d inputs, %d accepted"):format(name, trials, accepted))
      for fault, input in pairs(faults) do
        print(fault, format.literal(input))
      end
      assert(not next(faults) and accepted > 0 and accepted < trials)
    end)
  end
end

t.finish()
