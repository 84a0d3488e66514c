-- The monitor's question: what would the same offers have cost under other rules and policies?
local compare = require "gridbid.compare"
local format = require "gridbid.base.format"
local gb = require "gridbid"
local markets = require "gridbid.market"
local tables = require "gridbid.base.tables"

local submitted = {}

local NO_POLICY = "none"

---@param study Study
---@param levels table
---@param metrics string[]
---@return any[]
local function row_of(study, levels, metrics)
  local figures = tables.map(metrics, function(metric)
    local mean = study:estimate(metric, levels).mean
    return mean and format.number(mean) or ""
  end)
  return tables.extend({ levels.rule, levels.policy }, figures)
end

---@param title string
---@param market Market
---@param rules { label: string, spec: table }[]
---@param policies { label: string, spec: table }[]
function submitted.run(title, market, rules, policies)
  local labels, policy_labels = tables.pluck(rules, "label"), tables.pluck(policies, "label")
  local rule_at, policy_at = tables.positions(labels), tables.positions(policy_labels)
  local study = gb.sweep {
    factors = { rule = labels, policy = { NO_POLICY, table.unpack(policy_labels) } },
    replications = 1,
    controls = false,
    report = false,
    setup = function(f)
      local policy = policies[policy_at[f.policy]]
      return tables.merge(compare.clearing_of(rules[rule_at[f.rule]].spec, markets.data(market)), {
        market = market,
        mitigation = policy and { policy.spec },
        exploitability_rounds = 0,
      })
    end,
  }
  local metrics, rows, paid = { "price", "payment", "unserved" }, {}, {}
  tables.extend(metrics, market.lacks_costs and {} or { "cost", "profit", "markup" })
  tables.extend(metrics, policies[1] and { "mitigated" } or {})
  for _, rule in ipairs(labels) do
    paid[#paid + 1] = ("%s $/MWh under %s"):format(
      row_of(study, { rule = rule, policy = NO_POLICY }, metrics)[3],
      rule
    )
    for _, policy in ipairs { NO_POLICY, table.unpack(policy_labels) } do
      rows[#rows + 1] = row_of(study, { rule = rule, policy = policy }, metrics)
    end
  end
  gb.title("The same offers under each rule: " .. title)
  gb.table {
    title = "The submitted offers, priced again",
    columns = tables.extend({ "rule", "policy" }, metrics),
    rows = rows,
    note = ("The price is in $/MWh. Amounts are means for a round of %g h."):format(
      market.periods * market.period_hours
    ),
  }
  gb.answer(("With these offers buyers would have paid %s."):format(format.list(paid)))
  gb.answer(
    "Bidders would adapt to another rule, and change their offers; under pay-as-bid they would "
      .. "raise them. So this is no forecast. gridbid compare without --offers lets them learn."
  )
end

return submitted
