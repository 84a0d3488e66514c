-- Sizes past which input is refused at once. docs/input.md lists them.
local errors = require "gridbid.base.errors"

local limits = {
  ["bytes in a file"] = 400000000,
  ["bytes in an unpacked workbook"] = 200000000,
  ["lines in a file"] = 5000000,
  ["bytes in a line"] = 1000000,
  ["columns"] = 20000,
  ["units"] = 100000,
  ["buses"] = 200000,
  ["lines"] = 400000,
  ["periods"] = 200000,
  ["hours in a series"] = 1000000,
  ["periods times units, buses and lines"] = 20000000,
  ["units times periods of offers"] = 20000000,
  ["cells in a sweep"] = 100000,
  ["runs in a sweep"] = 10000000,
}

---@param what string a key of the table above
---@param count number
---@param place string
---@param advice string?
local function check(what, count, place, advice)
  if count <= limits[what] then return end
  errors.fail(
    "%s is past the limit of %d %s%s",
    place,
    limits[what],
    what,
    advice and "; " .. advice or ""
  )
end

return { check = check, most = limits }
