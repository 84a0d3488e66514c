-- Prints the CPU seconds of one round of a small market, with its share of the run's set-up. It
-- uses only what the first release has, so that bench.lua can run it there too.
local gb = require "gridbid"

local rounds, spec = gb.arg("rounds", 20000), {}
if not gb.arg("reuse", true) then spec.reuse = false end
if gb.arg("work", "") == "five_bus" then
  spec.market = require "studies.five_bus.market"(gb.arg("sensitive", 0.0))
  spec.learner, spec.measure_last = "roth_erev", 1
else
  local units = {
    { capacity = 120, cost = 20 },
    { capacity = 70, cost = 30 },
    { capacity = 50, cost = 40 },
  }
  spec.market = gb.market { units = units, demand = 180, price_cap = 100 }
  spec.learner, spec.measure_last = "q_learning", rounds // 10
end
spec.rounds = rounds

local runs, start = math.max(20000 // rounds, 10), os.clock()
for replication = 1, runs do
  spec.replication = replication
  gb.run(spec)
end
print((os.clock() - start) / runs / rounds)
