-- Sets every cell of a sweep up once before any run, so that a mistake shows at once.
--
-- That happens in a forked process, as runs do, so the script's variables stay as they were. This
-- process then loads what the cell turned out to need, and every run inherits it.
local arguments = require "gridbid.experiment.arguments"
local cells = require "gridbid.sweep.cells"
local core = require "gridbid.core"
local errors = require "gridbid.base.errors"
local inputs = require "gridbid.experiment.inputs"
local job = require "gridbid.sweep.job"
local log = require "gridbid.experiment.log"
local market = require "gridbid.market"
local model = require "gridbid.market.model"
local plans = require "gridbid.run.plan"
local plugins = require "gridbid.run.plugins"
local pool = require "gridbid.sweep.pool"
local tables = require "gridbid.base.tables"
local views = require "gridbid.market.views"

local setup = {}

---@param sweep Sweep
---@param cell Cell
---@return Answer
local function describe(sweep, cell)
  local notices = {}
  log.notice = function(template, ...) table.insert(notices, template:format(...)) end
  local answer = job.guarded(sweep, function()
    local plan = job.plan(sweep, cell, 1)
    return {
      fingerprint = core.hash(plans.fingerprint(plan) .. job.fingerprint(sweep)),
      market = plan.data.serial,
      view = plan.view.kind,
    }
  end)
  answer.notices, answer.asked, answer.plugins = notices, arguments.asked, plugins.loaded_in_c()
  answer.sources = tables.map(
    inputs.readings,
    function(source)
      return source.is_stored and not inputs.was_written(source.path) and source or nil
    end
  )
  return answer
end

---@param answer Answer
---@param newest integer the serial number of the last market that this process has made
local function adopt(answer, newest)
  for name in next, answer.asked do
    arguments.asked[name] = true
  end
  for _, source in ipairs(answer.sources) do
    inputs.sources[source.kind .. " " .. source.name] = source
  end
  for _, name in ipairs(answer.plugins) do
    plugins.find(name)
  end
  local data = answer.market <= newest and market.with_serial(answer.market)
  if data then
    market.fingerprint(data)
    model.of_view(data, views.of(data, answer.view))
  end
end

---Gives each cell its fingerprint, and the sweep its list of what they read.
---@param sweep Sweep
function setup.check(sweep)
  local outer, seen = core.stream(), {}
  sweep.readings = {}
  for _, cell in ipairs(sweep.cells) do
    local answer = pool.once(function() return describe(sweep, cell) end)
    for _, text in ipairs(answer.notices or {}) do
      log.notice("%s", text)
    end
    local fault = answer.refusal or answer.failure
    if fault then
      errors.throw(answer.refusal and "input" or "run", fault .. cells.in_words(cell))
    end
    cell.fingerprint = answer.fingerprint
    adopt(answer, market.newest_serial())
    for _, reading in ipairs(answer.readings) do
      local key = reading.place .. reading.hash
      if not seen[key] then table.insert(sweep.readings, reading) end
      seen[key] = true
    end
  end
  for _, name in ipairs(sweep.controls and { "truthful", "random" } or { "truthful" }) do
    plugins.find(name)
  end
  plugins.find(plugins.bundled "fixed") -- the grid on which exploitability may be tried
  core.stream(outer)
  arguments.check()
end

return setup
