-- Does convex hull pricing still lower uplift once bidders adapt? The `truthful` column of each
-- table has the textbook answer, and `mean` the one with regret matching.
local gb = require "gridbid"

local function unit(name, capacity, minimum, cost, commitment)
  return {
    name = name,
    capacity = capacity,
    minimum = minimum,
    cost = cost,
    commitment = commitment,
  }
end

local market = gb.market {
  price_cap = 150,
  demand = { 70, 130, 180, 110 },
  units = {
    unit("coal", 100, 40, 20, { start_cost = 900, no_load = 200, up = 3, was_on = true }),
    unit("gas", 60, 25, 35, { start_cost = 500, no_load = 150, up = 2 }),
    unit("oil", 40, 10, 50, { start_cost = 150, no_load = 80 }),
    { name = "imports", capacity = 200, cost = 70 },
  },
}
local LEARNER = { "regret_matching", markups = { 0, 0.25, 0.5, 1 }, commitment_markups = { 0, 1 } }

local study = gb.sweep {
  factors = { rule = { "lmp", "relaxed_lmp", "convex_hull" } },
  replications = gb.arg("replications", 5),
  setup = function(f)
    return {
      market = market,
      clearing = f.rule,
      learner = LEARNER,
      learners = { imports = { "fixed", markups = { 0 } } },
      rounds = 2000,
      measure_last = 1000,
    }
  end,
}
for _, metric in ipairs { "uplift", "lost_opportunity", "price" } do
  study:compare { metric = metric, baseline = { rule = "lmp" } }
end
