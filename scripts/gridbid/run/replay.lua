-- The bidder for a market whose units have `submitted` offers: it makes them again, hour by hour.
local script_plugin = require "gridbid.run.script_plugin"
local submitted = require "gridbid.market.submitted"

local FEATURES =
  { per_period = true, storage = true, commitment = true, hourly_costs = true, firm_buyers = true }

---@param data MarketData
---@return Plugin
return function(data)
  return script_plugin.declare {
    kind = "learner",
    name = "submitted",
    features = FEATURES,
    start = function(self, firm)
      self.firm, self.period = data.firm_index[firm.name], firm.period or 1
    end,
    offer = function(self, turn)
      local firm, offers = data.firms[self.firm], {}
      local hour = (turn.round - 1) % data.cycle * data.periods + self.period
      for u = firm.first, firm.last do
        local is_own = data.units[u].submitted or not turn.cost
        offers[#offers + 1] = is_own and submitted.offer(data.units[u], hour)
          or turn.cost[#offers + 1]
      end
      return offers
    end,
  }
end
