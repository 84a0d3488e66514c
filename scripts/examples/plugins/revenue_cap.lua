-- An inframarginal revenue cap: uniform pricing, but technologies that burn no gas or oil are paid
-- no more than a cap. A unit's attribute `revenue_cap` takes the place of the rule's.
local gb = require "gridbid"

local CAPPED = { wind = true, solar = true, nuclear = true, lignite = true }

return gb.plugin {
  kind = "clearing",
  name = "revenue_cap",
  summary = "Uniform pricing, with a cap on what some technologies are paid",
  features = { memoryless = true, hourly_costs = true },
  parameters = { cap = { default = 180, low = 0, help = "the most that they are paid, $/MWh" } },
  clear = function(self, auction)
    local periods = auction:dispatch()
    for _, period in ipairs(periods) do
      for u, unit in ipairs(auction.market.units) do
        local cap = CAPPED[unit.technology] and (unit.attributes.revenue_cap or self.cap)
        period.payment[u] = math.min(period.price[1], cap or math.huge) * period.dispatch[u]
      end
    end
    return periods
  end,
}
