-- gridbid plugins: what each plugin declares.
local format = require "gridbid.base.format"
local log = require "gridbid.experiment.log"
local plugins = require "gridbid.run.plugins"
local tables = require "gridbid.base.tables"
local validate = require "gridbid.base.validate"

local FEATURES = {
  { "network", "networks" },
  { "links", "DC links" },
  { "flow_ranges", "varying limits" },
  { "joined_buses", "lines with no reactance" },
  { "reserves", "reserves and ramp limits" },
  { "buyers", "price-sensitive demand" },
  { "storage", "storage" },
  { "commitment", "commitment" },
  { "hourly_costs", "costs by hour" },
}

---@param parameter table
---@return string
local function default_of(parameter)
  local initial = parameter.initial
  if parameter.default ~= nil then
    return type(parameter.default) == "string" and parameter.default
      or format.literal(parameter.default)
  end
  if
    not initial
    or parameter.type == "numbers"
    or parameter.type == "curves"
    or parameter.type == "variable"
  then
    return ""
  end
  if parameter.type == "choice" then
    return plugins.choices(parameter.choices)[initial + 1] or ""
  end
  return parameter.type == "flag" and tostring(initial ~= 0) or ("%g"):format(initial)
end

---@param parameter table
---@return string
local function values_of(parameter)
  local kind, low, high = parameter.type, parameter.low, parameter.high
  if kind == "choice" then return (parameter.choices:gsub("|", ", ")) end
  local fixed = ({
    flag = "true, false",
    curves = "list of offers",
    variable = "(a variable, not a parameter)",
  })[kind]
  if fixed then return fixed end
  local range = low == high and ""
    or (low > -1e6 and (" from %g"):format(low) or "")
      .. (high < 1e6 and (" to %g"):format(high) or "")
  return (kind == "numbers" and "list" or kind) .. range
end

local COLUMNS = { "parameter", "default", "values", "meaning" }

---@param plugin Plugin
---@param markdown boolean
local function describe(plugin, markdown)
  local rows = tables.map(
    plugin.parameters,
    function(p) return { p.name, default_of(p), values_of(p), p.help or "" } end
  )
  if markdown then
    for _, row in
      ipairs(rows[1] and tables.extend({ COLUMNS, { "---", "---", "---", "---" } }, rows) or {})
    do
      log.print("| " .. table.concat(row, " | ") .. " |\n")
    end
    return
  end
  local supported = tables.map(
    FEATURES,
    function(feature) return plugin.features[feature[1]] and feature[2] or nil end
  )
  log.print(
    ("%s, a %s\n%s.\nSupports: %s.\n\n%s"):format(
      plugin.name,
      plugins.NOUNS[plugin.kind],
      plugin.summary,
      table.concat(tables.extend({ "one node" }, supported), ", "),
      rows[1] and format.table(COLUMNS, rows) or "It has no parameters.\n"
    )
  )
end

local function list()
  local rows = tables.map(tables.keys(plugins.paths()), function(name)
    local found, plugin = pcall(plugins.find, name)
    if found then return { plugin.kind, name, plugin.summary } end
    log.notice("%s", tostring(plugin))
  end)
  table.sort(rows, function(a, b) return a[1] < b[1] end)
  log.print(format.table({ "kind", "name", "what it does" }, rows))
end

---@param given Given
local function run(given)
  local markdown = validate.choice(given.format or "text", "--format", { "text", "markdown" })
    == "markdown"
  if given[1] then
    describe(plugins.find(given[1]), markdown)
  else
    list()
  end
end

return {
  usage = "plugins [NAME]",
  summary = "Lists plugins, or one plugin's parameters",
  about = "Plugins are found in the folders on GRIDBID_PLUGIN_PATH, "
    .. "then beside the program; or give a path.",
  operands = { "NAME?" },
  options = { { "--format", "text|markdown", "how to lay out one plugin's parameters" } },
  run = run,
}
