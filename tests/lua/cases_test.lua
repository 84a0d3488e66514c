-- Real inputs against outside answers.
local gb = require "gridbid"
local model = require "studies.caiso_mitigation.model"
local t = require "harness"
local tables = require "gridbid.base.tables"

t.with_cases("MATPOWER's costs and prices", function(cases)
  local expected = t.csv(t.read(cases .. "/matpower/expected.csv"))
  assert(#expected >= 16)
  for _, case in ipairs(expected) do
    local once =
      gb.clear { market = gb.read(("%s/matpower/%s.m"):format(cases, case.case)), clearing = "lmp" }
    t.near(once.total_cost / case.total_cost, 1, 1e-6, case.case)
    t.equal(once.fallbacks, 0)
    for _, row in
      ipairs(
        case.prices_unique == "yes"
            and t.csv(t.read(("%s/matpower/prices/%s.csv"):format(cases, case.case)))
          or {}
      )
    do
      t.near(
        once.buses[tostring(row.bus)].price,
        row.price or row.lmp,
        1e-3,
        case.case .. " bus " .. row.bus
      )
    end
  end
end)

t.with_cases("AMES's own prices and dispatch on five buses", function(cases)
  local rows = t.csv(t.read(cases .. "/ames/five_bus_truthful.csv"))
  t.equal(#rows, 72)
  for _, row in ipairs(rows) do
    local hour =
      gb.clear { market = require "studies.five_bus.market"(row.r) }.periods[row.hour + 1]
    for i = 1, 5 do
      t.near(
        { hour.buses[tostring(i)].price, hour.units["G" .. i].dispatch },
        { row["lmp" .. i], row["p" .. i] },
        0.001
      )
    end
  end
end)

t.with_cases("both AMES files clear", function(cases)
  local five, eight =
    gb.clear { market = gb.read(cases .. "/ames/five_bus_extra_columns.dat") },
    gb.clear { market = gb.read(cases .. "/ames/eight_bus.dat") }
  t.equal({ five.shortages, eight.shortages }, { 0, 0 })
  t.near(five.periods[1].buses["2"].price, 35.5039, 0.001) -- the bids of hour 0 at bus 2 are just too low to buy
  t.near(eight.periods[1].served, 430 + 1204 + 859 + 1212 + 3182 + 1333 + 1639 + 1301, 1e-6)
end)

t.with_cases(
  "240 buses: the hours agree with one program in the angle form",
  function(cases)
    require "same_as_angle_form"(
      model.market(gb.read(cases .. "/wecc")),
      t.sanitized and 1 or 3,
      t.sanitized and 1 or 85
    )
  end
)

local function each_hour(market, days, body)
  local run = gb.run { market = market, rounds = 1 }
  for _ = 1, t.sanitized and 3 or days do
    for _, hour in ipairs(run.periods) do
      body(hour)
    end
    run = run:continue { rounds = 1 }
  end
end

t.with_cases(
  "240 buses: the rent is the value of the limits, and regulation is never cheaper than spin",
  function(cases)
    local network = gb.read(cases .. "/wecc")
    local limits = tables.extend(
      tables.extend({}, tables.unwrap(network.lines)),
      tables.unwrap(network.interfaces)
    )
    each_hour(model.market(network), 184, function(hour)
      local value = 0
      for _, line in ipairs(limits) do
        value = value
          + (line.limit < math.huge and line.limit * hour.lines[line.name].shadow_price or 0)
      end
      t.near(hour.rent, value, 1e-4)
      assert(hour.reserve_prices.regulation_up >= hour.reserve_prices.spin)
    end)
    each_hour(
      model.market(network, nil, 20),
      184,
      function(hour) t.near(hour.reserve_prices.regulation_up, hour.reserve_prices.spin, 1e-7) end
    )
  end
)

-- The totals are sums of the files' own columns, made apart. The German day's cost is that of a
-- linear program in angles, solved by HiGHS.
t.with_cases("the German grid, as PyPSA exports it", function(cases)
  local market = gb.read(cases .. "/pypsa-scigrid-de")
  t.contains(t.described, "1423 units, 172540.55 MW", "38 stores", "585 buses, 948 lines")
  if t.sanitized then return end -- it would take minutes
  t.near(
    gb.clear { market = market },
    { cost = 6684817.32, served = 1209951.68, fallbacks = 0 },
    0.01
  )
end)

t.with_cases("RTS-GMLC as published", function(cases)
  local run = gb.clear { market = gb.read(cases .. "/rts-gmlc") }
  t.contains(t.described, "14499.8 MW", "8784 periods")
  local wind = 0
  for name, unit in pairs(run.units) do
    if name:find "WIND" then wind = wind + unit.offered end
  end
  t.near({ 366 * run.served, 366 * wind }, { 37655798.9, 7149382.4 }, 0.01)
end)

t.with_cases("exports of market operators and other models", function(cases)
  local function read(name, options) return gb.read(cases .. "/exports/" .. name, options) end
  t.near(read "aemo_mms_regionsum.csv", { 8572.87 + 5475.28 + 1600.75 + 1107.02 + 5310.48 })
  t.near(read "assume_demand_by_node.csv", { 34280, 34160, 34040 })
  t.near(read("assume_powerplant_units.csv").units[2].cost:price(1), (2 + 0.4 * 25) / 0.5 + 1.65)
  local genx = read("genx_generators.csv", { fuel_prices = { pacific_naturalgas = 3 } })
  t.near({ genx.units[3].cost:price(1), genx.storage[1].store.power }, { 7.52 * 3 + 3.4, 42 })
  t.near(gb.clear { market = read "omie_curve.txt" }, { price = 180.3, served = 11.7 + 9.5 + 12.5 })
  t.near(gb.clear({ market = read("nem_bids_long.csv", { demand = 10 }) }).periods[7].price, -918.4)
end)

t.finish()
