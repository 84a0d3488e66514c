-- Refuses, before the first round, a market that one of a run's plugins cannot handle.
local errors = require "gridbid.base.errors"
local tables = require "gridbid.base.tables"

local support = {}

local fail = errors.fail

---@param unit Unit
---@param plugin Plugin
---@return string? feature
---@return string? words for it
local function lack_for(unit, plugin)
  local features = plugin.features
  if unit.store and not features.storage then return "storage", "storage" end
  if unit.commitment and not features.commitment then return "commitment", "commitment" end
  if unit.cost.is_cost and not features.hourly_costs then
    return "hourly_costs", "costs that vary by hour"
  end
  if unit.buys and plugin.kind == "learner" and not features.firm_buyers then
    return "firm_buyers", "bidding for a firm's buyer"
  end
end

---@param plugin Plugin
---@param units Unit[] those that it has to deal with
local function check_units(plugin, units)
  for _, unit in ipairs(units) do
    local feature, words = lack_for(unit, plugin)
    if feature then
      fail(
        "%s does not support %s, which this market has (%s); if it can, %s",
        plugin.name,
        words,
        unit.name,
        plugin.script and ("give it features = { %s = true }"):format(feature)
          or ("build it again with GB_%s among its features"):format(feature:upper())
      )
    end
  end
end

---@param plugin Plugin
---@param view View
---@param data MarketData
local function check_market(plugin, view, data)
  local features, lack, networked = plugin.features, nil, #view.nodes > 1
  if networked and not features.network then lack = "a network" end
  if (data.reserves or data.has_ramps) and not features.reserves then
    lack = "reserves or ramp limits"
  end
  if data.has_buyers and not features.buyers then lack = "price-sensitive demand" end
  if networked and plugin.kind ~= "learner" then
    if view.links[1] and not features.links then
      lack = view.kind == "zones" and "transfer limits in a loop, or that vary" or "DC links"
    end
    if view.has_flow_ranges and not features.flow_ranges then
      lack = "limits that vary by hour or direction"
    end
    if view.has_joined_buses and not features.joined_buses then lack = "lines with no reactance" end
  end
  if lack then fail("%s does not support %s, which this market has", plugin.name, lack) end
  if plugin.kind == "mitigation" and features.locational and not networked then
    fail(
      "%s needs a network, and a rule that respects it: lmp, or another with network = true",
      plugin.name
    )
  end
end

---@param stage Stage
---@param data MarketData
function support.check(stage, data)
  for _, choice in ipairs { stage.rule, table.unpack(stage.policies) } do
    check_units(choice.plugin, data.units)
    check_market(choice.plugin, stage.view, data)
  end
  for f, choice in ipairs(stage.learners) do
    local firm = data.firms[f]
    check_units(choice.plugin, table.move(data.units, firm.first, firm.last, 1, {}))
    check_market(choice.plugin, stage.view, data)
  end
end

---What only a run with enough stages can have.
---@param count integer
---@param data MarketData
function support.check_stage_count(count, data)
  for _, unit in ipairs(count == 1 and data.units or {}) do
    if unit.virtual then
      fail("%s is virtual, so a later stage must buy its position back; give stages", unit.name)
    end
  end
  for _, stage in ipairs(tables.pluck(data.contracts, "stage")) do
    if stage > count then
      fail("a contract takes the price of stage %d, but the run has %d", stage, count)
    end
  end
  if count > 1 and data.on_shortage == "void" then
    fail 'on_shortage = "void" cannot go with stages, since each must leave a schedule'
  end
end

return support
