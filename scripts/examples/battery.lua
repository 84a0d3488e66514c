-- A battery owner with market power. It earns more by cycling less, at no markup at all.
local gb = require "gridbid"

local market = gb.market {
  price_cap = 200,
  demand = { 30, 20, 25, 60, 90, 110, 100, 50 },
  units = { { name = "fleet", capacity = 200, cost = { b = 0.5 } } }, -- the price equals its output
  storage = { { name = "battery", power = 40, energy = 120, efficiency = 0.85 } },
}
local OWNERS = {
  competitive = "truthful",
  strategic = { "regret_matching", spreads = { 0 }, quantity_step = 2 },
}

local study = gb.sweep {
  factors = { owner = { "competitive", "strategic" } },
  replications = gb.arg("replications", 3),
  setup = function(f)
    return {
      market = market,
      learners = { battery = OWNERS[f.owner], fleet = { "fixed", markups = { 0 } } },
      rounds = 600,
      measure_last = 100,
    }
  end,
}
for _, metric in ipairs { "discharged", "storage_profit", "cost" } do
  study:compare { metric = metric, baseline = { owner = "competitive" } }
end
for _, owner in ipairs { "competitive", "strategic" } do
  gb.figures.storage(study, { where = { owner = owner }, title = "State of charge: " .. owner })
end
