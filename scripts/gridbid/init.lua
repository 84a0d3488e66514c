-- gridbid's Lua library. docs/lua.md is its reference.
local Figure = require "gridbid.report.figure"
local Store = require "gridbid.sweep.store"
local Study = require "gridbid.sweep.study"
local arguments = require "gridbid.experiment.arguments"
local core = require "gridbid.core"
local curve = require "gridbid.market.curve"
local diagnostics = require "gridbid.run.diagnostics"
local errors = require "gridbid.base.errors"
local files = require "gridbid.base.files"
local findings = require "gridbid.report.findings"
local format = require "gridbid.base.format"
local market = require "gridbid.market"
local plans = require "gridbid.run.plan"
local report = require "gridbid.report"
local result = require "gridbid.run.result"
local statistics = require "gridbid.base.statistics"
local tables = require "gridbid.base.tables"
local validate = require "gridbid.base.validate"

local gb = {
  version = core.version,
  arg = arguments.get,
  market = market.new,
  read = require("gridbid.read").any,
  sweep = require("gridbid.sweep").run,
  plugin = require("gridbid.run.script_plugin").declare,
  punish = require "gridbid.punish",
  deterrence = diagnostics.deterrence,
  title = report.title,
  answer = report.answer,
  say = report.say,
  table = report.table,
  finding = findings.add,
  verdict = findings.verdict,
  figure = Figure.new,
  figures = require "gridbid.report.figures",
  show = format.estimate,
  percent = format.percent,
}

---Plays a market for some rounds.
---@param spec table
---@return Run
function gb.run(spec) return (result.play(plans.read(spec, "gb.run"))) end

---Clears truthful offers, or those given, once.
---@param spec table the fields of gb.run that need no learning
---@return Run
function gb.clear(spec)
  validate.fields(
    spec,
    "gb.clear",
    { "market", "clearing", "stages", "offers", "mitigation", "side_payments", "seed" }
  )
  return (result.play(plans.read(spec, "gb.clear")))
end

---The path of a file that lies beside the calling script, wherever that is run from.
---@param name string
---@return string
function gb.beside(name)
  return files.folder_of(errors.script_line():match "^(.*):%d+: $" or "")
    .. "/"
    .. validate.name(name, "the file")
end

---A curve from a price, { a, b } or blocks.
---@param given any
---@param capacity number?
---@return Curve
function gb.curve(given, capacity) return curve.read(given, "the curve", capacity) end

---The mean of some numbers, with its 95% interval.
---@param values number[]
---@return Estimate
function gb.estimate(values)
  return statistics.estimate(validate.numbers(values, "the values", -1e150, 1e150))
end

---Opens stored results for more analysis.
---@param path string an experiment's folder
---@param sweep string|integer|nil its name or number; by default the first
---@return Study
function gb.open(path, sweep)
  local store = Store.for_reading(validate.name(path, "the path"))
  local names = tables.pluck(store:query "SELECT name FROM sweeps ORDER BY sweep", "name")
  return Study.load(
    store,
    names[sweep or 1] and (sweep or 1)
      or validate.member(sweep or 1, "gb.open", "sweep", tables.positions(names))
  )
end

return setmetatable(gb, {
  __index = function(_, name)
    errors.fail("there is no gb.%s; %s", tostring(name), errors.suggest(name, tables.keys(gb)))
  end,
})
