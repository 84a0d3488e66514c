-- Contracts: a firm gains (strike - price) for each MW covered, and no dispatch changes.
local errors = require "gridbid.base.errors"
local series = require "gridbid.market.series"
local tables = require "gridbid.base.tables"
local validate = require "gridbid.base.validate"

local contracts = {}

local fail = errors.fail

---@class Contract
---@field firm integer
---@field holder integer? the firm on the other side; else consumers are
---@field unit integer? whose output `mw` is a share of
---@field bus string?
---@field stage integer
---@field is_retail boolean?
---@field mw Series
---@field strike Series

local FIELDS = { "firm", "mw", "unit", "share", "strike", "holder", "bus", "stage" }

---@param contract Contract
---@param given table
---@param what string
---@param data MarketData
local function read_volume(contract, given, what, data)
  if (given.mw == nil) == (given.unit == nil) then
    fail("%s needs either mw, for forward cover, or a unit whose output it covers", what)
  end
  if given.mw ~= nil then
    if given.share ~= nil then fail("%s has a share, which needs a unit in place of mw", what) end
    if given.firm == nil then fail("%s needs a firm", what) end
    contract.mw = series.read(given.mw, what .. ": mw", data.calendar)
    return
  end
  contract.unit = validate.member(given.unit, what, "unit", data.unit_index)
  local unit = data.units[contract.unit]
  contract.mw = { base = validate.number(given.share or 1, what .. ": share", 0, 1), scale = 0 }
  contract.firm, contract.bus = data.firm_index[unit.firm], unit.bus
end

---@param given any
---@param k integer
---@param data MarketData
---@return Contract
local function read_contract(given, k, data)
  local what = "contract " .. k
  validate.fields(given, what, FIELDS)
  if given.strike == nil then fail("%s needs a strike, in $/MWh", what) end
  local contract = {
    strike = series.read(given.strike, what .. ": strike", data.calendar),
    stage = validate.integer(given.stage or 1, what .. ": stage", 1),
  }
  read_volume(contract, given, what, data)
  for _, side in ipairs { "firm", "holder" } do
    if given[side] ~= nil then
      contract[side] = validate.member(given[side], what .. ": " .. side, "firm", data.firm_index)
    end
  end
  if given.bus ~= nil and data.spec.buses then
    contract.bus = data.buses[validate.member(given.bus, what, "bus", data.bus_index)].name
  end
  return contract
end

---A firm's retail load is a contract too: it has sold that load at the retail rate.
---@param spec table
---@param data MarketData
---@return Contract[]
function contracts.read(spec, data)
  local all = tables.map(data.firms, function(firm, f)
    local rate = firm.load and { base = firm.retail_rate, scale = 0 }
    return rate and { firm = f, stage = 1, is_retail = true, mw = firm.load, strike = rate }
  end)
  for k, given in ipairs(validate.list(spec.contracts, "contracts")) do
    all[#all + 1] = read_contract(given, k, data)
  end
  return all
end

return contracts
