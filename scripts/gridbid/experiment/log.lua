-- Where the library's words go. They go nowhere until the command line connects these functions.
local log = {
  print = function() end, ---@type fun(text: string) for results
  warn = function() end, ---@type fun(text: string) for all else
  describe = function() end, ---@type fun(text: string) for what was read
  progress = function() end, ---@type fun(done: integer?, total: integer?, label: string?)
  noticed = {}, ---@type table<string, boolean>
}

---Tells the user something once, on standard error.
---@param template string
---@param ... any
function log.notice(template, ...)
  local text = template:format(...)
  if not log.noticed[text] then log.warn("note: " .. text) end
  log.noticed[text] = true
end

---Says once what was read.
---@param template string
---@param ... any
function log.inform(template, ...)
  local text = template:format(...)
  if not log.noticed[text] then log.describe(text) end
  log.noticed[text] = true
end

return log
