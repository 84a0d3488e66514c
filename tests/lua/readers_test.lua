local gb = require "gridbid"
local samples = require "samples"
local t = require "harness"
local tables = require "gridbid.base.tables"

local function read(content, options, name)
  return gb.read(t.write(name or "table.csv", content), options)
end

local function fleet_of(market)
  return tables.map(
    market.units,
    function(unit) return { unit.name, unit.firm, unit.capacity, unit.cost:price(1) } end
  )
end

local FLEET, DEMAND =
  { { "Nörth", "A", 1200, 20.5 }, { "South", "B", 800.25, 41 } }, { 1000.5, 1500, 900 }

local function wide(text, layout)
  return (
    text:gsub(utf8.charpattern, function(c) return string.pack(layout, utf8.codepoint(c)) end)
  )
end

local SAVINGS = {
  ["a byte-order mark"] = function(text) return "\u{FEFF}" .. text end,
  ["UTF-16"] = function(text) return wide("\u{FEFF}" .. text:gsub("\n", "\r\n"), "<I2") end,
  ["big-endian UTF-16 with no mark"] = function(text) return wide(text, ">I2") end,
  ["Windows-1252"] = function(text) return (text:gsub("ö", "\246")) end,
  ["CRLF"] = function(text) return (text:gsub("\n", "\r\n")) end,
  ["CR, and no last line end"] = function(text) return (text:gsub("\n", "\r"):sub(1, -2)) end,
  ["non-breaking spaces"] = function(text) return (text:gsub(" ", "\u{A0}")) end,
}
for name, save in pairs(SAVINGS) do
  t.test("every kind of file with " .. name, function()
    t.equal(fleet_of(read(save(samples.fleet))), FLEET)
    t.equal(read(save(samples.demand)), DEMAND)
    for kind, file in pairs { matpower = "case.m", ames = "case.dat" } do
      t.equal(
        gb.clear { market = read(save(samples[kind]), nil, file) }.units,
        gb.clear { market = read(samples[kind], nil, file) }.units
      )
    end
    if name:find "spaces" then return end
    t.write("saved.lua", save "-- ö\nprint('ö')\n")
    t.equal(t.gridbid "run saved.lua", "ö\n")
  end)
end

for name, content in pairs {
  ["semicolons, decimal commas and thousands"] = "name;firm;capacity;cost\n"
    .. "Nörth;A;1.200;20,5\nSouth;B;800,25;41\n",
  ["tabs and spaces in numbers"] = "name\tfirm\tcapacity\tcost\n"
    .. "Nörth\tA\t1 200\t20.5\nSouth\tB\t800.25\t41\n",
  ["a sep= line"] = "sep=|\nname|firm|capacity|cost\nNörth|A|1200|20.5\nSouth|B|800.25|41\n",
  ["quotes and currency"] = '"name","firm","capacity","cost"\n'
    .. '"Nörth","A","1,200.00","$20.50"\n "South" , B ,800.25, 41 €\n',
  ["titles, empty rows and notes"] = "Our fleet, by name,,\n\n,,,\n"
    .. "name,firm,capacity,cost,notes\n\n"
    .. 'Nörth,A,1200,20.5,"a,\nb"\n,,,\nSouth,B,800.25,41\n# end\n',
  ["the index of pandas"] = ",name,firm,capacity,cost\n0,Nörth,A,1200,20.5\n1,South,B,800.25,41\n",
  ["R's row numbers"] = '"name","firm","capacity","cost"\n'
    .. '"1","Nörth","A",1200,20.5\n"2","South","B",800.25,41\n',
  ["R's row names"] = '"","firm","capacity","cost"\n"Nörth","A",1200,20.5\n"South","B",800.25,41\n',
  ["synonyms"] = " Marginal Cost [$/MWh] ,PMAX,Owner,Unit Name\n"
    .. "20.5,1200,A,Nörth\n41,800.25,B,South\n",
  ["kW and $/kWh"] = "name,firm,capacity_kw,cost ($/kWh)\n"
    .. "Nörth,A,1.2e6,0.0205\nSouth,B,800250,0.041\n",
  ["GW and cents"] = "name,firm,Capacity in GW,cost (ct/kWh)\n"
    .. "Nörth,A,1.2,2.05\nSouth,B,0.80025,4.1\n",
  ["a row of units"] = "name,firm,capacity,cost\n,,GW,EUR/MWh\n"
    .. "Nörth,A,1.2,20.5\nSouth,B,0.80025,41\n",
  ["units in cells"] = "name,firm,capacity,cost\nNörth,A,1.2 GW,20.5\nSouth,B,800.25 MW,41\n",
} do
  t.test("a fleet with " .. name, function() t.equal(fleet_of(read(content)), FLEET) end)
end

t.test("columns can be named, and the decimal mark given", function()
  t.equal(
    fleet_of(
      read(
        "Anlage,Eigner,Leistung (kW),Preis\nNörth,A,1200000,20.5\nSouth,B,800250,41\n",
        { columns = { name = "Anlage", firm = "Eigner", capacity = "Leistung", cost = "Preis" } }
      )
    ),
    FLEET
  )
  t.equal(read("name;capacity;cost\nA;1.200;20\n", { decimal = "," }).units[1].capacity, 1200)
  t.write("own.csv", "name;size;Preis\nA;1.200;20\n")
  t.near(
    t.csv(t.gridbid("clear own.csv --demand 2 --decimal . " .. "--column cost=Preis --format csv"))[1].unserved,
    0.8
  )
end)

for name, times in pairs {
  ["ISO times with a zone"] = {
    "2024-01-31T22:00:00+01:00",
    "2024-01-31T22:00:00Z",
    "2024-02-01T00:00:00.000+0100",
  },
  ["days first"] = { "31/01/2024 22:00", "31/01/2024 23:00", "01/02/2024 00:00" },
  ["months first"] = { "1/31/24 10:00 PM", "1/31/24 11:00 PM", "2/1/24 12:00 AM" },
  ["dots and 24:00"] = { "31.01.2024 23:00", "31.01.2024 24:00", "01.02.2024 01:00" },
  ["named months"] = { "31-Jan-2024 22:00", '"Jan 31, 2024 23:00"', "Thu 1 February 2024" },
  ["a spreadsheet's serial days"] = { "45322.9166667", "45322.9583333", "45323" },
  ["Unix time"] = { "1706738400", "1706742000", "1706745600" },
  ["a count"] = { "1", "2", "3" },
  ["times of day"] = { "22:00", "23:00", "00:00" },
} do
  t.test("a series with " .. name, function()
    t.equal(
      read(("Time,Load (GW)\n%s,1.0005\n%s,1.5\n%s,0.9\n"):format(table.unpack(times))),
      DEMAND
    )
    t.equal(t.notices, {})
  end)
end

t.test("other shapes of series", function()
  t.equal(read "1000.5\n1500\n900\n", DEMAND)
  t.equal(read "demand\n1000,5\n1500\n900\n", DEMAND)
  t.equal(
    read "Year,Month,Day,Period,MW\n2024,1,31,23,1000.5\n2024,1,31,24,1500\n2024,2,1,1,900\n",
    DEMAND
  )
  t.equal(
    read ",Region 1\n2024-01-31 22:00,1000.5\n2024-01-31 23:00,1500\n2024-02-01 00:00,900\n",
    DEMAND
  )
  t.equal(
    read "date,hour,load\n2024-02-01,1,900\n2024-01-31,24,1500\n2024-01-31,23,1000.5\n",
    DEMAND
  )
end)

t.test("energy by the half hour becomes power, and minimum outputs get a notice", function()
  t.equal(read "time,load (MWh)\n00:00,5\n00:30,6\n", { 10, 12 })
  t.equal(read("name,capacity,cost,pmin,note\nA,10,20,4,old\n").units[1].minimum, 4)
  t.contains(
    table.concat(t.notices),
    "30 minutes apart",
    "no start cost or other commitment",
    "not used: note"
  )
end)

t.test("clock changes are named", function()
  t.equal(
    #read(
      "time,load\n2024-03-31 00:00,1\n2024-03-31 01:00,2\n"
        .. "2024-03-31 03:00,3\n2024-03-31 04:00,4\n"
    ),
    4
  )
  t.contains(t.notices[1], "the clocks change at line 4")
  t.equal(
    #read(
      "time,load\n2024-11-03 00:00,1\n2024-11-03 01:00,2\n"
        .. "2024-11-03 01:00,3\n2024-11-03 02:00,4\n"
    ),
    4
  )
end)

local HEAD = "name,firm,capacity,cost\n"
for _, case in ipairs {
  { HEAD .. "A,F,,20\n", "table.csv:2: column 3 (capacity): the value is missing" },
  { HEAD .. "A,F,10,NaN\n", "table.csv:2: column 4 (cost): the value is missing" },
  { HEAD .. "A,F,10,0x10\n", "'0x10' is not a number" },
  { HEAD .. "A,F,-10,20\n", "table.csv:2: column 3 (capacity): -10 is negative" },
  {
    HEAD .. "A,F,10,20\nA,F,10,20\n",
    "table.csv:3: column 1 (name): 'A' is a duplicate of line 2",
  },
  { HEAD .. "A,F,10,20,5\n", "table.csv:2: it has 5 fields" },
  { HEAD .. 'A,F,10,20\n"B,F,10,20\n', "table.csv:3: a quotation mark" },
  { HEAD .. "A,F,10,20\nTotal,F,10,20\n", "a row of totals" },
  { HEAD .. "A,F,10,20\nF Total,F,10,20\n", "a row of totals" },
  { HEAD .. "A,F,10,20\nAll,F,10,20\n", "a row of totals" },
  { HEAD .. "A,NA,10,20\n", "table.csv:2: column 2 (firm): the value is missing" },
  { HEAD .. "A,North,10,20\nB,NORTH,10,20\n", "differ only in case" },
  { "name,capacity,unit,cost\nA,0.9,GW,9\n", "column 3 (unit): a column of units" },
  { "name,capacity,cost,cost_unit\nA,900,0.009,$/kWh\n", "a column of units" },
  { "time,load\n1,5\n" .. ("9"):rep(1e5) .. "x,5\n", "is not a time" },
  { "0\n1000\n1040\n", "the header that pandas writes" },
  { "begins,run,mw\n2024-07-01 04:00,N,5\n2024-07-01 04:00,S,5\n", "those that share a time" },
  {
    HEAD .. 'A,F,"1,200",20\n',
    "'1,200' may have a decimal mark or a thousands separator",
    "--decimal",
  },
  { "name;capacity;cost\nA;1,5;20\nB;1.5;20\n", "table.csv:3:", "use one throughout" },
  { "name,capacity (hp),cost\nA,1,2\n", "the unit 'hp' is unknown" },
  { "name,capacity,cost ($/MMBtu)\nA,1,2\n", "the unit '$/MMBtu' is unknown" },
  { "name,frim,capacity,cost\nA,F,1,2\n", "did you mean 'firm'?" },
  { "name,capacity,cost,cost\nA,1,2,3\n", "column 3 is also cost" },
  { "name,capacity,Preis\nA,1,2\n", "no column for cost", "--column cost=" },
  {
    "time,load\n2024-01-10 00:00,1\n2024-01-10 01:00,1\n2024-01-10 04:00,1\n2024-01-10 05:00,1\n",
    "table.csv:4: column 1 (time): there is a gap",
    "2 rows",
  },
  {
    "time,load\n2024-01-10 00:00,1\n2024-01-10 02:00,1\n2024-01-10 03:00,1\n",
    "table.csv:3: column 1 (time): there is a gap",
  },
  { "time,load\n2024-01-10 00:00,1\n2024-01-10 00:00,1\n", "repeats an earlier time" },
  { "time,load\n2024-02-30 00:00,1\n", "is not a time" },
  { "load\n1\n\n2\n", "table.csv:3: column 1 (load): the value is missing" },
  { "PK\3\4....", "a workbook", "Save As" },
  { "MATLAB 5.0 MAT-file, Platform", "savecase" },
  { "", "the file is empty" },
} do
  t.test(case[2], function()
    t.refused(function() read(case[1]) end, table.unpack(case, 2))
  end)
end

t.test("series as pandas, R and market operators write them", function()
  for _, content in ipairs {
    ",0\n0,1700\n1,1900\n2,2000\n",
    "\t0\n0\t1700\n1\t1900\n2\t2000\n",
    ",0\n2024-07-01 00:00:00,1700\n2024-07-01 01:00:00,1900\n2024-07-01 02:00:00,2000\n",
    '"","x"\n"1",1700\n"2",1900\n"3",2000\n',
    "period,value\n2024-07-01T00,1700\n2024-07-01T01,1900\n2024-07-01T02,2000\n",
  } do
    t.equal(read(content), { 1700, 1900, 2000 }, content)
  end
  local hours = {}
  for hour = 1, 24 do
    hours[hour] = hour
  end
  local row = table.concat(hours, ",")
  t.equal(read(("Date,%s\n2024-07-01,%s\n"):format(row, row)), hours)
end)

t.test("units in camel case, ramps by the minute, and an accountant's zero", function()
  local units =
    read("UnitName,CapacityGW,CostPerKWh,Ramp (MW/min)\nA,0.9,0.009,5\nB,1, $-  ,5\n").units
  t.equal(
    { units[1].capacity, units[1].cost:price(1), units[1].ramp, units[2].cost:price(1) },
    { 900, 9, 300, 0 }
  )
end)

t.test("a lone row of numbers is not taken for one number", function()
  t.refused(function() read "120,130,140\n" end, "one number or a list")
end)

t.test("an accountant's minus, with the currency inside or outside", function()
  for _, cost in ipairs { "(5.50)", "($5.50)", "$(5.50)", " $ (5.50) " } do
    t.equal(read("name,capacity,cost\nA,10," .. cost .. "\n").units[1].cost:price(1), -5.5)
  end
end)

t.test("MATPOWER: status flags, shunts, taps, shifts, Inf, piecewise and reactive costs", function()
  local once = gb.clear { market = read(samples.matpower, nil, "case.m") }
  -- 90 MW net. G2's second piece costs 40, so it stays at 10 MW; G1 makes 80 at 10 + 0.2 * 80.
  t.near(t.each(once.units, "dispatch"), { G1 = 80, G2 = 10 })
  t.near(
    { once.price, once.total_cost, #once.market.units, #once.market.buses },
    { 26, 7 + 800 + 640 + 200, 2, 2 }
  )
  local angle = (90 + 500 * math.rad(1)) / 1500 -- 90 = 1000 angle + 500 (angle - shift)
  t.near(once.periods[1].lines.L1.flow, 1000 * angle)
  t.contains(table.concat(t.notices), "isolated")
end)

t.test(
  "MATPOWER: conversions of units are followed, and other code is refused with its line",
  function()
    local function with(code) return read(samples.matpower .. code, nil, "case.m") end
    t.equal(
      with(
        "define_constants;\nk = mpc.baseMVA / 50;\nmpc.bus(:, [PD, "
          .. "GS]) = mpc.bus(:, [PD GS]) / k^2;"
      ).buses[2].load.base,
      25
    )
    for _, code in ipairs {
      "mpc.bus(2, 3) = 5;",
      "mpc = scale_load(2, mpc);",
      "mpc.bus(:, 3) = mpc.bus(:, 3) / 2 + 1;",
      "system('ls');",
      "mpc.gen = [mpc.gen; 1 2 3];",
      "for i = 1:2",
      "mpc.branch(:, 6) = 0;",
      "mpc.bus(:, 3) = mpc.bus(:, 3) .^ 2;",
      "mpc.gen = [1 2; 3 4]';",
    } do
      t.refused(function() with(code) end, "case.m:30:")
    end
    for change, message in pairs {
      [{ "2 0 0 3 0.1", "2 0 0 4 0.1" }] = "degree 3",
      [{ "40 1400", "40 300" }] = "must be convex",
      [{ "1 2 0 0.1 0 0 0 0 2", "1 9 0 0.1 0 0 0 0 2" }] = "case.m:19: column 2: there is no bus 9",
      [{ "1 3 %-10", "1 3 NaN" }] = "case.m:7: column 3",
      [{ "100/2 5", "50" }] = "case.m:14: this row has 9 columns",
      [{ "mpc.gencost", "mpc.other" }] = "needs mpc.gencost",
    } do
      t.refused(
        function() read(samples.matpower:gsub(change[1], change[2]), nil, "case.m") end,
        message
      )
    end
  end
)

t.test("MATPOWER: a broken first line with a long run of spaces is refused", function()
  local spaced = samples.matpower:gsub("^function", "%0" .. (" "):rep(1e5) .. "x ")
  t.refused(function() read(spaced, nil, "case.m") end, "may change the data")
end)

t.test("a script assigns units to firms, and scales load by a profile", function()
  local market = read(
    samples.matpower,
    { owners = { Both = { "G1", "G2" } }, profile = t.write("shape.csv", "load (%)\n50\n100\n") },
    "case.m"
  )
  t.equal(
    { #market.firms, t.each(gb.clear { market = market }.periods, "served") },
    { 1, { 50, 100 } }
  )
  t.equal(
    market:with { owners = function(unit) return "at " .. unit.bus end }.firms[2].name,
    "at 2"
  )
end)

t.test("AMES: columns by header, and fixed, price-sensitive and hybrid demand", function()
  local once = gb.clear { market = read(samples.ames, nil, "case.dat") }
  t.near(t.each(once.periods, "served"), { 40, 50, 90, 40 }) -- the bid of 30 - 0.2 s meets 20 at 50 MW
  t.near(once.total_cost - once.cost, 24 * 5)
  t.refused(
    function() read(samples.ames:gsub("LSE1 1 2 7 [^\n]*\n", ""), nil, "case.dat") end,
    "hour 7 is missing"
  )
  t.refused(
    function() read(samples.ames:gsub("GenCo1 1 1", "GenCo1 1 9"), nil, "case.dat") end,
    "case.dat:12: column 3 (atBus)"
  )
end)

t.test("AMES: a header that names a column twice", function()
  t.refused(
    function() read(samples.ames:gsub("capU FCost", "capU capU FCost"), nil, "case.dat") end,
    "its header names 9"
  )
end)

t.test("a folder of tables, with profiles for load and wind", function()
  for name, content in pairs(samples.folder) do
    t.write("grid/" .. name .. ".csv", content)
  end
  local hours = gb.clear { market = gb.read(t.scratch .. "/grid") }.periods
  t.near(
    { hours[1].units.farm.dispatch, hours[1].price, hours[2].units.farm.dispatch, hours[2].price },
    { 20, 40, 70, 60 },
    1e-7
  )
  t.write("grid/lines.csv", "from,to,x\nwest,esat,1\n")
  t.refused(
    function() gb.read(t.scratch .. "/grid") end,
    "lines.csv:2: column 2 (to): there is no bus 'esat'",
    "'east'"
  )
  t.succeeds "mv grid/pockets.csv grid/pocket.csv"
  t.refused(function() gb.read(t.scratch .. "/grid") end, "did you mean pockets.csv?")
end)

t.finish()
