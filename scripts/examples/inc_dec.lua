-- The inc-dec game. Where redispatch pays marginal prices, a dear unit behind the congestion learns
-- to offer below its cost: it is paid to produce, and then buys its output back for less.
local gb = require "gridbid"

local market = gb.market {
  price_cap = 100,
  buses = { { name = "north" }, { name = "south", load = 170 } },
  lines = { { from = "north", to = "south", reactance = 1, limit = 80 } },
  units = {
    { name = "wind", bus = "north", capacity = 100, cost = 5 },
    { name = "diesel", bus = "north", capacity = 30, cost = 70 },
    { name = "fringe", bus = "south", capacity = 200, cost = { a = 40, b = 0.05 } },
  },
}

local study = gb.sweep {
  factors = { pay = { "at_cost", "marginal" } },
  replications = gb.arg("replications", 5),
  setup = function(f)
    return {
      market = market,
      stages = { { clearing = "zonal" }, { clearing = { "redispatch", pay = f.pay } } },
      learner = { "fixed", markups = { 0 } }, -- the others take prices as given
      learners = { diesel = { "regret_matching", below_cost = 65 } },
      rounds = 500,
      measure_last = 100,
    }
  end,
}
study:compare { metric = "redispatched", baseline = { pay = "at_cost" } }
study:compare { metric = "profit", firm = "diesel", baseline = { pay = "at_cost" } }
study:compare { metric = "price", baseline = { pay = "at_cost" } }
