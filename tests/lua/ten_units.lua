-- Ten thermal units and a day's load, after Kazarlis, Bakirtzis and Petridis (1996), simplified to
-- linear costs, one start cost and no reserve.
local gb = require "gridbid"

-- MW, least MW, no-load $/h, $/MWh, $ a start, and the least hours on or off.
local ROWS = {
  { 455, 150, 1000, 16.19, 4500, 8, was_on = true },
  { 455, 150, 970, 17.26, 5000, 8, was_on = true },
  { 130, 20, 700, 16.60, 550, 5 },
  { 130, 20, 680, 16.50, 560, 5 },
  { 162, 25, 450, 19.70, 900, 6 },
  { 80, 20, 370, 22.26, 170, 3 },
  { 85, 25, 480, 27.74, 260, 3 },
  { 55, 10, 660, 25.92, 30, 1 },
  { 55, 10, 665, 27.27, 30, 1 },
  { 55, 10, 670, 27.79, 30, 1 },
}

local units, demand = {}, {}
for u, row in ipairs(ROWS) do
  local capacity, minimum, no_load, cost, start_cost, hours = table.unpack(row)
  local commitment = { no_load = no_load, start_cost = start_cost, up = hours, down = hours }
  commitment.was_on = row.was_on
  units[u] = { capacity = capacity, minimum = minimum, cost = cost, commitment = commitment }
end
for _, six_hours in ipairs {
  { 700, 750, 850, 950, 1000, 1100 },
  { 1150, 1200, 1300, 1400, 1450, 1500 },
  { 1400, 1300, 1200, 1050, 1000, 1100 },
  { 1200, 1400, 1300, 1100, 900, 800 },
} do
  table.move(six_hours, 1, 6, #demand + 1, demand)
end
return gb.market { units = units, demand = demand }
