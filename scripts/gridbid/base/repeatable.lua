-- Versions of pairs and table.sort whose order is the same in every process. runtime.lua puts
-- them in the place of Lua's own.
local tables = require "gridbid.base.tables"

local repeatable = {}

local plain_pairs = pairs

---@param t table
---@return function
---@return table?
---@return any
function repeatable.pairs(t)
  local meta = debug.getmetatable(t)
  if meta and meta.__pairs then return plain_pairs(t) end
  if type(t) ~= "table" then
    error("bad argument #1 to 'pairs' (table expected, got " .. type(t) .. ")", 2)
  end
  local keys, i = tables.keys(t), 0
  return function()
    repeat
      i = i + 1
    until keys[i] == nil or t[keys[i]] ~= nil
    if keys[i] ~= nil then return keys[i], t[keys[i]] end
  end,
    t,
    nil
end

---Merge sort, which keeps equal items in their order.
---@param list any[]
---@param less (fun(a: any, b: any): boolean)?
function repeatable.sort(list, less)
  less = less or function(a, b) return a < b end
  local count, width = #list, 1
  local from, to = table.move(list, 1, count, 1, {}), {}
  while width < count do
    for first = 1, count, 2 * width do
      local middle, stop = first + width, math.min(first + 2 * width, count + 1)
      local i, j = first, middle
      for k = first, stop - 1 do
        if i < middle and (j >= stop or not less(from[j], from[i])) then
          to[k], i = from[i], i + 1
        else
          to[k], j = from[j], j + 1
        end
      end
    end
    from, to, width = to, from, 2 * width
  end
  table.move(from, 1, count, 1, list)
end

return repeatable
