-- Errors that name the place, the cause and the fix.
--
-- An error is a string, as scripts that catch one expect. Its kind is kept beside it, in
-- core.raised, so that nothing needs to be decided by what a message says.
local core = require "gridbid.core"

local errors = {}

local LIBRARY = "@" .. core.layout.scripts .. "/gridbid/"

---@alias ErrorKind
---| "input" # the script or its files were refused; any error of Lua's own counts as this
---| "run" # something went wrong while running: in a plugin, or in the system
---| "audit" # a run failed because the audit refused an outcome
---| "memory"
---| "over" # no fault, but there is nothing more for the script to do

local OUT_OF_MEMORY = "not enough memory" -- the one value that Lua itself raises for that

---The line of the user's script that the library is working for.
---@return string place "script.lua:12: ", or "" when no script is running
function errors.script_line()
  for level = 2, 200 do
    local frame = debug.getinfo(level, "Sl")
    if not frame then break end
    if frame.currentline > 0 and frame.source:sub(1, #LIBRARY) ~= LIBRARY then
      return (frame.source:match "^@(.*)" or frame.short_src) .. ":" .. frame.currentline .. ": "
    end
  end
  return ""
end

---Raises a message as it stands.
---@param kind ErrorKind
---@param message string
function errors.throw(kind, message)
  core.raised.kind, core.raised.message = kind, message
  error(message, 0)
end

---@param kind ErrorKind
---@param format string
---@param ... any
function errors.raise(kind, format, ...)
  errors.throw(
    kind,
    errors.script_line() .. (kind == "run" and "run failed: " or "") .. format:format(...)
  )
end

---Raises an error about bad input.
---@param format string
---@param ... any
function errors.fail(format, ...) errors.raise("input", format, ...) end

---Raises an error about a place in a data file.
---@param path string
---@param line integer?
---@param format string
---@param ... any
function errors.in_file(path, line, format, ...)
  errors.fail("%s%s: %s", path, line and ":" .. line or "", format:format(...))
end

---@param caught any the error that was raised last
---@return ErrorKind
function errors.kind_of(caught)
  if caught == OUT_OF_MEMORY then return "memory" end
  return caught == core.raised.message and core.raised.kind or "input"
end

---A handler for xpcall that puts the script's line before any error that lacks it.
---@param cause any
---@return string
function errors.locate(cause)
  local message, line, kind = tostring(cause), errors.script_line(), errors.kind_of(cause)
  local placed = message:match "^(.-):%d+: "
  if not placed or not line:find(placed:gsub("^%.%.%.", "") .. ":", 1, true) then
    message = line .. message
  end
  if os.getenv "GRIDBID_TRACEBACK" then message = debug.traceback(message, 2) end
  core.raised.kind, core.raised.message = kind, message
  return message
end

---Edits that turn one word into another, a swap of neighbours counting as one.
---@param a string
---@param b string
---@return integer
local function distance(a, b)
  local before, above = {}, {}
  for j = 0, #b do
    above[j] = j
  end
  for i = 1, #a do
    local row = { [0] = i }
    for j = 1, #b do
      local changed = a:byte(i) == b:byte(j) and 0 or 1
      row[j] = math.min(above[j] + 1, row[j - 1] + 1, above[j - 1] + changed)
      if i > 1 and j > 1 and a:byte(i) == b:byte(j - 1) and a:byte(i - 1) == b:byte(j) then
        row[j] = math.min(row[j], before[j - 2] + 1)
      end
    end
    before, above = above, row
  end
  return above[#b]
end

---@param word any
---@param names string[]
---@param most integer? the edits allowed; by default a third of the word
---@return string?
function errors.nearest(word, names, most)
  word = tostring(word):lower():sub(1, 60)
  local best, fewest = nil, (most or math.max(1, (#word + 1) // 3)) + 1
  for i = 1, math.min(#names, 5000) do
    local name = names[i]
    local edits = math.abs(#name - #word) < fewest and distance(word, name:lower()) or fewest
    if edits < fewest then
      best, fewest = name, edits
    end
  end
  return best
end

---@param word any
---@param names string[]
---@return string
function errors.suggest(word, names)
  local nearest = errors.nearest(word, names)
  if nearest then return ("did you mean '%s'?"):format(nearest) end
  if #names == 0 then return "there are none" end
  local shown = table.concat(names, ", ", 1, math.min(#names, 24))
  return "choose from " .. shown .. (#names > 24 and ", ..." or "")
end

---Calls work(...), and names a file as the place of any error in it.
---@param path string
---@param work function
---@param ... any
---@return any
function errors.within_file(path, work, ...)
  local is_done, result = pcall(work, ...)
  if is_done then return result end
  return errors.in_file(path, nil, "%s", tostring(result):sub(#errors.script_line() + 1))
end

return errors
