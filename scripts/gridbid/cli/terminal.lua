-- Where the library's words go: tables to standard output, all else to standard error.
local core = require "gridbid.core"
local errors = require "gridbid.base.errors"
local log = require "gridbid.experiment.log"

local terminal = {}

local BAR, REDRAW_SECONDS = 30, 0.2
local ERASE = "\r\27[K"

---@param seconds number
---@return string
local function duration(seconds)
  if seconds < 90 then return ("%.0f s"):format(seconds) end
  return seconds < 5400 and ("%.0f min"):format(seconds / 60) or ("%.1f h"):format(seconds / 3600)
end

---@return fun(done: integer?, total: integer?, label: string?)
local function progress_bar()
  local started, drawn = nil, 0
  return function(done, total, label)
    local now = core.seconds()
    if not done then
      started = nil
      io.stderr:write(ERASE)
      return
    end
    if not started then
      started, drawn = now, now
    end
    if now - drawn < REDRAW_SECONDS then return end
    local filled, spent = BAR * done // total, now - started
    io.stderr:write(
      ("%s%s[%s%s] %d/%d runs, %s"):format(
        ERASE,
        label,
        ("#"):rep(filled),
        (" "):rep(BAR - filled),
        done,
        total,
        done > 0 and duration(spent * (total - done) / done) .. " left"
          or duration(spent) .. " so far"
      )
    )
    drawn = now
  end
end

---@param goes_on boolean whether there is work to finish even if nobody reads the output any more
function terminal.connect(goes_on)
  local erase = core.is_terminal() and ERASE or ""
  function log.print(text)
    local written, cause = io.stdout:write(text)
    if written then return end
    if core.output_fault() ~= "closed" then
      errors.raise("run", "cannot write the output: %s", cause)
    end
    if not goes_on then errors.raise("over", "nobody reads the output") end
  end
  function log.warn(text)
    io.stdout:flush()
    io.stderr:write(erase, "gridbid: ", text, "\n")
  end
  log.describe = log.warn
  if core.is_terminal() then log.progress = progress_bar() end
end

function terminal.disconnect()
  log.print, log.warn, log.progress = function() end, function() end, function() end
  log.describe = log.warn
end

return terminal
