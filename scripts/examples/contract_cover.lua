-- Contract cover against price. Only firm A is pivotal, for 60 MW. It gains less from a high price
-- the more of its output it has already sold.
local gb = require "gridbid"

local units = { { name = "A", capacity = 120, cost = 20 } }
for _, cost in ipairs { 30, 35, 40, 45 } do
  table.insert(units, { capacity = 30, cost = cost })
end

local study = gb.sweep {
  factors = { cover = { 0, 40, 60, 90, 120 } },
  replications = gb.arg("replications", 5),
  setup = function(f)
    local contracts = { { firm = "A", mw = f.cover, strike = 50 } }
    return {
      market = gb.market { units = units, demand = 180, price_cap = 100, contracts = contracts },
      learner = { "regret_matching", price_step = 1 },
      rounds = 2000,
      measure_last = 500,
    }
  end,
}
study:compare { metric = "price", baseline = { cover = 0 } }
