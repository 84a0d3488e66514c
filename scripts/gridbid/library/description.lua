-- From another program's description of a market and a run, to the table that gb.run takes.
local errors = require "gridbid.base.errors"
local market = require "gridbid.market"
local plans = require "gridbid.run.plan"
local read = require "gridbid.read"
local rounds = require "gridbid.market.rounds"
local tables = require "gridbid.base.tables"
local validate = require "gridbid.base.validate"

local description = {}

local OWN = { "case", "agents", "grid" }
local IS_OWN, IS_FOR_THE_RUN = tables.positions(OWN), tables.positions(plans.FIELDS)

---@param given table
---@return table spec for gb.run, with the fields `agents` and `grid` still apart
function description.run_of(given)
  validate.fields(
    given,
    "the description",
    tables.extend(tables.extend(tables.extend({}, OWN), plans.FIELDS), read.OPTIONS)
  )
  local spec, options = {}, {}
  for name, value in pairs(given) do
    local is_file_of_offers = name == "offers" and type(value) == "string"
    if IS_FOR_THE_RUN[name] and not is_file_of_offers then
      spec[name] = value
    elseif not IS_OWN[name] then
      options[name] = value
    end
  end
  if type(given.case) == "string" then
    spec.market = read.market(given.case, options)
  else
    local fields =
      validate.typed(given.case or given.market or {}, "the case, if it is no file,", "table")
    spec.market = market.new(tables.merge(fields, options))
  end
  return spec
end

---The players' own learners only lay out their grids. A series in a file runs on from round to
---round.
---@param spec table
---@param given table
---@return integer[] the players' firms
function description.add_players(spec, given)
  if type(given.demand) == "string" then spec.market = rounds.choose(spec.market, true) end
  local data, seen = market.data(spec.market), {}
  local names = given.agents and validate.list(given.agents, "agents")
    or tables.pluck(data.firms, "name")
  if not names[1] then
    errors.fail "agents is empty; name the firms to play, or leave it out for all"
  end
  if spec.stop or spec.trace or spec.measure_last then
    errors.fail "stop, trace and measure_last are not for a market with agents"
  end
  local first = type(spec.stages) == "table" and type(spec.stages[1]) == "table" and spec.stages[1]
  local holder = first and first.learners and first or spec
  holder.learners = tables.merge(validate.typed(holder.learners or {}, "learners", "table"))
  local grid = tables.merge(validate.typed(given.grid or {}, "grid", "table"), { "fixed" })
  return tables.map(names, function(name)
    local f = validate.member(name, "agents", "firm", data.firm_index)
    name = data.firms[f].name
    if seen[f] then errors.fail("agents names %s twice", name) end
    local own = holder.learners[name]
    if own and (type(own) ~= "table" or own[1] ~= "fixed" or own.per_period) then
      errors.fail(
        '%s is an agent, so its learner can only be ("fixed", {...}), which sets its grid',
        name
      )
    end
    seen[f], holder.learners[name] = true, own or grid
    return f
  end)
end

return description
