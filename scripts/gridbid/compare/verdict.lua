-- What `gridbid compare` concludes from its runs, and what it leaves in doubt.
local format = require "gridbid.base.format"
local tables = require "gridbid.base.tables"

local verdict = {}

verdict.TARGET = 0.01 -- the exploitability under which play counts as near equilibrium

---@class RuleResult
---@field rule string
---@field price Estimate from the headline runs
---@field exploitability number?
---@field random_price Estimate?
---@field random_exploitability number?
---@field checks { name: string, price: number?, exploitability: number? }[]
---@field finer number? the exploitability on a finer grid with withholding

---@param result RuleResult
---@return number low
---@return number high over the headline's interval and every check
local function range_of(result)
  local low, high = result.price.low or result.price.mean, result.price.high or result.price.mean
  for _, price in ipairs(tables.pluck(result.checks, "price")) do
    low, high = math.min(low, price), math.max(high, price)
  end
  return low, high
end

---@param result RuleResult
---@return boolean
local function is_near_equilibrium(result)
  return result.exploitability ~= nil and result.exploitability < verdict.TARGET
end

---Why `cheap` cannot be said to cost buyers less than `dear`.
---@param cheap RuleResult
---@param dear RuleResult
---@return string? nil if it can
function verdict.doubt(cheap, dear)
  for _, result in ipairs { cheap, dear } do
    if not is_near_equilibrium(result) then
      return ("play under %s is not shown to be near equilibrium"):format(result.rule)
    end
    if #tables.pluck(result.checks, "price") < #result.checks then
      return ("a check of %s failed to run"):format(result.rule)
    end
  end
  local rounding = 1e-9 * math.abs(dear.price.mean)
  if (dear.price.low or dear.price.mean) - (cheap.price.high or cheap.price.mean) <= rounding then
    return "their prices are not clearly apart"
  end
  for i, check in ipairs(cheap.checks) do
    if dear.checks[i].price - check.price <= rounding then
      return ("the order does not hold with %s"):format(check.name)
    end
  end
  local gap = range_of(dear) - select(2, range_of(cheap))
  if gap <= rounding then return "their ranges over the checks overlap" end
  local open = (cheap.finer or 0) * math.abs(cheap.price.mean)
    + (dear.finer or 0) * math.abs(dear.price.mean)
  if open >= dear.price.mean - cheap.price.mean then
    return "firms could gain more than the gap between them on a finer grid"
  end
end

---@param results RuleResult[]
---@return string
function verdict.ranking(results)
  local sorted = tables.map(results, function(result) return result.price.mean and result end)
  if #sorted < 2 then return "" end
  table.sort(sorted, function(a, b) return a.price.mean < b.price.mean end)
  local sure, doubts = {}, {}
  for i, cheap in ipairs(sorted) do
    local dearer = {}
    for j = i + 1, #sorted do
      local doubt = verdict.doubt(cheap, sorted[j])
      if doubt then
        doubts[doubt] =
          tables.extend(doubts[doubt] or {}, { cheap.rule .. " against " .. sorted[j].rule })
      else
        dearer[#dearer + 1] = sorted[j].rule
      end
    end
    sure[#sure + 1] = dearer[1]
      and ("%s costs buyers less than %s"):format(cheap.rule, format.list(dearer))
  end
  if not next(doubts) then
    return ("Every check agrees on the order, from the cheapest for buyers: %s."):format(
      table.concat(tables.pluck(sorted, "rule"), ", ")
    )
  end
  local said = {
    sure[1] and "Every check agrees that " .. table.concat(sure, "; and that ") .. "."
      or "The rules are not ranked.",
  }
  for doubt, pairs_in_doubt in pairs(doubts) do
    said[#said + 1] = ("In doubt: %s, since %s."):format(format.list(pairs_in_doubt), doubt)
  end
  return table.concat(said, " ")
end

---Random offers are the mark to beat: learning that leaves as much to gain, or gives their price
---while far from equilibrium, shows nothing about the rule.
---@param result RuleResult
---@return boolean
function verdict.is_like_random(result)
  if is_near_equilibrium(result) or not result.random_price.mean then return false end
  if result.exploitability and result.random_exploitability then
    if result.exploitability >= result.random_exploitability then return true end
  end
  local random = result.random_price
  return math.abs(result.price.mean - random.mean) <= 0.05 * math.abs(random.mean)
end

---@param results RuleResult[]
---@param advice string what to do where play is far from equilibrium
---@return string[]
function verdict.warnings(results, advice)
  local far, like_random, said = {}, {}, {}
  for _, result in ipairs(results) do
    if result.price.mean and not is_near_equilibrium(result) then
      far[#far + 1] = ("%s (%s)"):format(
        result.rule,
        result.exploitability and format.percent(result.exploitability) or "not measured"
      )
      like_random[#like_random + 1] = verdict.is_like_random(result) and result.rule or nil
    end
  end
  if far[1] then
    said[1] = (
      "Exploitability is not shown to be under %g%% for %s, "
      .. "so those prices describe the learner, and no equilibrium. %s"
    ):format(100 * verdict.TARGET, format.list(far), advice)
  end
  if like_random[1] then
    said[#said + 1] = ("Warning: under %s, play is no better than random offers."):format(
      format.list(like_random)
    )
  end
  return said
end

return verdict
