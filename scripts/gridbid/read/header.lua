-- Tells what each column of a table holds, from its header.
local errors = require "gridbid.base.errors"
local tables = require "gridbid.base.tables"
local units = require "gridbid.read.units"

local header = {}

---@class Role One thing that a table may hold.
---@field kind "name"|"power"|"price"|"share"|"money"|"hours"|"number"|"flag"
---@field names string[] the headers for it, the best first
---@field pattern string? or a pattern for a numbered family, such as mw1, mw2
---@field guarded string[]? headers that would change the result unseen if they were misspelt

---@class Column
---@field index integer
---@field title string as written
---@field kind string
---@field unit string

---@param title string
---@return string
local function plain(title) return (title:lower():gsub("[^%w\128-\255]", "")) end

---The ways to read a header as a name and then a unit.
---@param title string
---@param kind string
---@return string[][]
local function readings(title, kind)
  title = title:sub(1, 100)
  local name, unit = title:match "^(.-)[(%[](.*)[)%]]$"
  if name then return { { plain(name), unit }, { plain(unit), name } } end
  local found = { { plain(title), "" } }
  for at in title:gmatch "()[%s_.,/-]" do
    unit = title:sub(at + 1):gsub("^in[%s_]", "")
    if units.factor(unit, kind) then found[#found + 1] = { plain(title:sub(1, at)), unit } end
  end
  name, unit = title:match "^(.+)([kKmMgG][wW])$"
  if name and kind == "power" then found[#found + 1] = { plain(name), unit } end
  name, unit = title:lower():match "^(.+)(per[kmg]wh)$"
  if name and kind == "price" then found[#found + 1] = { plain(name), unit } end
  return found
end

---@param title string
---@param role Role
---@param wanted string? the header that the user named for it
---@return integer? rank lower is better
---@return string? unit
---@return string? member the number within a family
local function match(title, role, wanted)
  for _, reading in ipairs(readings(title, role.kind)) do
    local name, unit = reading[1], reading[2]
    if wanted and (name == plain(wanted) or plain(title) == plain(wanted)) then
      local last = readings(title, role.kind)
      return 1, unit ~= "" and unit or last[#last][2]
    end
    local member = role.pattern and name:match(role.pattern)
    if member then return 1, unit, ("%d"):format(member) end
    local rank = not wanted and tables.positions(role.names)[name]
    if rank then
      return rank, unit == "" and role.kind == "power" and name:match "^[kg]w$" or unit
    end
  end
end

---@param row Row
---@param roles table<string, Role>
---@param named table<string, string>
---@return table<string, Column> columns
---@return Column[]? rivals two columns that could both be meant
---@return string? role that they compete for
function header.columns(row, roles, named)
  local columns, ranks, rivals, contested, taken = {}, {}, nil, nil, {}
  for _, title in pairs(named) do
    taken[plain(title)] = true
  end
  for key, role in pairs(roles) do
    for index = 1, math.min(#row, 500) do
      local title = row[index]
      local rank, unit, member = match(title, role, named[key])
      local slot, column =
        key .. (member or ""), { index = index, title = title, kind = role.kind, unit = unit }
      if not named[key] and taken[plain(title)] then rank = nil end
      if rank and rank == ranks[slot] then
        rivals, contested = { columns[slot], column }, slot
      end
      if rank and rank < (ranks[slot] or math.huge) then
        columns[slot], ranks[slot] = column, rank
      end
    end
  end
  return columns, rivals, contested
end

---A header that is one slip away from a guarded column that the table lacks.
---@param title string
---@param roles table<string, Role>
---@param columns table<string, Column>
---@return string?
function header.misspelt(title, roles, columns)
  local missing = {}
  for key, role in pairs(roles) do
    if not columns[key] then tables.extend(missing, role.guarded or {}) end
  end
  return errors.nearest(readings(title, "power")[1][1], missing, 1)
end

return header
