-- One test of a plugin on one market. Trials run in a child process, and are passed as Lua text.
local errors = require "gridbid.base.errors"
local format = require "gridbid.base.format"
local gb = require "gridbid"
local log = require "gridbid.experiment.log"
local plugins = require "gridbid.run.plugins"
local properties = require "gridbid.check.properties"
local tables = require "gridbid.base.tables"

local trial = {}

local RIVALS =
  { "random", shares = { 1, 0.6 }, reserve_markups = { 0, 1 }, commitment_markups = { 0, 1 } }

---The arguments of gb.run that put a plugin to work.
---@param kind string
---@param plugin table
---@param market table
---@param redispatches boolean? whether the plugin is a rule that needs a stage before it
---@return table
function trial.run_for(kind, plugin, market, redispatches)
  -- A learner may have the market cleared once for each action, which these features make slow.
  local is_slow = market.storage or market.reserves or tables.pluck(market.units, "commitment")[1]
  local spec = { market = market, rounds = kind == "learner" and not is_slow and 30 or 3 }
  if redispatches then
    local later = { clearing = tables.merge(plugin, { network = market.buses and true }) }
    spec.stages, spec.learner = { { clearing = "uniform" }, later }, RIVALS
  elseif kind == "clearing" then
    spec.clearing, spec.learner = tables.merge(plugin, { network = market.buses and true }), RIVALS
  elseif kind == "learner" then
    spec.learner = plugin
  else
    spec.mitigation, spec.learner = { plugin }, RIVALS
  end
  return spec
end

---@param run Run
---@return string
local function digest(run) return format.literal { run.units, run.buses, run.price } end

---@param spec table
---@return table? fault
local function check_shortcut(spec)
  local function gains_with(shortcut)
    return gb.run(tables.merge(spec, { counterfactuals = { shortcut = shortcut } })):regret().firms
  end
  local fast, again = gains_with(true), gains_with(false)
  for name, firm in pairs(again) do
    if
      math.abs(fast[name].regret - firm.regret)
      > 1e-3 + 1e-6 * math.abs(firm.profit + firm.regret)
    then
      local detail = "firm %s could gain %g by clearing again, but %g by the shortcut"
      return {
        kind = "its shortcut is wrong",
        detail = detail:format(name, firm.regret, fast[name].regret),
      }
    end
  end
end

---@param spec table
---@return table? fault
local function check_soundness(spec)
  if spec.clearing then gb.clear { market = spec.market, clearing = spec.clearing } end
  if spec.clearing and spec.clearing.network then -- the same market, as one node
    gb.clear { market = spec.market, clearing = tables.merge(spec.clearing, { network = false }) }
  end
  local run = gb.run(spec)
  local function continued() return digest(run:continue { rounds = spec.rounds }) end
  if digest(run) ~= digest(gb.run(spec)) then
    return {
      kind = "results do not repeat",
      detail = "two runs with one seed differ; look for static or uninitialised variables",
    }
  elseif continued() ~= continued() then
    return {
      kind = "results do not repeat",
      detail = "two copies of one run differ; keep all state in self or host->alloc",
    }
  end
  if spec.clearing and getmetatable(run).simulation.engine:has_shortcut() then
    return check_shortcut(spec)
  end
end

---@param request table
---@return table
local function perform(request)
  if request.describe then
    local plugin = plugins.find(request.describe)
    plugins.choose(request.plugin, plugin.kind, "the plugin")
    return { name = plugin.name, of = plugin.kind, features = plugin.features }
  end
  local spec = trial.run_for(request.of, request.plugin, request.market, request.redispatches)
  if not request.property then return check_soundness(spec) or {} end
  local detail, offers = properties[request.property].test(request.market, spec.clearing)
  return { kind = detail and "counterexample", detail = detail, offers = offers }
end

---@param text string
---@return table
function trial.decode(text) return load("return " .. text, "=trial", "t", { inf = math.huge })() end

---@param message string
---@return string
function trial.answer(message)
  log.warn = function() end -- Its notices would be about markets that the user never sees.
  local ok, outcome = pcall(perform, trial.decode(message))
  if ok then return format.literal(outcome) end
  local kind = errors.kind_of(outcome)
  if kind == "input" then return format.literal { refused = tostring(outcome) } end
  return format.literal {
    kind = kind == "audit" and "the audit failed" or "the run failed",
    detail = (outcome:gsub("run failed: ", "")),
  }
end

return trial
