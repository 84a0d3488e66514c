-- gridbid run: a user's script, or a bundled one by name.
local arguments = require "gridbid.experiment.arguments"
local core = require "gridbid.core"
local errors = require "gridbid.base.errors"
local files = require "gridbid.base.files"
local inputs = require "gridbid.experiment.inputs"
local options = require "gridbid.cli.options"
local runtime = require "gridbid.runtime"
local script = require "gridbid.read.script"
local script_plugin = require "gridbid.run.script_plugin"
local settings = require "gridbid.experiment.settings"
local tables = require "gridbid.base.tables"

---@param name string
---@return string
local function find_script(name)
  local kind = core.file_kind(name)
  if kind and kind ~= "folder" or name:find "/" then return name end
  local names = {}
  for _, folder in ipairs { "/studies/", "/examples/" } do
    local path = core.layout.scripts .. folder .. name:gsub("%.lua$", "") .. ".lua"
    if core.file_kind(path) then return path end
    tables.extend(names, files.list(core.layout.scripts .. folder, ".lua"))
  end
  if name:find "%.lua$" then return name end
  return errors.fail("there is no script or study '%s'; %s", name, errors.suggest(name, names))
end

---@param given Given
local function run(given)
  local path = find_script(given[1])
  local chunk = script.load(path)
  settings.set {
    name = files.stem(path),
    arguments = given.settings,
    script = path,
    script_hash = inputs.sources["script " .. path].hash,
  }
  runtime.prepare_script(path)
  if script_plugin.is_one(chunk()) then
    errors.fail("%s is a plugin; give it to gridbid check, or name it in an experiment", path)
  end
  arguments.check()
end

return {
  usage = "run SCRIPT [name=value ...] [options]",
  summary = "Runs an experiment",
  about = "SCRIPT is a Lua file, or the name of a bundled study or example. "
    .. "It reads each name=value with gb.arg. "
    .. "A sweep writes results.sqlite, summary.csv and report.html; the same command resumes it.",
  operands = { "SCRIPT" },
  settings = true,
  options = options.EXPERIMENT,
  run = run,
}
