-- Ten times the usual input fits in little memory, and input past a limit is refused within it.
local t = require "harness"

local function lines(count, line)
  local all = {}
  for i = 1, count do
    all[i] = line(i)
  end
  return table.concat(all, "\n") .. "\n"
end

-- The limit on CPU time is there to catch work that grows with the square of the input.
local function limited(arguments, status)
  return t.succeeds("ulimit -v 400000; ulimit -t 120; " .. t.program .. " " .. arguments, status)
end

t.test("1,000 units and ten years of hours", function()
  t.write(
    "fleet.csv",
    "name,firm,capacity,cost\n"
      .. lines(1000, function(u) return ("U%d,F%d,10,%d"):format(u, u % 50, u) end)
  )
  t.write(
    "demand.csv",
    "time,demand\n"
      .. lines(87600, function(h) return os.date("!%Y-%m-%d %H:%M,", 3600 * h) .. 4995 end)
  )
  t.contains(limited "clear fleet.csv --demand demand.csv", "mean of 87600", " 500.0000 ")
end)

t.test("20,000 buses", function()
  local SIDE, COUNT = 200, 20000
  t.write(
    "grid.m",
    "mpc.baseMVA = 100;\nmpc.bus = [\n"
      .. lines(COUNT, function(b) return b .. " 1 10 0 0 0 1;" end)
      .. "];\nmpc.gen = [\n"
      .. lines(2000, function(g) return 10 * g - g // 20 % 10 .. " 0 0 0 0 1 100 1 150 0;" end)
      .. "];\nmpc.gencost = [\n"
      .. lines(2000, function(g) return "2 0 0 3 0.02 " .. 20 + g * 7 % 11 .. " 0;" end)
      .. "];\nmpc.branch = [\n"
      .. lines(COUNT - 1, function(b)
        local rest = (" 0 0.01 0 %d 0 0 0 0 1;"):format(b % 97 == 0 and 30 or 0)
        return b
          .. " "
          .. b + 1
          .. rest
          .. (b % 3 == 0 and b + SIDE <= COUNT and b .. " " .. b + SIDE .. rest or "")
      end)
      .. "];\n"
  )
  local hour = t.csv((limited "clear grid.m --format csv"))[1]
  t.near(hour.served, 10 * COUNT, 1e-3)
  assert(hour.rent > 0)
end)

t.test("input past a limit is refused, and the limit is named", function()
  t.succeeds "truncate -s 2G huge.csv"
  t.write("long.csv", "demand\n" .. ("1\n"):rep(5000001))
  t.write("many.csv", "capacity,cost\n" .. ("1,1\n"):rep(100001))
  t.write("wide.csv", ("a,"):rep(20001))
  t.write("line.csv", (" "):rep(1000001))
  t.write("buses.m", "mpc.bus = [\n" .. ("1 1 1 0 0 0 1;\n"):rep(200003) .. "];")
  t.write(
    "buses.dat",
    "#NodeDataStart\n// NN\n999999999\n#NodeDataEnd\n#GenDataStart\n// Name\nG\n#GenDataEnd\n"
  )
  t.write(
    "periods.lua",
    'require("gridbid").clear { market = { units = { { capacity = 1, '
      .. "cost = 1 } }, demand = 1, periods = 1e9 } }"
  )
  for arguments, limit in pairs {
    ["clear huge.csv"] = "bytes in a file",
    ["clear long.csv"] = "lines in a file",
    ["clear many.csv"] = "100000 units",
    ["clear line.csv"] = "bytes in a line",
    ["clear wide.csv"] = "columns",
    ["clear buses.m"] = "200000 buses",
    ["clear buses.dat"] = "200000 buses",
    ["run periods.lua"] = "200000 periods",
  } do
    t.contains(select(2, limited(arguments, 2)), "past the limit of", limit)
  end
end)

t.finish()
