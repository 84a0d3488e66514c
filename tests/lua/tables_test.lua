-- Nothing in a table that could change the answer is dropped or guessed in silence.
local gb = require "gridbid"
local t = require "harness"
local tables = require "gridbid.base.tables"

local function read(content, options) return gb.read(t.write("table.csv", content), options) end
local function refused(content, options, ...)
  t.refused(function() read(content, options) end, ...)
end
local function fleet(more, first, second)
  return ("name,capacity,cost,%s\nA,100,10,%s\nB,100,50,%s\n"):format(more, first, second)
end
local function price(content, options, demand)
  return gb.clear({ market = read(content, tables.merge({ demand = demand or 80 }, options)) }).price
end
local function said() return table.concat(t.notices, "\n") end

t.test("a unit counts wherever it stands in a header", function()
  for _, title in ipairs {
    "Total load [MWh] by meter",
    "MWh load",
    "load_mwh_final",
    "Gesamt (Netzlast) [MWh] Original",
  } do
    t.equal(
      read(("time;%s\n01.06.2024 00:00;30\n01.06.2024 00:15;20\n"):format(title)),
      { 120, 80 },
      title
    )
  end
  t.equal(read("time,Flow in GWh metered\n00:00,1\n00:30,2\n"), { 2000, 4000 })
  t.equal(
    price(
      "name,kW rated,Bid ct per kWh net\nA,1e5,3\n",
      { columns = { capacity = "kW rated", cost = "Bid ct per kWh net" } }
    ),
    30
  )
  t.equal(price("name,capacity,Preis\nA,100,3\n", { columns = { cost = "Preis [ct/kWh]" } }), 30)
  refused("name,capacity,cost per kWh (in cents)\nA,1,2\n", nil, "its unit cannot be told", "cents")
  refused("name,capacity (thousand MW),cost\nA,1,2\n", nil, "'thousand MW' is unknown")
  refused(
    "name,capacity,Preis ($/t)\nA,1,2\n",
    { columns = { cost = "Preis ($/t)" } },
    "'$/t' is unknown"
  )
  refused("time,load (MW)\n,GW\n00:00,1\n", nil, "the header says MW, but this row GW")
  t.equal(read "time,load (MW)\n-,-\n00:00,1\n01:00,2\n", { 1, 2 })
end)

t.test("a status decides which units run", function()
  for _, case in ipairs {
    { "active", "False", "True" },
    { "Status", "Retired", "Operating" },
    { "in_service", "0", "1.0" },
    { "retired", "yes", "no" },
  } do
    t.equal(price(fleet(table.unpack(case))), 50, case[1])
  end
  t.contains(said(), "1 of its 2 rows are not in service")
  local standby = fleet("status", "standby", "operating")
  refused(standby, nil, "'standby' may be in service or not", "--where")
  t.equal({
    price(standby, { where = { status = { "standby", "operating" } } }),
    price(standby, { ignore = "status" }),
  }, { 10, 10 })
  refused(
    fleet("mothballed_flag", "1", "0"),
    nil,
    "looks like a status",
    '--ignore "mothballed_flag"'
  )
end)

t.test("dates of opening and closing need a date to hold at", function()
  local closing = fleet("retirement_year", "2020", "")
  refused(closing, nil, "--as-of")
  t.equal(
    { price(closing, { as_of = "2019-06-01" }), price(closing, { as_of = 2021 }) },
    { 10, 50 }
  )
  refused(fleet("commissioned", "2991-01-01", "1980"), nil, "--as-of")
  t.equal(price(fleet("commissioned", "1999", "1980"), { as_of = 1990 }), 50)
end)

t.test("deratings, ramps, minimums and limits are used or refused", function()
  t.equal(price(fleet("availability (%)", "70", "100")), 50)
  refused(fleet("derate", "0.3", "0"), nil, "looks like a derating", '--column "derating=derate"')
  t.equal(price(fleet("derate", "0.3", "0"), { columns = { derating = "derate" } }), 50)
  refused(fleet("ramp_rate", "5", "5"), nil, "by the minute or by the hour")
  t.near(read(fleet("Ramp rate (%/min)", "0.5", "1")).units[1].ramp, 30)
  t.equal(
    read(fleet("ramp_rate", "2", "5"), { columns = { ramp = "ramp_rate [MW/min]" } }).units[1].ramp,
    120
  )
  refused(fleet("min_load", "0.25", "0.5"), nil, "may be MW or a share")
  t.equal(
    read(fleet("min_load", "0.25", "0.5"), { columns = { minimum_share = "min_load" } }).units[2].minimum,
    50
  )
  t.equal(read(fleet("min load (%)", "25", "50")).units[1].minimum, 25)
  refused(fleet("summer_rating", "70", "90"), nil, "looks like a limit")
  t.equal(price(fleet("summer_rating", "70", "90"), { ignore = "all" }), 10)
end)

t.test("two columns that could be one field must agree, or be chosen between", function()
  refused(fleet("srmc", "12", "55"), nil, "column 3 is also cost", '--column "cost=cost"')
  t.equal({
    price(fleet("srmc", "12", "55"), { columns = { cost = "srmc" } }),
    price(fleet("srmc", "10", "50")),
  }, { 12, 10 })
  refused(fleet("firm", "Nord A.G.", "nord AG"), nil, "differ only in case or punctuation")
  t.equal(#read(fleet("firm", "1-11", "11-1")).firms, 2)
  refused(
    fleet("firm", "X", "Y"),
    { columns = { bus = "Node" } },
    "--column bus names a column 'Node'"
  )
  refused(
    fleet("firm", "X", "Y"),
    { where = { country = "DE" } },
    "--where names a column 'country'"
  )
  refused(fleet("firm", "X", "Y"), { where = { firm = "Z" } }, "no row has the firm asked for")
end)

t.test("costs come from heat rates or efficiencies, fuel, variable costs and carbon", function()
  t.equal(
    price "name,capacity,Heat rate (Btu/kWh),Fuel price ($/MMBtu),VOM\nA,100,7500,4,2.5\n",
    32.5
  )
  t.near(price "name,capacity,heat_rate (GJ/MWh),fuel_price (EUR/MWh)\nA,100,7.2,30\n", 60)
  t.equal(price "name,capacity,heat_rate,fuel_price\nA,100,9500,2\n", 19)
  local plants =
    "name,fuel,capacity,efficiency,co2 (kg/MWh)\nA,gas,100,0.5,400\nB,Hard coal,100,0.4,900\nC,wind,10,,\n"
  refused(plants, nil, "--fuel-prices")
  refused(plants, { fuel_prices = { gas = 20 } }, "no price for the fuel 'Hard coal'")
  t.near(
    price(plants, { fuel_prices = { gas = 20, ["hard coal"] = 8 }, carbon_price = 50 }),
    20 / 0.5 + 20
  )
  t.near(
    price(plants, { fuel_prices = t.write("long.csv", "fuel,price\ngas,20\nhard coal,8\n") }),
    20
  )
  local by_hour = t.write(
    "fuel.csv",
    "time,gas,hard coal,co2\n2024-01-01 00:00,20,8,0\n2024-01-01 01:00,5,8,10\n"
  )
  t.near(
    t.each(
      gb.clear({ market = read(plants, { fuel_prices = by_hour, demand = 80 }) }).periods,
      "price"
    ),
    { 20, 14 }
  )
  refused(
    "name,capacity,variable cost,heat_rate,fuel_price\nA,100,3,8,4\n",
    nil,
    "less than the fuel costs, 32",
    "vom="
  )
  refused(fleet("efficiency", "0.4", "0.5"), { fuel_prices = 20 }, "may be the whole cost")
end)

t.test("load comes from several columns, or from stacked zones", function()
  t.equal(read "time,load_east,load_west\n00:00,1,10\n01:00,2,20\n", { 11, 22 })
  t.equal(read "time,Coast,Hills,State\n00:00,1,10,11\n01:00,2,20,22\n", { 11, 22 })
  local mixed = "time,Coast,Hills,Temp\n00:00,1,10,-5\n01:00,2,20,3\n"
  refused(mixed, nil, "no column for demand", "demand=A+B")
  refused("time,load forecast,load actual\n00:00,1,10\n01:00,2,20\n", nil, "no column for demand")
  t.equal(read(mixed, { columns = { demand = "Coast+Hills" } }), { 11, 22 })
  local stacked =
    "Day of delivery,hour,region,load\n1/2/24,1,N,1\n1/2/24,2,N,2\n1/2/24,1,S,10\n1/2/24,2,S,20\n"
  t.equal(
    { read(stacked), read(stacked, { where = { region = "s" } }) },
    { { 11, 22 }, { 10, 20 } }
  )
  t.contains(said(), "the sum of N and S")
  refused(stacked:gsub("region", "scenario"), nil, "repeats an earlier time", "--where")
  refused(stacked:gsub("1/2/24,2,S,20\n", ""), nil, "N has 2 periods and S has 1")
  local hours = {}
  for hour = 0, 47 do
    hours[#hours + 1] = ("%d,%s,5"):format(hour % 24 + 1, hour < 24 and "north" or "south")
  end
  refused("hour,part,load\n" .. table.concat(hours, "\n"), nil, "north and south")
end)

t.test("load goes to the buses or the zones that it names", function()
  t.write("net/buses.csv", "bus,load,zone\na,10,W\nb,30,W\nc,5,E\n")
  t.write("net/lines.csv", "from,to,x\na,b,1\nb,c,1\n")
  t.write("net/units.csv", "name,bus,capacity,cost\nA,a,500,10\n")
  local function loads(content)
    local market = gb.read(t.scratch .. "/net", { demand = t.write("load.csv", content) })
    return t.each(gb.clear({ market = market }).periods[1].buses, "demand")
  end
  t.near(loads "hour,c,a\n1,7,9\n", { a = 9, b = 0, c = 7 })
  t.near(loads "hour,zone,load\n1,E,7\n1,W,80\n", { a = 20, b = 60, c = 7 })
  t.refused(function() loads "hour,bus,load\n1,a,7\n1,d,80\n" end, "but not d")
end)

t.test("a line's rating, status and zero are as its header means them", function()
  t.write("two/buses.csv", "bus,load\nhill,0\ntown,70\n")
  t.write("two/units.csv", "name,bus,capacity,cost\nA,hill,100,15\nB,town,100,45\n")
  local function flow(lines)
    t.write("two/lines.csv", lines)
    return gb.clear({ market = gb.read(t.scratch .. "/two") }).units.A.dispatch
  end
  t.near(flow "From Bus,To Bus,X,Cont Rating,STE Rating\nhill,town,1,25,40\n", 25)
  t.near(
    { flow "bus0,bus1,x,s_nom\nhill,town,1,0\n", flow "from,to,x,limit\nhill,town,1,0\n" },
    { 0, 70 }
  )
  t.near(
    flow "bus0,bus1,x,s_nom,s_max_pu,active\nhill,town,1,40,0.5,True\nhill,town,1,40,1,False\n",
    20
  )
  t.refused(
    function() flow "from,to,x,Max MVA\nhill,town,1,25\n" end,
    "looks like a limit",
    "limit=Max MVA"
  )
end)

t.test("clocks change on their own Sundays, and never in UTC", function()
  t.equal(
    read "time,load\n2023-03-26 01:00,1\n2023-03-26 02:00,\n2023-03-26 03:00,2\n2023-03-26 04:00,3\n",
    { 1, 2, 3 }
  )
  local spring =
    "\n2023-03-26 00:00,1\n2023-03-26 01:00,1\n2023-03-26 03:00,2\n2023-03-26 04:00,3\n"
  refused("Time (UTC),load" .. spring, nil, "there is a gap")
  refused("time,load" .. spring:gsub("03%-26", "03-19"), nil, "there is a gap")
  refused("time,load" .. spring:gsub("03%-26", "10-29"), nil, "there is a gap")
  refused(
    "utc_timestamp,load\n2023-03-26 01:00,1\n2023-03-26 02:00,\n2023-03-26 03:00,2\n",
    nil,
    "the value is missing"
  )
  for day, hours in pairs { ["11/05/2023"] = 25, ["03/12/2023"] = 23 } do
    local rows = { "Date,HE,Load" }
    for hour = 1, hours + 2 do
      rows[hour + 1] = ("%s,%d,1"):format(
        hour <= hours and day or day:gsub("05/", "06/"):gsub("12/", "13/"),
        (hour - 1) % hours + 1
      )
    end
    t.equal(#read(table.concat(rows, "\n")), hours + 2)
  end
end)

t.test("days may be rows, and periods may be counted within days", function()
  local titles, rows = {}, { "Year,Month,Day,Period,MW" }
  for k = 1, 96 do
    titles[k], rows[k + 1] =
      k <= 48 and k or nil, ("2024,2,%d,%d,7"):format(28 + (k - 1) // 48, (k - 1) % 48 + 1)
  end
  local day = table.concat(titles, ",")
  local by_day = "Year,Month,Day," .. day .. "\n2024,2,29," .. day .. "\n2024,3,1," .. day .. "\n"
  t.equal({ #read(by_day), read(by_day, { resample = 60 })[2] }, { 96, 3.5 })
  refused(by_day:gsub("2024,3,1,", "2024,3,2,"), nil, "not the day after")
  t.equal(#read(table.concat(rows, "\n"), { resample = 60 }), 48)
end)

t.test("series are resampled, filled and sorted on request", function()
  local uneven =
    "time,load\n2024-01-01 00:00,10\n2024-01-01 00:20,40\n2024-01-01 00:25,10\n2024-01-01 00:40,10\n2024-01-01 01:00,7\n"
  refused(uneven, nil, "--resample")
  t.near(read(uneven, { resample = 60 }), { 12.5, 7 })
  t.equal(
    read("time,load\n2024-01-01 00:00,10\n2024-01-01 01:00,20\n", { resample = 30 }),
    { 10, 10, 20, 20 }
  )
  t.equal(read("hour,load\n1,5\n2,6\n4,8\n5,9\n", { fill = true }), { 5, 6, 6, 8, 9 })
  t.equal(
    read "time,load\n2024-01-02 00:00,3\n2024-01-02 01:00,4\n2024-01-01 22:00,1\n2024-01-01 23:00,2\n",
    { 1, 2, 3, 4 }
  )
  t.equal(read "time,Name,Load\n2024-01-01 00:00,Bay,8\n2024-01-01 01:00,Bay,9\n", { 8, 9 })
end)

t.test("series of one case are matched by time", function()
  t.write("sun/buses.csv", "bus,load\na,60\n")
  t.write("sun/lines.csv", "from,to,x,status\na,b,1,0\n")
  t.write("sun/units.csv", "name,bus,capacity,cost\nPV,a,100,0\nGas,a,100,30\n")
  t.write(
    "sun/availability.csv",
    "time,PV\n2024-06-01 10:00,0\n2024-06-01 11:00,1\n2024-06-01 12:00,0\n"
  )
  local function prices(hours, options)
    t.write(
      "sun/load_shape.csv",
      "time,shape\n"
        .. hours:gsub("%d%d ?", function(hour) return ("2024-06-01 %d:00,1\n"):format(hour) end)
    )
    return t.each(gb.clear({ market = gb.read(t.scratch .. "/sun", options) }).periods, "price")
  end
  t.equal(prices "11 12", { 0, 30 })
  t.refused(function() prices "11 12 13" end, "the times differ", "from 2024-06-01 10:00", "--from")
  t.equal(prices("11 12 13", { to = "2024-06-01 13:00" }), { 0, 30 })
  t.equal(prices("11 12 13", { by_row = true }), { 30, 0, 30 })
  t.refused(function() prices "10 12" end, "120 minutes apart", "--resample")
end)

t.test("a status that denies service, or hides under another header", function()
  for _, title in ipairs {
    "mothballed",
    "outage",
    "inactive",
    "out of service",
    "is_retired",
    "OOS",
    "Maintenance",
  } do
    refused(fleet(title, "yes", "no"), nil, "could change the answer")
    t.equal(price(fleet(title, "yes", "0"), { columns = { status = title } }), 50, title)
  end
  refused(fleet("State", "retired", "operating"), nil, "status=State")
  t.equal(price(fleet("State", "OH", "TX")), 10)
  for title, role in pairs {
    EcoMax = "capacity",
    HSL = "capacity",
    LSL = "minimum",
    avail = "availability",
    cf = "availability",
    outage_mw = "derating_mw",
  } do
    refused(fleet(title, "1", "0"), nil, role .. "=" .. title)
  end
  local derated = fleet("outage_mw", "60", "0")
  t.equal({
    price(derated, { columns = { derating_mw = "outage_mw" } }, 39),
    price(derated, { columns = { derating_mw = "outage_mw" } }, 41),
  }, { 10, 50 })
  refused(derated, { columns = { derating = "outage_mw" } }, "derating_mw=outage_mw")
  t.write("out/buses.csv", "bus,load\na,0\nb,5\n")
  t.write("out/units.csv", "bus,capacity,cost\na,10,1\n")
  t.write("out/lines.csv", "from,to,x,outage\na,b,1,0\na,b,1,1\n")
  t.refused(function() gb.read(t.scratch .. "/out") end, "status=outage")
  t.equal(#gb.read(t.scratch .. "/out", { columns = { status = "outage" } }).lines, 1)
end)

t.test("dates of opening may have months, or the day first", function()
  local june = { as_of = "2020-06-01" }
  t.equal(price(fleet("opened", "2030", "2000"), june), 50)
  t.equal(price(fleet("Operating Year,Operating Month", "2020,11", "2020,5"), june), 50)
  t.equal(price(fleet("commissioned", "03/08/2020", "25/01/2000"), june), 50)
  t.equal(price(fleet("commissioned", "03/08/2020", "01/25/2000"), june), 10)
  refused(fleet("commissioned", "03/08/2020", "01/02/2000"), june, "the day or the month first")
  refused(fleet("commissioned", "25/01/85", "2000"), june, "is no date")
end)

t.test("an option that would do nothing is refused", function()
  local plain = fleet("firm", "X", "Y")
  refused(plain, { as_of = 2020 }, "--as-of would do nothing")
  refused(plain, { resample = 60 }, "--resample would do nothing")
  refused("time,load\n2024-01-01,1\n", { fuel_prices = 3 }, "--fuel-prices would do nothing")
  refused("time,load\n2024-01-01,1\n", { by_row = true, from = 2024 }, "give one or the other")
end)

t.test("times that end their periods, and dates by the file's own clock", function()
  local rows = "\n01/13/2020,23:00,1\n01/13/2020,24:00,2\n01/14/2020,01:00,3\n01/14/2020,02:00,4\n"
  for _, content in ipairs {
    "DeliveryDate,HourEnding,load" .. rows,
    "Hour Ending,load" .. rows:gsub("2020,", "2020 "),
    "SETTLEMENTDATE,load" .. rows:gsub("2020,", "2020 "),
    "time,load\n2020-01-13T22:00+01:00,1\n2020-01-13T23:00+01:00,2\n2020-01-14T00:00+01:00,3\n2020-01-14T01:00+01:00,4\n",
  } do
    t.equal(
      { read(content, { to = "2020-01-14" }), read(content, { from = "2020-01-14" }) },
      { { 1, 2 }, { 3, 4 } }
    )
  end
  local zoned = "time,load\n2020-01-14T00:00+01:00,3\n2020-01-14T01:00+01:00,4\n"
  t.equal(read(zoned, { from = "2020-01-14T00:00Z" }), { 4 })
  local uneven = "Interval Ending,load\n00:15,10\n00:30,20\n01:00,30\n"
  t.near(read(uneven, { resample = 60 }), { 22.5 })
end)

t.test("the two hours of an autumn night keep their order", function()
  for _, content in ipairs {
    "time,load\n2020-10-25 03:00,4\n2020-10-25 02:00,3\n2020-10-25 02:00,2\n2020-10-25 01:00,1\n",
    "date,HourEnding,load,DSTFlag\n11/01/2020,01:00,1,N\n11/01/2020,02:00,3,Y\n11/01/2020,02:00,2,N\n11/01/2020,03:00,4,N\n",
    "time,load\n20171105000000AD,1\n20171105010000AS,3\n20171105010000AD,2\n20171105020000AS,4\n",
    "20171105000000AD,1,0\n20171105010000AD,2,0\n20171105010000AS,3,0\n20171105020000AS,4,0\n",
  } do
    t.equal(read(content), { 1, 2, 3, 4 })
  end
end)

t.test("totals and other series are not added to the load", function()
  refused(
    "hour,load_north,load_south,load_total\n1,50,70,140\n",
    nil,
    "load_total looks like a total"
  )
  refused("hour,zone,load\n1,N,50\n1,S,70\n1,RTO,121\n", nil, "RTO looks like a total", "--where")
  refused("hour,load_2019,load_2020\n1,50,52\n", nil, "another series", "demand=A+B")
  refused("hour,gross_load,net_load\n1,80,52\n", nil, "demand=gross_load")
  local stacked = "hour,name,value\n1,load,150\n1,wind,70\n"
  refused(stacked, nil, "another series")
  t.equal(
    { read(stacked, { where = { name = "load" } }), read "hour,name,value\n1,Windsor,1\n1,Bay,2\n" },
    { { 150 }, { 3 } }
  )
  refused(
    "utc_timestamp,cet_timestamp,load_actual,load_forecast\n2020-01-01T00:00Z,2020-01-01T01:00+0100,5,6\n",
    nil,
    "--column demand="
  )
end)

t.test("energy needs one step, and a zone's missing row can be filled", function()
  local mixed = "time,load (MWh)\n00:00,40\n00:15,40\n00:30,40\n00:45,40\n01:00,160\n02:00,160\n"
  refused(mixed, { resample = 60 }, "the step changes")
  refused(mixed, { fill = true }, "the step changes")
  t.equal(
    read("time,load (MWh)\n00:00,1\n00:30,2\n01:30,3\n02:00,4\n", { fill = true }),
    { 2, 4, 4, 6, 8 }
  )
  local zones = "hour,zone,load\n1,S,10\n1,N,1\n2,N,2\n3,N,3\n"
  for last, sums in pairs { ["2,S,20\n"] = { 11, 22, 23 }, ["3,S,30\n"] = { 11, 12, 33 } } do
    refused(zones .. last, nil, "--fill")
    t.equal(read(zones .. last, { fill = true }), sums)
  end
end)

t.test("a unit in a title row is not passed over", function()
  local load = "Load in GW\nhour,load\n1,0.05\n"
  refused(load, nil, "demand=load [GW]")
  t.equal(read(load, { columns = { demand = "load [GW]" } }), { 50 })
  refused("Costs in ct/kWh\nname,capacity,cost\nA,200,1\n", nil, "cost=cost [ct/kWh]")
  t.equal(read "Load in MWh\ntime,load\n00:00,1\n01:00,2\n", { 1, 2 })
  refused("Load in MWh\ntime,load\n00:00,1\n00:15,2\n", nil, "this title says MWh")
end)

t.test("fuel prices: their units, GenX's row of carbon, and months", function()
  local plant = "name,capacity,fuel,heat_rate (MMBtu/MWh)\nA,200,gas,7\n"
  local function prices(content, options)
    options = tables.merge({ demand = 50, fuel_prices = t.write("fuel.csv", content) }, options)
    return t.each(gb.clear({ market = read(plant, options) }).periods, "price")
  end
  for _, content in ipairs {
    "fuel,price,unit\ngas,3,$/MMBtu\n",
    "fuel,price,unit\ngas,3,$/MWh\n",
    "hour,gas,unit\n1,3,$/GJ\n",
  } do
    t.refused(function() prices(content) end, "a column of units")
  end
  t.near(prices "fuel,price\ngas,3 $/MMBtu\n", { 21 })
  t.near(prices("Time_Index,gas\n0,0.05\n1,3\n2,4\n", { carbon_price = 100 }), { 21 + 35, 28 + 35 })
  local load = t.write("load.csv", "time,load\n2020-03-31 22:00,5\n2020-03-31 23:00,5\n")
  t.near(
    prices("time,gas\n2020-01-01,2\n2020-02-01,3\n2020-03-01,4\n", { demand = load, resample = 60 }),
    { 28, 28 }
  )
end)

t.test("every command says what it read", function()
  t.write("fleet.csv", fleet("firm", "X", "X"))
  local _, _, messages = t.shell(t.program .. " clear fleet.csv --demand 120")
  t.contains(
    messages,
    "1 firm, 2 units, 200 MW costing 10 to 50 $/MWh; peak load 120 MW; 1 period of 1 h"
  )
end)

t.finish()
