-- Checks that no column of a table that could change the answer is passed over in silence.
local csv = require "gridbid.read.csv"
local header = require "gridbid.read.header"
local log = require "gridbid.experiment.log"
local tables = require "gridbid.base.tables"
local units = require "gridbid.read.units"

local guards = {}

---@class Suspect What an unused column may be.
---@field what string
---@field roles string[] that could use it
---@field unless string? a role whose column makes it needless
---@field cells table<string, any>? values that give it away under any header
---@field keeps table<string, any>? if it tells rows apart, the values of those that usually count
---@field [integer] string patterns for its header, in lower case and without punctuation

---@param sheet Sheet
---@param first Column
---@param second Column
---@return boolean
local function differ(sheet, first, second)
  for _, row in ipairs(sheet.rows) do
    if row[first.index] ~= row[second.index] then return true end
  end
  return first.unit:lower() ~= second.unit:lower()
end

---@param sheet Sheet
function guards.refuse_rivals(sheet)
  for _, rivalry in ipairs(sheet.rivalries) do
    local first, second = rivalry[1], rivalry[2]
    if first.title == second.title then
      sheet:fail(
        sheet.header,
        second,
        "column %d is also %s; remove one of them",
        first.index,
        rivalry.role
      )
    elseif differ(sheet, first, second) then
      sheet:fail(
        sheet.header,
        second,
        'column %d is also %s; say which is meant, as in --column "%s=%s"',
        first.index,
        rivalry.role,
        rivalry.role,
        first.title
      )
    end
  end
end

---@param sheet Sheet
---@param index integer
---@return boolean
local function is_empty(sheet, index)
  for _, row in ipairs(sheet.rows) do
    if not sheet.MISSING[row[index] or ""] then return false end
  end
  return true
end

---@param sheet Sheet
---@param column Column
---@param words table<string, any>?
---@return string? the first of its cells that is one of these
local function cell_among(sheet, column, words)
  for _, row in ipairs(words and sheet.rows or {}) do
    if words[header.plain(row[column.index] or "")] then return row[column.index] end
  end
end

---@param sheet Sheet
---@param column Column
---@return Suspect?
local function suspect_of(sheet, column)
  local name = header.plain(column.title):gsub("operating", ""):gsub("generating", "") -- no ratings
  for _, suspect in ipairs(sheet.suspects or {}) do
    for _, pattern in ipairs(sheet.columns[suspect.unless] and {} or suspect) do
      if name:find(pattern) then return suspect end
    end
    if not sheet.columns[suspect.roles[1]] and cell_among(sheet, column, suspect.cells) then
      return suspect
    end
  end
end

---@param sheet Sheet
---@param column Column
local function refuse_doubtful(sheet, column)
  local title = column.title
  local meant = header.misspelt(title, sheet.roles, sheet.columns)
  if meant then
    sheet:fail(
      sheet.header,
      column,
      "unknown column; did you mean '%s'? If not, rename it or --ignore it",
      meant
    )
  end
  local suspect = suspect_of(sheet, column)
  if not suspect or is_empty(sheet, column.index) then return end
  local kept = cell_among(sheet, column, suspect.keeps)
  local uses = tables.map(
    kept and {} or suspect.roles,
    function(role) return ('--column "%s=%s", or '):format(role, title) end
  )
  uses[#uses + 1] = suspect.keeps and ('--where "%s=%s", or '):format(title, kept or "VALUE")
  sheet:fail(
    sheet.header,
    column,
    'this looks like %s, which could change the answer; give %s--ignore "%s" to pass over it',
    suspect.what,
    table.concat(uses),
    title
  )
end

---A column of numbers that would be read otherwise if it had this unit.
---@param sheet Sheet
---@param unit string
---@param counts_energy boolean whether MWh differ from MW
---@return Column?
---@return string? role
local function changed_by(sheet, unit, counts_energy)
  if #unit > 20 or not unit:find ".[wW/]" then return nil end
  for role, column in pairs(sheet.columns) do
    local kind = column.kind
    local factor = (kind == "power" or unit:find "/") and units.factor(unit, kind)
    local is_energy = counts_energy and kind == "power" and unit:lower():find "wh$"
    if factor and column.unit == "" and (factor ~= 1 or is_energy or kind == "fuel_price") then
      return column, role
    end
  end
end

---@param sheet Sheet
---@param step number? seconds between its rows, once that is known
function guards.refuse_units_in_title(sheet, step)
  for row in csv.rows(sheet.source, sheet.separator, sheet.path) do
    if row.line >= sheet.header.line or sheet.layout then return end
    for word in table.concat(row, " "):gsub(" per ", "/"):gmatch "[^%s,;:=()%[%]]+" do
      local column, role = changed_by(sheet, word, (step or 3600) ~= 3600)
      if column then
        sheet:fail(
          row,
          nil,
          "this title says %s, but the column '%s' names no unit; put its unit in the header%s",
          word,
          column.title,
          sheet.roles[role] and (', or give --column "%s=%s [%s]"'):format(role, column.title, word)
            or ""
        )
      end
    end
  end
end

---A unit that stands where it is not read would make a value wrong a thousandfold.
---@param sheet Sheet
---@param column Column
local function refuse_column_of_units(sheet, column)
  local title = column.title:lower()
  if not (title:find "unit" or title == "uom") then return end
  for _, row in ipairs(sheet.rows) do
    local cell = row[column.index] or ""
    local factor = #cell < 20
      and cell:find "[wW]"
      and (units.factor(cell, "power") or units.factor(cell, "price"))
    if factor and factor ~= 1 or changed_by(sheet, cell, sheet.first ~= nil) then
      sheet:fail(
        row,
        column,
        "a column of units such as %s is not read; put the unit in the header or after each number",
        cell
      )
    end
  end
end

---Sets sheet.unused, and refuses any of them that looks as if it mattered. A known layout has none
---that does.
---@param sheet Sheet
function guards.review_unused(sheet)
  local used, choices = sheet:used(), sheet.options.choices
  for _, rivalry in ipairs(sheet.rivalries) do
    used[rivalry[1].index], used[rivalry[2].index] = true, true
  end
  sheet.unused = {}
  for index, title in ipairs(sheet.header) do
    local column = { index = index, title = title }
    if not used[index] and title ~= "" and not title:find "^Unnamed: " then
      table.insert(sheet.unused, column)
      if (not sheet.is_known or sheet.first and not sheet.layout) and not choices.ignored.all then
        refuse_column_of_units(sheet, column)
        refuse_doubtful(sheet, column)
      end
    end
  end
  if sheet.unused[1] and not sheet.is_known then
    local titles = table.concat(tables.pluck(sheet.unused, "title"), ", ")
    log.notice("%s: these columns are not used: %s", sheet.path, titles:sub(1, 300))
  end
end

return guards
