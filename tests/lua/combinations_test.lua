-- Every learner with every rule and every policy, in each kind of market.
local gb = require "gridbid"
local plugins = require "gridbid.run.plugins"
local tables = require "gridbid.base.tables"
local t = require "harness"

local names = { clearing = {}, learner = {}, mitigation = { false } }
for name in pairs(plugins.paths()) do
  table.insert(names[plugins.find(name).kind], name)
end

local UNITS = {
  { firm = "A", bus = 1, capacity = 100, cost = 20, minimum = 10 },
  { firm = "A", bus = 2, cost = { { 20, 35 }, { 20, 55 } } },
  { firm = "B", bus = 3, capacity = 60, cost = { a = 30, b = 0.1 }, availability = { 1, 0.7 } },
  { firm = "C", bus = 2, capacity = 50, cost = 35, ramp = 30 },
}
local node = gb.market {
  price_cap = 100,
  demand = { 90, 150 },
  buyers = { { bus = 2, bid = { { 20, 70, 30 } } } },
  units = UNITS,
}
local network = node:with {
  buses = { { load = 1, zone = "W" }, { load = 2, zone = "W" }, { load = 3, zone = "E" } },
  lines = {
    { from = 1, to = 2, reactance = 1, limit = 30 },
    { from = 2, to = 3, reactance = 1 },
    { from = 1, to = 3, reactance = 1, limit = 40 },
  },
}
local MARKETS = {
  ["one node"] = node,
  ["a network"] = network,
  ["a network with reserves"] = network:with { reserves = { regulation_up = 5, spin = 5 } },
  ["one node with reserves"] = node:with { reserves = { regulation_down = 5, spin = 5 } },
}

MARKETS["a network with reserves, a store and commitment"] =
  MARKETS["a network with reserves"]:with {
    units = tables.extend({
      {
        firm = "D",
        bus = 3,
        capacity = 40,
        minimum = 10,
        cost = 28,
        commitment = { start_cost = 90 },
      },
    }, UNITS),
    storage = { { firm = "E", bus = 2, power = 10, energy = 10, efficiency = 0.9 } },
  }
-- These two shape their offers from units' costs, and have no rule for a store.
local NO_STORES = { sliding = true, weighted_memory = true }
-- With reserves, each of their actions costs a whole dispatch, so they get a small grid.
local INFORMED = { hedge = true, regret_matching = true }

for kind, market in pairs(MARKETS) do
  t.test("every combination on " .. kind, function()
    assert(#names.clearing >= 5 and #names.learner >= 8 and #names.mitigation >= 6)
    for _, rule in ipairs(names.clearing) do
      for _, learner in ipairs(names.learner) do
        for _, policy in ipairs(names.mitigation) do
          local function play()
            local clearing = { rule, network = true }
            local stages = rule == "redispatch" and { { clearing = "zonal" }, { clearing = rule } }
            return gb.run {
              market = market,
              clearing = not stages and clearing or nil,
              stages = stages or nil,
              mitigation = policy,
              learners = market.storage[1] and NO_STORES[learner] and { E = "truthful" } or nil,
              rounds = t.sanitized and 1 or 3,
              learner = {
                learner,
                tolerance = learner == "sliding" and 0.1 or nil,
                prices = kind:find "reserves" and INFORMED[learner] and { 30, 60 } or nil,
              },
            }
          end
          if policy == "local_market_power" and #market.buses == 1 then
            t.refused(play, "local_market_power needs a network")
          else
            local run = play()
            t.near(run.dispatch, run.served, 1e-5, ("%s, %s, %s"):format(rule, learner, policy))
          end
        end
      end
    end
  end)
end

t.test("a plugin is refused a market that it does not support, before the first round", function()
  local rule = { t.build .. "/tests/first_rejected.so", network = true }
  t.refused(
    function() gb.clear { market = node, clearing = rule } end,
    "first_rejected does not support price-sensitive demand"
  )
  t.refused(
    function()
      gb.clear { market = gb.read(t.root .. "/scripts/examples/data/three_bus.m"), clearing = rule }
    end,
    "does not support a network"
  )
end)

t.finish()
