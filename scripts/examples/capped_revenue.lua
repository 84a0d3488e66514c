-- An inframarginal revenue cap, as a plugin that reads each unit's technology.
local gb = require "gridbid"

local market = gb.market {
  price_cap = 300,
  demand = 150,
  units = {
    { technology = "wind", capacity = 50, cost = 0 },
    { technology = "nuclear", capacity = 50, cost = 10 },
    { technology = "gas", capacity = 80, cost = 150 },
    { technology = "gas", capacity = 80, cost = 160 },
  },
}
local RULES = { uniform = "uniform", capped = { gb.beside "plugins/revenue_cap.lua", cap = 60 } }

local study = gb.sweep {
  factors = { rule = { "uniform", "capped" } },
  replications = gb.arg("replications", 5),
  setup = function(f)
    return {
      market = market,
      clearing = RULES[f.rule],
      learner = { "regret_matching", price_step = 10 },
      rounds = 400,
      measure_last = 200,
    }
  end,
}
study:compare { metric = "price", baseline = { rule = "uniform" } }
