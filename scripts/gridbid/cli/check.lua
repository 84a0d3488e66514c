-- gridbid check: tries a plugin on many markets, in a child process that is free to crash.
local core = require "gridbid.core"
local errors = require "gridbid.base.errors"
local files = require "gridbid.base.files"
local format = require "gridbid.base.format"
local imports = require "gridbid.check.imports"
local log = require "gridbid.experiment.log"
local markets = require "gridbid.check.markets"
local options = require "gridbid.cli.options"
local plugins = require "gridbid.run.plugins"
local properties = require "gridbid.check.properties"
local tables = require "gridbid.base.tables"
local trial = require "gridbid.check.trial"

local SHRINKING_SECONDS = 10

---@class Checker
---@field plugin table the plugin and its parameters, as a script writes them
---@field of string its kind
---@field redispatches boolean?
---@field time_limit number
---@field child userdata?
local Checker = {}
Checker.__index = Checker

---@param request table
---@return table
function Checker:ask(request)
  self.child = self.child
    or core.worker(trial.answer, self.time_limit)
    or errors.raise("run", "cannot start a process")
  local about = { plugin = self.plugin, of = self.of, redispatches = self.redispatches }
  self.child:send(format.literal(tables.merge(request, about)))
  while not core.ready({ self.child }, 1)[1] do
  end -- in steps, so that Ctrl-C is heard
  local answer, cause = self.child:receive()
  if answer then return trial.decode(answer) end
  self.child = nil
  if cause == "timeout" then
    return { kind = "it hangs", detail = ("no answer in %g s"):format(self.time_limit) }
  end
  return {
    kind = "it crashes",
    detail = cause == "exit" and "it called exit, or has a sanitizer that is not preloaded"
      or cause,
  }
end

---Simplifies a market for as long as the same fault shows.
---@param market table
---@param fault table
---@param property integer?
---@return table market
---@return table fault
function Checker:shrink(market, fault, property)
  local deadline = core.seconds() + SHRINKING_SECONDS
  local candidates, i = markets.simpler(market), 1
  while candidates[i] and core.seconds() < deadline do
    local again = self:ask { market = candidates[i], property = property }
    if again.kind == fault.kind then
      market, fault = candidates[i], again
      candidates, i = markets.simpler(market), 0
    end
    i = i + 1
  end
  return market, fault
end

---@param market table
---@param offers table?
---@param once boolean
---@return string a script that shows the fault
function Checker:script(market, offers, once)
  local lines, spec =
    { 'local gb = require "gridbid"', "local market = gb.market {" },
    trial.run_for(self.of, self.plugin, market, self.redispatches)
  for field, value in pairs(market) do
    local listed = type(value) == "table" and type(value[1]) == "table"
    lines[#lines + 1] = "  " .. field .. " = " .. (listed and "{" or format.literal(value) .. ",")
    for _, item in ipairs(listed and value or {}) do
      lines[#lines + 1] = "    " .. format.literal(item) .. ","
    end
    lines[#lines + 1] = listed and "  }," or nil
  end
  local function call(name, fields)
    return ("gb.%s { market = market, %s"):format(name, format.literal(fields):sub(3))
  end
  spec.market, lines[#lines + 1] = nil, "}"
  if not once and spec.clearing then
    lines[#lines + 1] = call("clear", { clearing = spec.clearing })
  end
  lines[#lines + 1] = "local run = "
    .. (once and call("clear", { clearing = spec.clearing, offers = offers }) or call("run", spec))
  lines[#lines + 1] = "for name, unit in pairs(run.units) do print(name, "
    .. "unit.dispatch, unit.payment, unit.profit) end"
  return "\n    " .. table.concat(lines, "\n    ") .. "\n\n"
end

---@param list table[]
---@param property integer?
---@return table? market the smallest with a fault
---@return table|integer fault or else how many markets the plugin took
function Checker:search(list, property)
  local taken, refusal = 0, nil
  for _, market in ipairs(list) do
    local answer = self:ask { market = market, property = property }
    if answer.kind then return self:shrink(market, answer, property) end
    taken, refusal = taken + (answer.refused and 0 or 1), answer.refused or refusal
  end
  if taken == 0 then return list[1], { kind = "it refuses every market", detail = refusal } end
  return nil, taken
end

---@param features table<string, boolean>
---@param count integer
---@param technologies string[]?
---@return table[]
local function markets_for(features, count, technologies)
  local list = tables.map(
    markets.edges(),
    function(market) return (features.minimums or not market.units[1].minimum) and market or nil end
  )
  while #list < count do
    list[#list + 1] = markets.random(features)
    if technologies and #list % 2 == 0 then markets.add_technologies(list[#list], technologies) end
  end
  return list
end

---Minimum outputs, ramps, reserves and commitment are left out: with them no marginal price covers
---every offer. So are networks, unless the rule clears them unasked.
---@param features table<string, boolean>
---@param count integer
---@return boolean sound
function Checker:report_properties(features, count)
  local list = markets_for({ network = features.locational, buyers = features.buyers }, count)
  log.print "\nEconomic properties, which a sound rule need not all have:\n"
  for p, property in ipairs(properties) do
    local market, fault = self:search(list, p)
    log.print(
      ("  %s: %s"):format(
        property.name,
        not market and ("none found in %d markets\n"):format(fault)
          or ("%s: %s\n%s"):format(
            fault.kind,
            fault.detail,
            self:script(market, fault.offers, true)
          )
      )
    )
    if market and fault.kind ~= "counterexample" then return false end
  end
  return true
end

---@param given Given
---@return integer status
local function run(given)
  if given[1]:find ":.*=" then
    errors.fail "give parameters after a space, as in check rule.so weight=0.8"
  end
  local self = setmetatable(
    { plugin = { given[1] }, time_limit = options.number(given, "time_limit", 0.01, 1e6) or 20 },
    Checker
  )
  for name, value in pairs(given.settings) do
    self.plugin[name] = options.value(value)
  end
  local about, count =
    self:ask { describe = given[1] }, options.number(given, "markets", 1, 1e6, true) or 300
  if about.refused then errors.fail("%s", about.refused) end
  if about.kind then
    errors.raise(
      "run",
      "%s cannot be loaded: %s (%s); see that its list of parameters ends with {0}",
      given[1],
      about.kind,
      about.detail
    )
  end
  self.of, self.redispatches = about.of, about.features.redispatch
  log.print(("%s, a %s\n"):format(about.name, plugins.NOUNS[about.of]))
  local impurity = imports.fault(files.read(plugins.paths()[given[1]] or given[1]))
  local technologies = markets.TECHNOLOGIES
  if given.technologies then technologies = {} end
  for name in (given.technologies or ""):gmatch "[^,]+" do
    table.insert(technologies, name)
  end
  local features = tables.merge(about.features, { minimums = true })
  local market, fault = self:search(markets_for(features, count, technologies))
  if impurity then log.print("  FAILED: " .. impurity .. "\n") end
  if market then
    log.print(
      ("  FAILED: %s: %s\n  The smallest market found that shows it:\n%s"):format(
        fault.kind,
        fault.detail,
        self:script(market, nil, false)
      )
    )
  end
  if market or impurity then return 1 end
  log.print(
    ("  ok: on %d markets it passes the audit, repeats, and neither crashes nor hangs\n"):format(
      fault
    )
  )
  if self.of ~= "clearing" or self.redispatches then return 0 end
  return self:report_properties(about.features, count) and 0 or 1
end

return {
  usage = "check PLUGIN [name=value ...] [options]",
  summary = "Tests a plugin",
  about = "PLUGIN is a name, a .so or a .lua file; "
    .. "name=value sets its parameters. It fails on a crash, a hang, "
    .. "a broken audit or results that do not repeat. "
    .. "For a clearing rule it also reports economic properties.",
  operands = { "PLUGIN" },
  settings = true,
  options = {
    { "--markets", "N", "how many to try (default 300)" },
    {
      "--technologies",
      "A,B",
      "those to give units (default wind, solar, gas and other usual ones)",
    },
    { "--seed", "S", "for the random markets (default 1)" },
    { "--time-limit", "SECONDS", "how long one market may take (default 20)" },
  },
  run = run,
}
