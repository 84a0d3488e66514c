-- Checks that no column of a table that could change the answer is passed over in silence.
local header = require "gridbid.read.header"
local log = require "gridbid.experiment.log"
local tables = require "gridbid.base.tables"
local units = require "gridbid.read.units"

local guards = {}

---@class Suspect What an unused column may be.
---@field what string
---@field roles string[] that could use it
---@field unless string? a role whose column makes it needless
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
---@param title string
---@return Suspect?
local function suspect_of(sheet, title)
  local name = header.plain(title)
  for _, suspect in ipairs(sheet.suspects or {}) do
    for _, pattern in ipairs(sheet.columns[suspect.unless] and {} or suspect) do
      if name:find(pattern) then return suspect end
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
  local suspect = suspect_of(sheet, title)
  if not suspect or is_empty(sheet, column.index) then return end
  local uses = tables.map(
    suspect.roles,
    function(role) return ('--column "%s=%s", or '):format(role, title) end
  )
  sheet:fail(
    sheet.header,
    column,
    'this looks like %s, which could change the answer; give %s--ignore "%s" to pass over it',
    suspect.what,
    table.concat(uses),
    title
  )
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
    if factor and (factor ~= 1 or sheet.columns.demand and cell:lower() == "mwh") then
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
      if not sheet.is_known and not choices.ignored.all then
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
