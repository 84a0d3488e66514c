-- The market and the rules that `clear` and `compare` take from the command line.
local errors = require "gridbid.base.errors"
local log = require "gridbid.experiment.log"
local market = require "gridbid.market"
local options = require "gridbid.cli.options"
local read = require "gridbid.read"
local series = require "gridbid.market.series"
local tables = require "gridbid.base.tables"

local case = {}

---Hours that nothing ties together are cleared one in each round.
---@param given Given
---@param whole_days boolean? leave out a last part of a day, so that bidders can offer day by day
---@return Market
function case.market(given, whole_days)
  local spec = {
    demand = tonumber(given.demand or "") or given.demand,
    decimal = given.decimal,
    zones = given.zones,
    carbon_price = options.number(given, "carbon_price", 0),
    storage = given.storage,
    carry_state = given.carry_state,
    columns = {},
    price_cap = options.number(given, "price_cap", 0),
    shortage_price = options.number(given, "shortage_price", 0),
  }
  for _, naming in ipairs(given.column or {}) do
    local role, title = naming:match "^(.-)=(.+)$"
    if not role then
      errors.fail("write --column as ROLE=HEADER, such as cost=SRMC, not as %s", naming)
    end
    spec.columns[role] = title
  end
  local whole = read.market(given[1], spec)
  local data = market.data(whole)
  if not data.has_demand then
    errors.fail("%s lists units but no demand; add --demand MW or --demand FILE", given[1])
  end
  if data.spec.periods or data.periods == 1 then return whole end
  if not (data.has_ramps or data.has_schedules) then return whole:with { periods = 1 } end
  local hours, day = data.periods, series.periods_in_day(data.period_hours)
  if not day or day == 1 then return whole:with { periods = hours } end
  local spare, noun = hours % day, day == 24 and "hours" or "periods"
  local tie = data.has_ramps and "ramp limits" or "the units' schedules"
  if data.has_commitment and hours >= 2 * day and spare == 0 and not given.carry_state then
    log.notice "each day starts from the units' initial states; --carry-state joins the days"
  end
  if spare == 0 then return whole:with { periods = day } end
  if hours < day then return whole:with { periods = hours } end
  if not whole_days then
    log.notice(
      "%d %s are no whole number of days, so %s tie them all into one round",
      hours,
      noun,
      tie
    )
    return whole:with { periods = hours }
  end
  log.notice(
    "%s make each day a round, so the last %d of the %d %s are left out",
    tie,
    spare,
    hours,
    noun
  )
  return whole:with { periods = day, hours = hours - spare }
end

---@param given Given
---@param text string
---@return table[]
function case.rules(given, text)
  local rules = options.plugins(text)
  if not rules[1] then errors.fail "name a rule; gridbid plugins lists them" end
  for _, rule in ipairs(rules) do
    if given.network then rule.spec.network = true end
  end
  return rules
end

---@param given Given
---@return table[]
function case.mitigation(given) return tables.pluck(options.plugins(given.mitigation), "spec") end

return case
