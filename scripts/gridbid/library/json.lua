-- The JSON in which another program describes a market, and gets its answers.
local core = require "gridbid.core"
local errors = require "gridbid.base.errors"
local tables = require "gridbid.base.tables"

local json = {}

local INFINITY = 1e308 -- JSON has none, so the largest numbers stand for it

---Whole numbers become integers, and ["name", {parameters}] a plugin as a script writes it.
---@param value any
---@return any
local function as_in_a_script(value)
  if type(value) == "number" then
    return math.abs(value) >= INFINITY and value * math.huge
      or math.abs(value) < 2 ^ 53 and math.tointeger(value)
      or value
  end
  if type(value) ~= "table" then return value end
  for key, part in next, value do
    value[key] = as_in_a_script(part)
  end
  local is_plugin = #value == 2
    and type(value[1]) == "string"
    and type(value[2]) == "table"
    and not value[2][1]
  return is_plugin and tables.merge(value[2], { value[1] }) or value
end

---@param text string?
---@param what string
---@return table
function json.decode(text, what)
  local value, cause = core.json(text or "{}")
  return as_in_a_script(value or errors.fail("%s is not JSON: %s", what, cause))
end

---@param text string
---@return string
local function quoted(text)
  return '"' .. text:gsub('[%c"\\]', function(c) return ("\\u%04x"):format(c:byte()) end) .. '"'
end

---Every digit is kept. An empty table becomes an object.
---@param value any
---@return string
function json.encode(value)
  if type(value) == "string" then return quoted(value) end
  if math.type(value) == "float" then
    if value ~= value then return "null" end
    local digits = ("%.17g"):format(value):gsub("inf", "1e999")
    return digits:find "[.e]" and digits or digits .. ".0"
  end
  if type(value) ~= "table" then return tostring(value) end
  if value[1] ~= nil then return "[" .. table.concat(tables.map(value, json.encode), ",") .. "]" end
  local parts = tables.map(
    tables.keys(value),
    function(key) return quoted(tostring(key)) .. ":" .. json.encode(value[key]) end
  )
  return "{" .. table.concat(parts, ",") .. "}"
end

return json
