-- The stages of a run, from what a script asks for. Most runs have one.
local errors = require "gridbid.base.errors"
local model = require "gridbid.market.model"
local outturn = require "gridbid.market.outturn"
local plugins = require "gridbid.run.plugins"
local replay = require "gridbid.run.replay"
local script_plugin = require "gridbid.run.script_plugin"
local series = require "gridbid.market.series"
local tables = require "gridbid.base.tables"
local validate = require "gridbid.base.validate"
local views = require "gridbid.market.views"

local stages = {}

local fail = errors.fail

---@class Stage
---@field number integer
---@field rule Choice
---@field policies Choice[]
---@field view View
---@field outturn Outturn
---@field source "own"|"same"|"cost" where its offers come from
---@field learners Choice[] by firm; empty unless the offers are its own
---@field offers table<integer, Curve[]> by firm, in place of its learner's
---@field model userdata?

local BIDDING = { "learner", "learners", "offers" }
local FIELDS = tables.extend(tables.extend({ "clearing", "mitigation" }, BIDDING), outturn.FIELDS)

---@param given any one policy, or a list of them
---@return Choice[]
local function read_policies(given)
  local single = type(given) == "string" or script_plugin.is_one(given)
  for key in next, type(given) == "table" and given or {} do
    single = single or type(key) == "string"
  end
  return tables.map(
    single and { given } or validate.list(given or nil, "mitigation"),
    function(spec) return plugins.choose(spec, "mitigation", "mitigation") end
  )
end

---@param spec table
---@param data MarketData
---@return Choice[]
local function read_learners(spec, data)
  local usual = plugins.choose(
    spec.learner or data.has_submitted and replay(data) or "truthful",
    "learner",
    "learner"
  )
  local learners = tables.map(data.firms, function() return usual end)
  for name, given in pairs(validate.typed(spec.learners or {}, "learners", "table")) do
    local f = validate.member(name, "learners", "firm", data.firm_index)
    learners[f] = plugins.choose(given, "learner", "learners." .. name)
  end
  return learners
end

---@param given any offers by unit name
---@param data MarketData
---@return table<integer, Curve[]>
local function read_offers(given, data)
  local by_firm = {}
  for name, offer in pairs(validate.typed(given or {}, "offers", "table")) do
    local unit = data.units[validate.member(name, "offers", "unit", data.unit_index)]
    local f = data.firm_index[unit.firm]
    by_firm[f] = by_firm[f] or {}
    by_firm[f][unit.name] = offer
  end
  for f, offers in pairs(by_firm) do
    by_firm[f] = plugins.firm_offers(offers, data.firms[f], data)
  end
  return by_firm
end

---@param stage Stage
---@param given table
---@param what string
---@param data MarketData
local function read_bidding(stage, given, what, data)
  local has_learners = given.learner ~= nil or given.learners ~= nil
  if stage.number > 1 and type(given.offers) == "string" then
    stage.source = validate.choice(given.offers, what .. ": offers", { "same", "cost" })
    if has_learners then
      fail('%s has learners, so its offers cannot be "%s"', what, stage.source)
    end
  elseif stage.number == 1 or has_learners or given.offers ~= nil then
    stage.source, stage.learners = "own", read_learners(given, data)
    stage.offers = read_offers(given.offers, data)
  else
    stage.source = stage.rule.plugin.features.redispatch and "cost" or "same"
  end
end

---The run's own learners and offers are those of its first stage.
---@param spec table
---@return table[]
local function given_stages(spec)
  if spec.stages == nil then return { spec } end
  if spec.clearing ~= nil then
    fail "give clearing or stages, not both; each stage has its own clearing"
  end
  local given = tables.map(
    validate.list(spec.stages, "stages"),
    function(stage, k) return tables.merge(validate.fields(stage, "stage " .. k, FIELDS)) end
  )
  if not given[1] then fail "stages is empty; leave it out for one stage" end
  for _, field in ipairs(BIDDING) do
    if spec[field] ~= nil and given[1][field] ~= nil then
      fail("the run's %s is for the first stage, which has its own; give just one", field)
    end
    given[1][field] = given[1][field] or spec[field]
  end
  for _, field in ipairs(outturn.FIELDS) do
    if given[1][field] ~= nil then
      fail("stage 1 clears the market as it is given, so %s is only for a later stage", field)
    end
  end
  return given
end

---@param stage Stage
---@param before Stage?
function stages.check_order(stage, before)
  local name = stage.rule.plugin.name
  if not before and stage.rule.plugin.features.redispatch then
    fail("%s changes an earlier schedule, so another stage must come before it", name)
  end
  if before and views.FINENESS[stage.view.kind] < views.FINENESS[before.view.kind] then
    fail(
      "stage %d sees less of the network than stage %d, so it could undo what that one needed; "
        .. "give %s network = true",
      stage.number,
      before.number,
      name
    )
  end
end

---@param spec table as for gb.run
---@param data MarketData
---@return Stage[]
---@return integer cycle the rounds until all series repeat, the stages' own too
function stages.read(spec, data)
  local list, calendar =
    {}, { names = tables.merge(data.calendar.names), hours = data.calendar.hours }
  for k, given in ipairs(given_stages(spec)) do
    local what, before = "stage " .. k, list[k - 1]
    local stage = { number = k, learners = {}, offers = {} }
    stage.rule = plugins.choose(
      given.clearing or (#data.buses > 1 and "lmp" or "uniform"),
      "clearing",
      spec.stages and what .. ": clearing" or "clearing"
    )
    stage.view = views.for_rule(stage.rule, data)
    stage.outturn = before and outturn.read(given, what, before.outturn, data, calendar)
      or outturn.as_forecast(data)
    read_bidding(stage, given, what, data)
    local policies = given.mitigation
    if policies == nil and stage.source ~= "cost" then policies = spec.mitigation end
    stage.policies = read_policies(policies)
    stages.check_order(stage, before)
    list[k] = stage
  end
  return list, list[2] and series.cycle(calendar, data.periods, data.spec.hours) or data.cycle
end

---@param list Stage[]
---@param k integer
---@param data MarketData
---@return userdata
function stages.model(list, k, data)
  local stage = list[k]
  if not list[2] then return model.of_view(data, stage.view) end
  stage.model = stage.model or model.of_stage(data, stage, list[k - 1])
  return stage.model
end

return stages
