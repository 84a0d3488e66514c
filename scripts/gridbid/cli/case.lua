-- The market and the rules that `clear` and `compare` take from the command line.
local errors = require "gridbid.base.errors"
local log = require "gridbid.experiment.log"
local market = require "gridbid.market"
local options = require "gridbid.cli.options"
local read = require "gridbid.read"
local rounds = require "gridbid.market.rounds"
local tables = require "gridbid.base.tables"

local case = {}

case.ABOUT = "CASE is a table of units or of offers, as CSV or .xlsx; a MATPOWER, AMES or PGLib-UC "
  .. "file; or a folder of tables, such as one from PyPSA, RTS-GMLC or ASSUME. "

local AS_GIVEN = {
  "decimal",
  "zones",
  "storage",
  "carry_state",
  "ignore",
  "from",
  "to",
  "as_of",
  "fill",
  "by_row",
  "commitment",
  "offers",
}

---@param list string[]?
---@param flag string
---@param form string
---@return table<string, string>
local function assignments(list, flag, form)
  local values = {}
  for _, word in ipairs(list or {}) do
    local name, value = word:match "^(.-)=(.+)$"
    if not name then errors.fail("write %s as %s, not as %s", flag, form, word) end
    values[name] = value
  end
  return values
end

---@param text string
---@return string[]
local function parted(text)
  local words = {}
  for word in text:gmatch "[^,]+" do
    words[#words + 1] = word
  end
  return words
end

---@param given Given
---@return table the options of gb.read
local function reading_options(given)
  local spec = {
    price_cap = options.number(given, "price_cap", 0),
    shortage_price = options.number(given, "shortage_price", 0),
    resample = options.number(given, "resample", 1),
    columns = assignments(given.column, "--column", "ROLE=HEADER, such as cost=SRMC"),
    where = assignments(given.where, "--where", "HEADER=VALUE, such as status=operating"),
  }
  for _, name in ipairs(AS_GIVEN) do
    spec[name] = given[name]
  end
  for _, name in ipairs { "demand", "carbon_price", "fuel_prices" } do
    spec[name] = tonumber(given[name] or "") or given[name]
  end
  for title, values in pairs(spec.where) do
    spec.where[title] = tables.extend(parted(values), { values })
  end
  if (given.fuel_prices or ""):find "=" then
    spec.fuel_prices =
      assignments(parted(given.fuel_prices), "--fuel-prices", "FUEL=PRICE,FUEL=FILE")
    for fuel, price in pairs(spec.fuel_prices) do
      spec.fuel_prices[fuel] = tonumber(price) or price
    end
  end
  return spec
end

---@param given Given
---@param whole_days boolean?
---@return Market
function case.market(given, whole_days)
  given[1] = given[1]
    or given.offers
    or errors.fail "CASE is missing; give a file or a folder, or --offers FILE"
  local whole = read.market(given[1], reading_options(given))
  local data = market.data(whole)
  if not data.has_demand then
    errors.fail("%s lists units but no demand; add --demand MW or --demand FILE", given[1])
  end
  return rounds.choose(whole, whole_days)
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

---@param whole Market
---@param policies table[]
function case.notice_stand_in_costs(whole, policies)
  if whole.lacks_costs and policies[1] then
    log.notice "no costs are given, so the policies take each unit's lowest offer for its cost"
  end
end

return case
