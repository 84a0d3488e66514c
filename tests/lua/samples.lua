-- Small files of each kind, made up for the tests.
local samples = {}

samples.fleet = "name,firm,capacity,cost\nNörth,A,1200,20.5\nSouth,B,800.25,41\n"
samples.demand =
  "time,demand\n2024-01-31 22:00,1000.5\n2024-01-31 23:00,1500\n2024-02-01 00:00,900\n"

-- Bus 3 is isolated, G3 and the last branch are off, and bus 2 has a shunt. The two lines in
-- service
-- are parallel: one has a tap of 2 and a phase shift.
samples.matpower = [[
function mpc = sample
%{
mpc.baseMVA = 1;
%}
mpc.version = '2'; mpc.baseMVA = 100;
mpc.bus = [ % it's a comment
  1 3 -10 0 0 0 1 1 0 230 1 1.1 0.9;
  2, 1, 90, 0, 10, 0, 1, 1, 0, 230, 1, 1.1, 0.9
  3 4 500 0 0 0 1 1 0 230 ...
    1 1.1 0.9;
];
mpc.gen = [
  1 0 0 Inf -Inf 1 100 1 Inf 0;
  2 0 0 0 0 1 100 1 100/2 5;
  2 0 0 0 0 1 100 0 100 0;
];
mpc.branch = [
  1 2 0 0.1 0 0 0 0 0 0 1 -30 30;
  1 2 0 0.1 0 0 0 0 2 1 1 -360 360;
  1 2 0 0 0 1 0 0 0 0 0 -360 360;
];
mpc.gencost = [
  2 0 0 3 0.1 10 7 99 99 99;
  1 0 0 3 0 0 10 200 40 1400;
  2 0 0 2 1 0 0 0 0 0;
  2 0 0 2 9 9 0 0 0 0; 2 0 0 2 9 9 0 0 0 0; 2 0 0 2 9 9 0 0 0 0;
];
mpc.bus_name = { 'one; [%'; 'two''s'; "three" };
mpc.dcline = [ 1 2 1 0 0 0 0 1 1 -100 100 -Inf Inf -Inf Inf 0 0 ];
]]

local hours, loads, flags, bids = "", "", "", ""
for hour = 0, 23 do
  hours, loads, flags =
    hours .. (" H-%02d"):format(hour), loads .. " 40", flags .. " " .. hour % 3 + 1
  bids = bids .. ("LSE1 1 2 %d 30 0.1 100\n"):format(hour)
end
samples.ames = ([[
BASE_S 100
#NodeDataStart
// NN PenaltyWeight
2 0.05
#NodeDataEnd
#BranchDataStart
// Name From To MaxCap Reactance
Branch1 1 2 500 0.03
#BranchDataEnd
#GenDataStart
// Name ID atBus capU FCost b a capL
GenCo1 1 1 300 5 0 20 0
#GenDataEnd
#LSEDataFixedDemandStart
// Name ID atBus%s
LSE1 1 2%s
#LSEDataFixedDemandEnd
#LSEDataPriceSensitiveDemandStart
// Name ID atBus hourIndex c d SLMax
%s#LSEDataPriceSensitiveDemandEnd
#LSEDataHybridDemandStart
// Name ID atBus%s
LSE1 1 2%s
#LSEDataHybridDemandEnd
]]):format(hours, loads, bids, hours, flags)

samples.folder = {
  buses = "bus,area,load,supply\nwest,1,0,10\neast,1,200,0\n",
  lines = "from,to,x,limit,competitive\nwest,east,0.1,0,0\n",
  units = "name,bus,profile,mw1,mc1,mw2,mc2\nfarm,west,wind,100,0,0,0\ngas,east,,100,40,100,60\n",
  pockets = "name,import_limit,buses\ncity,80,east\n",
  load_shape = "hour,load\n1,0.5\n2,1\n",
  availability = "hour,wind (%)\n1,20\n2,100\n",
}

samples.schedules = [[
name,capacity,cost,minimum,start cost ($),min up (h),was on,energy (MWh),round trip (%)
A,100,20,0,,,,,
B,50,40,20,300,2,1,,
S,5,0,0,,,,5,80
]]

samples.pglib_uc = [[
{"time_periods": 2,
 "demand": [40, 60], "reserves": [5, 5],
 "thermal_generators": {"gas": {"name": "gas", "must_run": 0,
   "power_output_minimum": 20, "power_output_maximum": 80,
   "ramp_up_limit": 40, "ramp_down_limit": 40, "ramp_startup_limit": 30, "ramp_shutdown_limit": 30,
   "time_up_minimum": 1, "time_down_minimum": 1,
   "power_output_t0": 0, "unit_on_t0": 0, "time_up_t0": 0, "time_down_t0": 9,
   "startup": [{"lag": 1, "cost": 200}, {"lag": 4, "cost": 500}],
   "piecewise_production": [{"mw": 20, "cost": 700}, {"mw": 80, "cost": 2500}]}},
 "renewable_generators": {"wind": {"name": "wind",
   "power_output_minimum": [5, 0], "power_output_maximum": [30, 10]}}}
]]

return samples
