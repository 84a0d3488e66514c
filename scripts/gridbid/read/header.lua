-- Tells what each column of a table holds, from its header.
local errors = require "gridbid.base.errors"
local tables = require "gridbid.base.tables"
local units = require "gridbid.read.units"

local header = {}

---@class Role One thing that a table may hold.
---@field kind string "name", "flag", or a kind of unit of measure
---@field names string[] the headers for it, the best first
---@field pattern string? or a pattern for a numbered family, such as mw1, mw2
---@field guarded string[]? headers that would change the result unseen if they were misspelt
---@field is_label boolean? it changes no result, so of two such columns the better will do
---@field is_exact boolean? its header has no unit in it
---@field needs_unit boolean? its names mean it only with a unit of its kind
---@field not_unit string? a pattern for units that show a column to be something else

---@class Column
---@field index integer
---@field title string as written
---@field kind string
---@field unit string
---@field rest string the title without its unit
---@field is_named boolean? the user or a known layout chose it
---@field factor number?

local LONGEST_TITLE, MOST_WORDS_IN_UNIT, MOST_COLUMNS = 120, 4, 500

---@param title string
---@return string
function header.plain(title) return (title:lower():gsub("[^%w\128-\255]", "")) end
local plain = header.plain

---@param kind string
---@param names string parted by spaces
---@param more table?
---@return Role
function header.role(kind, names, more)
  local role = tables.merge({ kind = kind, names = {} }, more)
  for name in names:gmatch "%S+" do
    table.insert(role.names, plain(name))
  end
  return role
end

---The roles of a format whose headers are fixed, each under its own name.
---@param kinds table<string, string>
---@return table<string, Role>
function header.exactly(kinds)
  local roles = {}
  for title, kind in pairs(kinds) do
    roles[title] = { kind = kind, names = { plain(title) }, is_exact = true }
  end
  return roles
end

---All that stands in one pair of brackets is one word. A slash starts a word, and so does a unit
---that is joined on, as in CapacityGW.
---@param title string
---@return string[]
local function words_of(title)
  local words, at = {}, 1
  title = title:gsub("^(.+[^%s_.,/(%[-])([pP]er[kKmMgG][wW][hH])$", "%1 %2")
  title = title:gsub("^(.*%a)([kKmMgG][wW]h?)$", "%1 %2")
  while at <= #title do
    local word = title:match("^%b()", at)
      or title:match("^%b[]", at)
      or title:match("^/?[^%s_.,;/()%[%]-]*", at)
    if word ~= "" then words[#words + 1] = word end
    at = at + math.max(#word, 1)
  end
  return words
end

---@class Reading
---@field names string[] what is left without the unit, and what comes before the unit
---@field unit string
---@field rest string
---@field is_last_bracket boolean? it is taken for a unit even if it is none that is known

---@param words string[]
---@param first integer
---@param last integer
---@return Reading
local function without(words, first, last)
  local skips_in = first > 2 and words[first - 1]:lower() == "in"
  local before = table.concat(words, " ", 1, first - (skips_in and 2 or 1))
  local rest = before .. " " .. table.concat(words, " ", last + 1)
  return {
    names = { plain(rest), plain(before) },
    unit = table.concat(words, " ", first, last):gsub("[()%[%]]", ""):gsub(" /", "/"),
    rest = rest,
    is_last_bracket = first == #words and words[first]:find "^[(%[]" ~= nil,
  }
end

---The ways to read a header as a name and a unit: first with a sign such as %, then with no unit,
---then with the longest.
---@param title string
---@return Reading[]
local function readings(title)
  local words = words_of(title:sub(1, LONGEST_TITLE))
  local found = { { names = { plain(title) }, unit = "", rest = title } }
  for length = math.min(MOST_WORDS_IN_UNIT, #words - 1), 1, -1 do
    for first = #words - length + 1, 1, -1 do
      local last = first + length - 1
      local is_letter = #words[first] == 1 and length == 1 and last < #words
      if not is_letter and not (words[last + 1] or ""):find "^/" then
        local reading = without(words, first, last)
        table.insert(found, plain(reading.unit) == "" and 1 or #found + 1, reading)
      end
    end
  end
  return found
end

---The longest unit of this kind in a header.
---@param title string
---@param kind string
---@param is_strict boolean? with none, its last bracket is taken for one
---@return Reading
function header.reading(title, kind, is_strict)
  local found = { unit = "", rest = title }
  for _, reading in ipairs(readings(title)) do
    if reading.unit ~= "" and units.factor(reading.unit, kind) then return reading end
    if is_strict and reading.is_last_bracket then found = reading end
  end
  return found
end

---@param title string
---@param index integer
---@param kind string
---@return Column
function header.column(title, index, kind)
  local reading = header.reading(title, kind)
  return { index = index, title = title, kind = kind, unit = reading.unit, rest = reading.rest }
end

---The user may add the unit that a header lacks, as in "Ramp rate [MW/min]".
---@param title string
---@param all Reading[]
---@param role Role
---@param wanted string
---@return Reading?
local function match_wanted(title, all, role, wanted)
  local name, unit = wanted:match "^(.-) *%[([^%[]*)%]$"
  if name and wanted ~= title and plain(name) == plain(title) then
    return { unit = unit, rest = "" }
  end
  if plain(title) == plain(wanted) then return header.reading(title, role.kind, true) end
  for _, reading in ipairs(all) do
    local is_unit = reading.is_last_bracket or units.factor(reading.unit, role.kind)
    if is_unit and tables.positions(reading.names)[plain(wanted)] then return reading end
  end
end

---@param reading Reading
---@param role Role
---@return boolean
local function suits(reading, role)
  if reading.unit == "" then return not role.needs_unit end
  if role.is_exact or role.not_unit and reading.unit:lower():find(role.not_unit) then
    return false
  end
  return units.factor(reading.unit, role.kind) ~= nil
    or reading.is_last_bracket and not role.needs_unit
end

---@param all Reading[]
---@param role Role
---@return Reading? reading
---@return integer? rank lower is better
---@return string? member the number within a family
local function match(all, role)
  role.ranks = role.ranks or tables.positions(role.names)
  for _, reading in ipairs(all) do
    for _, name in ipairs(reading.names) do
      local member = role.pattern and name:match(role.pattern)
      if (member or role.ranks[name]) and suits(reading, role) then
        local own_unit = reading.unit == "" and role.kind == "power" and name:match "^[kg]w$"
        return own_unit and { unit = own_unit, rest = "" } or reading,
          role.ranks[name] or 1,
          member and ("%d"):format(member)
      end
    end
  end
end

---@class Claim
---@field slot string
---@field rank integer
---@field column Column

---The role that one column has. Of two, it is the one that its unit suits.
---@param title string
---@param index integer
---@param roles table<string, Role>
---@param named table<string, string>
---@return Claim[]
local function claims_on(title, index, roles, named)
  local all, chosen, known, doubtful = readings(title), {}, {}, {}
  for key, role in next, roles do
    local reading, rank, member
    if named[key] then
      reading = match_wanted(title, all, role, named[key])
    else
      reading, rank, member = match(all, role)
    end
    if reading then
      local column = { index = index, title = title, kind = role.kind }
      column.unit, column.is_named = reading.unit, named[key] ~= nil
      column.rest = role.is_exact and "" or reading.rest
      table.insert(
        named[key] and chosen or units.factor(reading.unit, role.kind) and known or doubtful,
        { slot = key .. (member or ""), rank = rank or 1, column = column, role = role }
      )
    end
  end
  return chosen[1] and chosen or known[1] and known or doubtful
end

---@class Rivalry Two columns that could both be meant.
---@field role string
---@field is_even boolean neither header is the better
---@field [integer] Column

---@param row string[]
---@param roles table<string, Role>
---@param named table<string, string>
---@param ignored table<string, any>? by plain title
---@return table<string, Column> columns
---@return Rivalry[]
function header.columns(row, roles, named, ignored)
  local columns, ranks, rivalries = {}, {}, {}
  for index = 1, math.min(#row, MOST_COLUMNS) do
    local title = row[index]
    local is_open = title ~= "" and not (ignored and ignored[plain(title)])
    for _, claim in ipairs(is_open and claims_on(title, index, roles, named) or {}) do
      local slot, is_even = claim.slot, claim.rank == ranks[claim.slot]
      if columns[slot] and (is_even or not claim.role.is_label) then
        table.insert(rivalries, { columns[slot], claim.column, role = slot, is_even = is_even })
      end
      if claim.rank < (ranks[slot] or math.huge) then
        columns[slot], ranks[slot] = claim.column, claim.rank
      end
    end
  end
  table.sort(rivalries, function(a, b) return a[2].index < b[2].index end)
  return columns, rivalries
end

---A word beside a column's unit that says it is in some other one.
---@param column Column with its factor
---@return string?
function header.stray_unit(column)
  for word in column.rest:lower():gsub("(%a)([kg]wh?)$", "%1 %2"):gmatch "[%w%%']+" do
    if units.is_hint(word) and units.factor(word, column.kind) ~= column.factor then return word end
  end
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
  return errors.nearest(plain(header.reading(title, "power").rest), missing, 1)
end

return header
