-- Finding plugins, and checking a script's parameters against what a plugin declares.
local core = require "gridbid.core"
local curve = require "gridbid.market.curve"
local errors = require "gridbid.base.errors"
local files = require "gridbid.base.files"
local inputs = require "gridbid.experiment.inputs"
local script_plugin = require "gridbid.run.script_plugin"
local scripts = require "gridbid.read.script"
local tables = require "gridbid.base.tables"
local validate = require "gridbid.base.validate"

local plugins = {}

local fail = errors.fail

---@class Plugin
---@field kind "clearing"|"learner"|"mitigation"
---@field name string
---@field summary string
---@field features table<string, boolean>
---@field parameters table[]
---@field has_actions boolean
---@field learns boolean
---@field watches boolean
---@field handle userdata? a plugin in C has this,
---@field script table? and one in Lua this

---@class Choice A plugin with its parameters.
---@field plugin Plugin
---@field parameters table
---@field network boolean|"zones"|nil a rule: whether it clears the network, or the zones
---@field per_period boolean? a learner: whether each period has its own

plugins.NOUNS =
  { clearing = "clearing rule", learner = "learner", mitigation = "mitigation policy" }

---The folders searched for a name. The working directory is never among them unless named in full.
---@return string[]
local function folders()
  local list = {}
  for folder in (os.getenv "GRIDBID_PLUGIN_PATH" or ""):gmatch "[^:]+" do
    list[#list + 1] = folder
  end
  list[#list + 1] = core.layout.plugins
  return list
end

---@return table<string, string> the path of every plugin that can be given by name
function plugins.paths()
  local paths = {}
  for _, folder in ipairs(folders()) do
    for _, ending in ipairs { ".so", ".lua" } do
      for _, name in ipairs(files.list(folder, ending)) do
        paths[name] = paths[name] or folder .. "/" .. name .. ending
      end
    end
  end
  return paths
end

---The loader maps a file's segments without checking its length, and would crash on a short one.
---@param bytes string an ELF file
---@return boolean
local function is_cut_short(bytes)
  local HEADER = 64
  if #bytes < HEADER then return true end
  if bytes:sub(5, 6) ~= "\2\1" then return false end -- the loader refuses other layouts
  local first, size, count = string.unpack("<i8 xxxxxxxx xxxx xx I2 I2", bytes, 33)
  if first < 0 or first > #bytes or size < 40 or first + size * count > #bytes then return true end
  for i = 0, count - 1 do
    local start, length = string.unpack("<i8 xxxxxxxx xxxxxxxx i8", bytes, first + i * size + 9)
    if start < 0 or length < 0 or start > #bytes - length then return true end
  end
  return false
end

---@param path string
---@return Plugin
local function load_file(path)
  if path:find "%.lua$" then
    local plugin = scripts.load(path, "plugin")()
    if script_plugin.is_one(plugin) then return plugin end
    fail("%s is not a plugin: it must end with return gb.plugin { ... }", path)
  end
  local bytes = files.read(path)
  if bytes:sub(1, 4) ~= "\127ELF" then
    fail("%s is not a plugin: it is not a shared object; build it first", path)
  end
  if is_cut_short(bytes) then
    fail(
      "%s is cut short, as by a copy or a build that did not finish; copy or build it again",
      path
    )
  end
  local plugin, cause = core.load(core.real_path(path))
  if not plugin then fail("%s", cause) end
  inputs.depends_on("plugin", path:match "[^/]*$", bytes, path)
  return plugin
end

local loaded = {}

---@param name string a name, or a path: one with a slash in it, or that ends in .so or .lua
---@param kind string?
---@return Plugin
function plugins.find(name, kind)
  local known = loaded[name]
  if known then return known end
  local path = (name:find "/" or name:find "%.so$" or name:find "%.lua$") and name
    or plugins.paths()[name]
  if not path then
    local names = tables.map(tables.keys(plugins.paths()), function(other)
      local found, plugin = pcall(plugins.find, other)
      return found and (not kind or plugin.kind == kind) and other or nil
    end)
    fail(
      "there is no %s '%s'; %s",
      plugins.NOUNS[kind] or "plugin",
      name,
      errors.suggest(name, names)
    )
  end
  loaded[name] = load_file(path)
  return loaded[name]
end

---@return string[] the names by which the plugins in C were found
function plugins.loaded_in_c()
  return tables.map(tables.keys(loaded), function(name) return loaded[name].handle and name end)
end

---The path of a plugin that the library itself relies on, and that no other may stand in for.
---@param name string
---@return string
function plugins.bundled(name) return core.layout.plugins .. "/" .. name .. ".so" end

---@param text string
---@return string[]
function plugins.choices(text)
  local words = {}
  for word in text:gmatch "[^|]+" do
    words[#words + 1] = word
  end
  return words
end

---@param value any
---@param declared table
---@param what string
---@return any
local function read_parameter(value, declared, what)
  local kind, low, high = declared.type, declared.low, declared.high
  if low == high then
    low, high = nil, nil
  end -- no range was declared
  if kind == "number" then return validate.number(value, what, low, high) end
  if kind == "integer" then return validate.integer(value, what, low or -2e9, high) end
  if kind == "flag" then return validate.flag(value, what, false) end
  if kind == "choice" then
    return (validate.choice(value, what, plugins.choices(declared.choices)))
  end
  if kind == "numbers" then
    return tables.copy(
      validate.numbers(type(value) == "number" and { value } or value, what, low, high)
    )
  end
  return validate.list(value, what)
end

local CORE_OPTIONS = { clearing = "network", learner = "per_period" }

---@param spec any a name, a plugin in Lua, or { either, parameter = value, ... }
---@param kind string
---@param what string
---@return Choice
function plugins.choose(spec, kind, what)
  if type(spec) ~= "table" or script_plugin.is_one(spec) then spec = { spec } end
  local plugin = spec[1]
  if type(plugin) == "string" then plugin = plugins.find(plugin, kind) end
  if type(plugin) ~= "table" or type(spec[1]) == "table" and not script_plugin.is_one(plugin) then
    fail("%s must be a name, or { name, parameter = value }, not %s", what, validate.show(plugin))
  end
  if plugin.kind ~= kind then
    fail(
      "%s: %s is a %s, not a %s",
      what,
      plugin.name,
      plugins.NOUNS[plugin.kind],
      plugins.NOUNS[kind]
    )
  end
  local choice, declared, option = { plugin = plugin, parameters = {} }, {}, CORE_OPTIONS[kind]
  for _, parameter in ipairs(plugin.parameters) do
    if parameter.type ~= "variable" then declared[parameter.name] = parameter end
  end
  for name, value in pairs(spec) do
    if declared[name] then
      choice.parameters[name] = read_parameter(value, declared[name], plugin.name .. ": " .. name)
    elseif name == "network" and option == name and type(value) == "string" then
      choice.network = validate.choice(value, plugin.name .. ": network", { "zones" })
    elseif name == option then
      choice[option] = validate.typed(value, plugin.name .. ": " .. name, "boolean")
    elseif name == "pay" and plugin.features.zonal then
      fail(
        "pay is a parameter of redispatch, which only compare adds by itself; "
          .. "give the stages %s and redispatch:pay=%s",
        plugin.name,
        value
      )
    elseif name ~= 1 then
      fail(
        "%s has no parameter %s; %s",
        plugin.name,
        validate.show(name),
        errors.suggest(name, tables.extend(tables.keys(declared), { option }))
      )
    end
  end
  return choice
end

---A firm's offers from what a script gives: one offer, or a table of them by unit name. Units that
---it leaves out offer their cost.
---@param given any
---@param firm Firm
---@param data MarketData
---@return Curve[]
function plugins.firm_offers(given, firm, data)
  local offers, own, by_unit = {}, {}, false
  for u = firm.first, firm.last do
    own[data.units[u].name] = u
    by_unit = by_unit or type(given) == "table" and given[data.units[u].name] ~= nil
  end
  if
    firm.first < firm.last
    and type(given) == "table"
    and not (given[1] or given.price or given.up)
  then
    by_unit = true
  end
  for name in pairs(by_unit and given or {}) do
    validate.member(name, "the offers of " .. firm.name, "unit", own)
  end
  for u = firm.first, firm.last do
    local unit = data.units[u]
    local offer = given
    if by_unit then offer = given[unit.name] end
    offers[#offers + 1] = offer ~= nil and curve.offer(offer, unit, data) or unit.cost
  end
  return offers
end

---The parameters as a plugin in C takes them.
---@param choice Choice
---@param firm Firm?
---@param data MarketData
---@return table
function plugins.for_c(choice, firm, data)
  local values = {}
  for _, declared in ipairs(choice.plugin.parameters) do
    local value = choice.parameters[declared.name]
    if value ~= nil and declared.type == "flag" then
      value = value and 1 or 0
    elseif value and declared.type == "choice" then
      value = tables.positions(plugins.choices(declared.choices))[value] - 1
    elseif value and declared.type == "curves" then
      local curves = {}
      for _, offer in ipairs(value) do
        tables.extend(
          curves,
          firm and plugins.firm_offers(offer, firm, data) or { curve.read(offer, declared.name) }
        )
      end
      for _, offer in ipairs(curves) do
        if offer.is_cost then
          fail("%s leaves out a unit whose cost varies by hour; give it an offer", declared.name)
        end
      end
      value = curves
    end
    values[declared.name] = value
  end
  return values
end

return plugins
