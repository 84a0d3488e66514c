-- Other programs' formats, and tables of submitted offers. Each figure is worked by hand.
local exports = require "exports"
local gb = require "gridbid"
local samples = require "samples"
local t = require "harness"
local tables = require "gridbid.base.tables"

local function folder(name, parts, changes)
  for file, content in pairs(tables.merge(parts, changes)) do
    t.write(("%s/%s.csv"):format(name, file), content)
  end
  return t.scratch .. "/" .. name
end
local function said() return table.concat(t.notices, "\n") end

t.test("PyPSA: line types, transformers, links, series, stores and carriers", function()
  local run = gb.clear { market = gb.read(folder("pypsa", exports.pypsa)) }
  local direct, round = 0.246 * 200 / 2 / 380 ^ 2, 0.1 / 400 + 4.84 / 220 ^ 2
  local wind = 70 * (1 + direct / round) + 10 -- the line is full, and so is the link
  t.near(t.each(run.units, "dispatch"), { farm = wind + 30, turbine = 300 - wind - 30 - 8 })
  t.near(run.periods[1].lines["transformer 1"].flow, 70 * direct / round)
  t.near(run.emissions, run.units.turbine.dispatch * 0.4)
  t.contains(said(), "not modelled: the losses of links")
  t.contains(
    t.described,
    "2 units, 600 MW",
    "1 store",
    "peak load 200 MW",
    "3 lines, 3 with limits"
  )
end)

t.test("PyPSA: what cannot be read is named", function()
  for change, message in pairs {
    [{ lines = "name,bus0,bus1,type\n1,north,south,Copper\n" }] = "the type 'Copper' is unknown",
    [{ links = "name,bus0,bus1,efficiency\nplant,north,south,0.4\n" }] = "--ignore efficiency",
    [{ ["loads-p_set"] = ",city\n0,1\n" }] = "it has 1 rows, but snapshots.csv has 2",
    [{ ["loads-p_set"] = ",town\n0,1\n1,2\n" }] = "loads.csv has no such name",
  } do
    t.refused(function() gb.read(folder("broken", exports.pypsa, change)) end, message)
  end
end)

t.test("PyPSA: commitment, hourly costs, and generators that shed load or buy", function()
  local path = folder("small", {
    buses = "name\nhere\n",
    snapshots = "name,weightings\n0,2\n1,2\n",
    loads = "name,bus,p_set\nall,here,50\n",
    generators = "name,bus,p_nom,marginal_cost,sign,committable,start_up_cost,up_time_before,p_min_pu,p_max_pu\n"
      .. "coal,here,45,0,1,True,500,0,0.5,1\nshed,here,1e5,0.3,0.001,False,0,1,0,1\nsink,here,9,400,1,False,0,1,-1,0\n",
    ["generators-marginal_cost"] = ",coal\n0,10\n1,20\n",
  })
  local run = gb.clear { market = gb.read(path) }
  t.near(
    { run.price, run.buyers.sink.bought, run.units.coal.cost },
    { 300, 2 * 2 * 9, 500 + 2 * 45 * 30 }
  )
end)

t.test("RTS-GMLC: steps of heat rate, series in MW, and load by area", function()
  local path = folder("rts", exports.rts)
  local run = gb.clear { market = gb.read(path) }
  t.near(t.each(run.periods[2].buses, "demand"), { ["101"] = 21, ["102"] = 7, ["201"] = 50 })
  t.near(t.each(run.units, "dispatch"), { ["101_WIND"] = 40 + 20, ["201_CT"] = 40 + 58 })
  t.near(run.buses["201"].price, (40 * 12 + 30 * 9) / 70 * 2 + 1) -- its least average cost
  t.contains(said(), "--commitment uses them", "its real-time series")
  local committed = gb.clear { market = gb.read(path .. "/SourceData", { commitment = true }) }
  t.near({ committed.periods[2].buses["201"].price, committed.cost }, { 19, 2 * 40 * 25 + 18 * 19 })
end)

t.test("ASSUME: costs from fuel and carbon, and only its demand units' columns", function()
  local path = folder("assume", exports.assume)
  local run = gb.clear { market = gb.read(path) }
  t.near(t.each(run.periods, "price"), { (4 + 0.4 * 10) / 0.4 + 2, (20 + 0.2 * 10) / 0.5 + 3 })
  t.near({ run.served, #run.market.firms }, { 220 / 4, 2 })
  t.equal(gb.read(path .. "/powerplant_units.csv", { commitment = true }).units[1].minimum, 40)
end)

t.test(
  "MATPOWER: a dispatchable load is a buyer, and a second reference bus gets a notice",
  function()
    local case = "mpc.baseMVA = 100;\nmpc.bus = [1 3 0 0 0; 2 3 30 0 0];\nmpc.branch = [1 2 0 0.1 0 0 0 0 0 0 1];\n"
      .. "mpc.gen = [1 0 0 0 0 1 100 1 90 0; 2 0 0 0 0 1 100 1 0 -80];\nmpc.gencost = [2 0 0 2 20 0 0; 2 0 0 3 0.25 40 0];\n"
    local market = gb.read(t.write("case.m", case))
    t.near(gb.clear { market = market, clearing = "pay_as_bid" }, { price = 20, served = 30 + 40 })
    t.equal(#market.firms, 1)
    t.contains(said(), "2 reference buses")
    t.equal(#gb.read(t.scratch .. "/case.m", { owners = { Both = { "G1", "G2" } } }).firms, 1)
  end
)

t.test("AMES 5: its costs, its fixed supply, and its flag for bids", function()
  local hours, loads, bids = "", "", ""
  for hour = 0, 23 do
    hours, loads, bids =
      hours .. (" H-%02d"):format(hour),
      loads .. " 90",
      bids .. ("Mill 1 2 %d 5 40 0.1 500 5\n"):format(hour)
  end
  local case = "PriceSensitiveDemandFlag 0\nNumberOfBuses 2\n#LineDataStart\n// Name From To MaxCap Reactance\nL 1 2 900 0.1\n#LineDataEnd\n"
    .. "#GenDataStart\n// Name ID atBus SCost a b c NS PMin PMax InitMoney\nG 1 1 0 70 10 0.05 4 0 400 0\n#GenDataEnd\n"
    .. ("#LSEDataFixedDemandStart\n// Name ID atBus%s\nMill 1 2%s\n#LSEDataFixedDemandEnd\n"):format(
      hours,
      loads
    )
    .. ("#NDGDataStart\n// Name ID atBus%s\nSun 1 2%s\n#NDGDataEnd\n"):format(
      hours,
      (loads:gsub("90", "30"))
    )
    .. "#LSEDataPriceSensitiveDemandStart\n// Name ID atBus hourIndex d e f SLMax NS\n"
    .. bids
    .. "#LSEDataPriceSensitiveDemandEnd\n"
  local run = gb.clear { market = gb.read(t.write("five.dat", case)) }
  t.near({ run.price, run.total_cost - run.cost }, { 10 + 0.1 * 60, 24 * 70 })
  t.near(
    gb.clear({ market = gb.read(t.write("five.dat", (case:gsub("Flag 0", "Flag 1")))) }).price,
    24
  ) -- 16 + 0.1 s = 40 - 0.2 s
end)

t.test("AMES 4: named zones, and load from a load case", function()
  local head = "Load_Case_Control_File control.dat\n#ZoneNamesStart\nWest\nEast\n#ZoneNamesEnd\n"
  local case, rows =
    head .. samples.ames:gsub("GenCo1 1 1", "GenCo1 1 West"),
    { "AllOf : Base, ExpectedLoad", "Day  Hour West   East" }
  gb.read(t.write("four.dat", case))
  t.contains(said(), "the load is the case's own")
  for k = 0, 47 do
    rows[#rows + 1] = ("%d\t%d\t%d\t7"):format(k // 24 + 1, k % 24 + 1, k)
  end
  t.write("expected.dat", table.concat(rows, "\n"))
  t.write("control.dat", "NumZones : 2\nScenario 1 File : other.dat\nExpectedLoad : expected.dat\n")
  local market = gb.read(t.write("four.dat", "LSEDemandSource LoadCase\n" .. case))
  t.equal(market.cycle, 2)
  t.near(
    t.each(gb.clear({ market = market }).periods[2].buses, "demand"),
    { ["1"] = 25, ["2"] = 7 }
  )
end)

t.test("a workbook: its sheets, strings, dates and percentages", function()
  local book = t.write("book.xlsx", exports.zip(exports.workbook))
  local run = gb.clear { market = gb.read(book, { demand = book }) }
  t.near(
    { run.units["A & B"].dispatch, run.unserved, run.periods[1].price },
    { (40 + 90) / 2, 10 / 2, 12.5 }
  )
  t.equal(gb.read(book .. "#load", { from = "2024-06-01 12:30" }), { 100 })
  t.refused(function() gb.read(book .. "#Other") end, "its sheets are Units and Load")
end)

t.test("a workbook that is damaged, or would unpack too far, is refused", function()
  local function refused(change, message, size)
    local sheet = exports.workbook["xl/worksheets/one.xml"]:gsub(change[1], change[2])
    local bytes =
      exports.zip(tables.merge(exports.workbook, { ["xl/worksheets/one.xml"] = sheet }), size)
    t.refused(function() gb.read(t.write("bad.xlsx", bytes)) end, message)
  end
  refused({ "^", "" }, "200000000 bytes in an unpacked workbook", 1 << 30)
  refused({ "^", "" }, "damaged", 20)
  refused({ "^", '<!DOCTYPE a [<!ENTITY b "c">]>' }, "declares a document type")
  refused({ "<v>100</v>", "" }, "cell C4 has a formula with no value")
  refused({ "<v>1.25E1</v>", "<v>#N/A</v>" }, "bad.xlsx:4: column 5 (cost): the value is missing")
  refused({ 'r="4"', 'r="99999999"' }, "lines in a file")
end)

local function clear(arguments) return t.csv(t.gridbid("clear --format csv " .. arguments)) end
t.write("offers.csv", exports.offers)
t.write("load.csv", "time,load\n2024-05-01 00:00,100\n2024-05-01 01:00,120\n")
t.write("costs.csv", "name,firm,capacity,cost\nA,Big,100,20\nB,Small,50,40\n")

t.test("submitted offers clear with no costs, and none is printed", function()
  t.write("bare.csv", "name,capacity\nA,100\nB,50\nC,10\n")
  for _, case in ipairs { "--offers offers.csv", "offers.csv", "bare.csv --offers offers.csv" } do
    local rows = clear(case .. " --demand load.csv")
    t.equal({ t.each(rows, "price"), rows[1].cost, rows[1].profit }, { { 40, 95 }, "", "" })
  end
  t.near(
    t.each(clear "costs.csv --offers offers.csv --demand load.csv --rule pay_as_bid", "profit"),
    { 60 * 5, 20 * 75 + 50 * 5 }
  )
  local market = gb.read(
    t.scratch .. "/costs.csv",
    { offers = t.scratch .. "/offers.csv", demand = { 100, 120 } }
  )
  t.near(
    { gb.clear({ market = market }).price, gb.clear({ market = market }).truthful.price },
    { (4000 + 11400) / 220, (2000 + 4800) / 220 }
  )
end)

t.test("bids, energy by the half hour, availability and high prices", function()
  t.write(
    "sides.csv",
    "time,unit,side,quantity (MWh),price,available\n00:00,A,sell,50,-1500,80\n00:00,D,buy,30,5000,\n"
      .. "00:00,D,buy,30,70,\n00:30,A,sell,50,10,\n00:30,D,buy,10,70,\n"
  )
  local rows = clear "sides.csv"
  t.near({ t.each(rows, "price"), t.each(rows, "served") }, { { 70, 10 }, { 80, 20 } })
end)

t.test("offers that cannot be right are refused", function()
  for content, message in pairs {
    ["period,unit,mw,price\n1,A,60,5\n1,A,100,9\n"] = "A offers 160 MW in period 1, but has 100",
    ["period,unit,mw,price\n1,Z,60,5\n"] = "the case has no unit 'Z'",
    ["period,unit,mw,price\n1,A,-60,5\n"] = "a column side",
    ["period,unit,band,mw,price\n1,A,1,6,5\n1,A,1,6,5\n"] = "has this step already",
    ["period,unit,mw,price,bid_type\n1,A,6,5,RAISE\n"] = "looks like a side of the market, or a product",
    ["period,unit,mw,price\n1,A,6,5\n2,A,6,5\n4,A,6,5\n"] = "there is a gap",
    ["time,unit,mw,price\n2023-10-29 01:00,A,6,5\n2023-10-29 02:00,A,6,5\n2023-10-29 02:00,A,6,5\n"] = "two hours share this time",
  } do
    t.refused(
      function() gb.read(t.scratch .. "/costs.csv", { offers = t.write("bad.csv", content) }) end,
      message
    )
  end
end)

t.test("offers are matched by number, and their advice works", function()
  local function prices(content, options)
    local path = t.write("steps.csv", content)
    local market = gb.read(path, tables.merge({ offers = path }, options))
    return t.each(gb.clear({ market = market }).periods, "price")
  end
  local function refused(content, options, ...)
    t.refused(function() prices(content, options) end, ...)
  end
  local numbered = "hour,unit,mw,price\n2,A,300,10\n3,A,300,20\n4,A,300,30\n"
  t.equal(prices(numbered, { demand = t.write("late.csv", "hour,load\n3,5\n4,5\n") }), { 20, 30 })
  local early = t.write("early.csv", "hour,load\n1,5\n2,5\n3,5\n")
  refused(numbered, { demand = early }, "the periods differ", "--by-row")
  t.equal(prices(numbered, { demand = early, by_row = true }), { 10, 20, 30 })
  refused("period,unit,mw,price\n1,A,6,5\n3,A,6,5\n", nil, "there is a gap")
  refused("time,unit,mw,price\n00:00,A,6,5\n00:30,A,6,5\n", { resample = 60 }, "--resample 30")
  refused("unit,BIDTYPE,mw,price\nA,RAISE6SEC,6,5\nA,ENERGY,6,5\n", nil, "BIDTYPE=ENERGY")
  refused("unit,mw,price,status\nA,6,5,withdrawn\nB,6,5,active\n", nil, '--where "status=active"')
end)

t.test("PyPSA: build years, and series in another order", function()
  local path = folder("years", {
    buses = "name\nhere\n",
    snapshots = ",snapshot\n0,2020-01-01 00:00\n1,2020-01-01 01:00\n",
    loads = "name,bus\nall,here\n",
    generators = "name,bus,p_nom,marginal_cost,build_year,lifetime\nnew,here,9,1,2030,inf\n"
      .. "old,here,9,2,1990,30\nany,here,9,3,0,inf\n",
  })
  local function periods(load, as_of)
    t.write("years/loads-p_set.csv", load)
    return gb.clear({ market = gb.read(path, { as_of = as_of }) }).periods
  end
  for year, price in pairs { [2019] = 2, [2020] = 3, [2030] = 1 } do
    t.near(periods(",all\n0,1\n1,1\n", year)[1].price, price)
  end
  t.near(t.each(periods ",all\n1,5\n0,7\n", "served"), { 7, 5 })
  t.near(t.each(periods ",all\n2020-01-01T01:00:00,5\n2020-01-01T00:00:00,7\n", "served"), { 7, 5 })
  t.refused(function() gb.read(path, { commitment = true }) end, "--commitment would do nothing")
  t.refused(function() periods ",all\n0,5\n0,7\n" end, "each index or each time")
end)

t.test("a workbook: a unit in a number's format counts", function()
  for code, mw in pairs {
    ["0 &quot;kW&quot;"] = 0.1,
    ["0\\ \\G\\W"] = 1e5,
    ["#,##0,&quot;MW&quot;"] = 0.1,
  } do
    local parts = tables.merge(exports.workbook)
    parts["xl/styles.xml"] = parts["xl/styles.xml"]:gsub('dd/mm[^"]*', code)
    parts["xl/worksheets/one.xml"] = parts["xl/worksheets/one.xml"]:gsub('r="C4"', '%0 s="1"')
    t.near(gb.read(t.write("units.xlsx", exports.zip(parts)) .. "#Units").units[1].capacity, mw)
  end
end)

t.test("the tables of pivotal firms and of flags", function()
  local rows = clear "costs.csv --demand 120 --table pivotal"
  t.near({ t.each(rows, "rsi"), t.each(rows, "pivotal") }, { { 50 / 120, 100 / 120 }, { 1, 1 } })
  local case = "costs.csv --offers offers.csv --demand load.csv "
  rows = clear(case .. "--table pivotal")
  t.near(
    { t.each(rows, "rsi"), t.each(rows, "pivotal") },
    { { 0.5, 1, 50 / 120, 80 / 120 }, { 1, 0, 1, 1 } }
  )
  rows = clear(case .. "--table flags")
  t.equal(t.each(rows, "unit"), { "A", "A", "B" })
  t.near(
    { t.each(rows, "markup"), rows[2].withheld },
    { { 5100 / 2000 - 1, 3850 / 1600 - 1, 0.125 }, 0.2 }
  )
  rows = clear(case .. "--table flags --mitigation offer_cap:markup=0.5")
  t.equal({ t.each(rows, "period"), rows[1].policy }, { { 1, 2 }, "offer_cap" })
end)

t.test("compare prices the same offers under each rule and policy", function()
  local text =
    t.gridbid "compare costs.csv --offers offers.csv --demand load.csv --mitigation offer_cap:markup=0 --out priced"
  t.contains(text, "Bidders would adapt")
  local study = gb.open(t.scratch .. "/priced")
  local function price(rule, policy)
    return study:estimate("price", { rule = rule, policy = policy }).mean
  end
  t.near(
    { price("uniform", "none"), price("pay_as_bid", "none") },
    { 15400 / 220, (3100 + 5150) / 220 }
  )
  t.near(price("uniform", "offer_cap:markup=0"), (2000 + 4800) / 220)
end)

t.finish()
