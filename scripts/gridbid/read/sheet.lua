-- The one table reader: finds the separator, the header and the decimal mark, and reads cells
-- with errors that name the file, the line and the column.
local Choices = require "gridbid.read.choices"
local csv = require "gridbid.read.csv"
local errors = require "gridbid.base.errors"
local guards = require "gridbid.read.guards"
local header = require "gridbid.read.header"
local layouts = require "gridbid.read.layouts"
local limits = require "gridbid.base.limits"
local numbers = require "gridbid.read.numbers"
local tables = require "gridbid.base.tables"
local text = require "gridbid.read.text"
local units = require "gridbid.read.units"
local validate = require "gridbid.base.validate"
local workbook = require "gridbid.read.workbook"

---@class Sheet
---@field path string
---@field separator string
---@field header Row
---@field columns table<string, Column>
---@field rows Row[]
---@field decimal string
---@field options table those of gb.read, with their `choices`
---@field layout Layout?
---@field is_known boolean? its format is fixed, so its other columns need no word
---@field first Row? the first row of data, if it is a time series
---@field step number? seconds between rows, if they are not to show that themselves
---@field suspects Suspect[]?
---@field unused Column[]
local Sheet = {}
Sheet.__index = Sheet

local TITLE_ROWS = 60
local MISSING = tables.positions {
  "",
  "NA",
  "N/A",
  "n/a",
  "#N/A",
  "NaN",
  "nan",
  "NULL",
  "null",
  "None",
  "-",
  "<NA>",
}
Sheet.MISSING = MISSING

---@param source string
---@return string source without a first line such as sep=;
---@return string[] separators
local function separators_of(source)
  local separator, rest = source:match '^"?[sS][eE][pP]=([^\n])"?[^\n%w]*()\n'
  if separator then return source:sub(rest), { separator } end
  return source, { ",", ";", "\t", "|" }
end

---@param row Row
---@return Layout?
local function layout_of(row)
  local titles = tables.positions(tables.map(row, header.plain))
  for _, layout in ipairs(layouts) do
    local found = tables.map(layout.signs, function(sign) return titles[header.plain(sign)] end)
    if #found == #layout.signs then return layout end
  end
end

---A row as the header. More known columns score higher, and then more columns of any kind.
---@param row Row
---@param roles table<string, Role>
---@param choices Choices
---@return table
local function as_header(row, roles, choices)
  local worded = tables.map(row, function(cell) return cell:find "^%A*%a" and cell or nil end)
  local layout = worded[1] and layout_of(worded)
  local named = tables.merge(layout and layout.columns or nil, choices.named)
  local columns, rivalries = header.columns(worded[1] and row or {}, roles, named, choices.ignored)
  local count, width = #tables.keys(columns), math.min(#row, 100) / 100
  local is_from_pandas = row.line == 1 and row[1] == "" -- it heads a series with ,0
  local score = count > 0 and count + width / 2
    or worded[1] and width / 10
    or is_from_pandas and 1e-4 * #row
    or 0
  return {
    score = score,
    header = row,
    columns = columns,
    rivalries = rivalries,
    layout = layout or nil,
  }
end

---Of the first rows under each separator, the one that names the most columns.
---@param source string
---@param path string
---@param roles table<string, Role>
---@param options table
---@return Sheet
function Sheet.find(source, path, roles, options)
  local best, whole = { score = -1 }, source
  local separators
  source, separators = separators_of(source)
  for s, separator in ipairs(separators) do
    local next_row, numeric_rows = csv.rows(source, separator, path), 0
    for _ = 1, (s == 1 or source:find(separator, 1, true)) and TITLE_ROWS or 0 do
      local row = next_row()
      if not row or numeric_rows > 3 then break end -- the header is never deep in the data
      local found = as_header(row, roles, options.choices)
      if found.score > best.score then
        best, found.separator = found, separator
      end
      if best.score > 1 and row[2] and tonumber(row[#row]) then numeric_rows = numeric_rows + 1 end
    end
  end
  if not best.header then errors.in_file(path, nil, "the file is empty") end
  best.source, best.path, best.roles, best.options = source, path, roles, options
  best.whole = whole
  best.decimal, best.is_known = options.decimal, best.layout and not best.layout.is_partial
  return setmetatable(best, Sheet)
end

---The table in a file. Of a workbook's several sheets it takes the only one with a `key` column.
---@param path string
---@param roles table<string, Role>
---@param options table
---@param key string?
---@return Sheet
function Sheet.open(path, roles, options, key)
  local function has_key(source)
    return Sheet.find(source, path, roles, options).columns[key] ~= nil
  end
  local is_read = options.source and options.source.path == path -- a pipe can be read only once
  local source = is_read and options.source.text
    or workbook.is_one(path) and workbook.read(path, has_key)
    or text.read(path)
  return Sheet.find(source, path, roles, options)
end

---@return Row
function Sheet:first_row() return csv.rows(self.source, self.separator, self.path)() end

---The same table, looked at for other columns.
---@param roles table<string, Role>
---@return Sheet
function Sheet:as(roles) return Sheet.find(self.whole, self.path, roles, self.options) end

---@return table<integer, boolean> the columns that have a role, or that the user has spoken of
function Sheet:used()
  local used, choices = {}, self.options.choices
  for role, column in next, self.columns do
    used[column.index], choices.met["role " .. role] = true, true
  end
  for index, title in ipairs(self.header) do
    local key = header.plain(title)
    if choices.ignored[key] or choices.wanted[key] then
      used[index], choices.met[key] = true, true
    end
  end
  return used
end

---@param row Row
---@param column Column?
---@param format string
---@param ... any
function Sheet:fail(row, column, format, ...)
  local place = column and ("column %d (%s): "):format(column.index, column.title:sub(1, 60)) or ""
  errors.in_file(self.path, row.line, "%s%s", place, format:format(...))
end

---@param ... string roles that the table must have
function Sheet:require(...)
  for _, role in ipairs { ... } do
    if not self.columns[role] then
      self:fail(
        self.header,
        nil,
        'no column for %s among: %s. Rename one, or name it: columns = { %s = "..." } '
          .. "in a script, --column %s=... on the command line",
        role,
        table.concat(self.header, " | "):sub(1, 300),
        role,
        role
      )
    end
  end
end

---R writes row numbers with no header above them.
function Sheet:drop_row_numbers()
  for _, row in ipairs(self.rows) do
    if #row ~= #self.header + 1 or not row[1]:find "^%d+$" then return end
  end
  for i, row in ipairs(self.rows) do
    if tonumber(row[1]) ~= i then return end
  end
  for _, row in ipairs(self.rows) do
    table.remove(row, 1)
  end
end

---A row of units may stand under the header. One of dashes alone has no time or name in it.
function Sheet:take_units_row()
  local row, found = self.rows[1] or {}, {}
  if table.concat(row):find "%d" then return end
  for _, column in pairs(self.columns) do
    local unit = (row[column.index] or ""):gsub("^[(%[](.*)[)%]]$", "%1")
    if units.EXAMPLES[column.kind] and not MISSING[unit] then found[column] = unit end
  end
  local is_dashes = #self.header > 1 and table.concat(row):find "^[%[%]()-]+$"
  if not next(found) and not is_dashes then return end
  for column, unit in next, found do
    if
      column.unit ~= ""
      and units.factor(unit, column.kind) ~= units.factor(column.unit, column.kind)
    then
      self:fail(row, column, "the header says %s, but this row %s; remove one", column.unit, unit)
    end
    column.unit = unit
  end
  self.data_after = table.remove(self.rows, 1).line
end

---@param row Row
function Sheet:check_width(row)
  if row.unclosed then self:fail(row, nil, "a quotation mark opens here and never closes") end
  for index = #self.header + 1, #row do
    if row[index] ~= "" then
      self:fail(
        row,
        nil,
        "it has %d fields, but the header has %d; put quotes round any value with '%s' in it",
        #row,
        #self.header,
        self.separator
      )
    end
  end
end

---One decimal mark holds for the whole file.
---@param columns Column[]
---@param rows fun(): Row?
function Sheet:settle_decimal(columns, rows)
  local proof, doubt = {}, nil
  for row in rows do
    for _, column in ipairs(columns) do
      local cell = row[column.index] or ""
      local mark, unsure = numbers.evidence(cell:find "[.,]" and numbers.split(cell) or "")
      if mark and not proof[mark] then proof[mark] = { row, column, cell } end
      if unsure == "," or unsure and self.separator == ";" then
        doubt = doubt or { row, column, cell }
      end
    end
  end
  local advice = 'say which: decimal = "." or "," in a script, --decimal on the command line'
  if proof["."] and proof[","] then
    local early, late = proof["."], proof[","]
    if late[1].line < early[1].line then
      early, late = late, early
    end
    self:fail(
      late[1],
      late[2],
      "'%s' has one decimal mark, and '%s' on line %d the other; use one throughout",
      late[3],
      early[3],
      early[1].line
    )
  elseif doubt and not next(proof) then
    self:fail(
      doubt[1],
      doubt[2],
      "'%s' may have a decimal mark or a thousands separator; %s",
      doubt[3],
      advice
    )
  end
  self.decimal = proof[","] and "," or "."
end

---@return table[] the tests that `where` and the layout put to each row
function Sheet:filters()
  local own = Choices.filters(self.layout and self.layout.where or {})
  local wanted = tables.merge(own, self.options.choices.wanted)
  return tables.map(self.header, function(title, index)
    local filter = wanted[header.plain(title)]
    return filter and { index = index, title = title, values = filter.values }
  end)
end

---An iterator over the rows of data that are kept.
---@return fun(): Row?
function Sheet:records()
  local next_row, filters = csv.rows(self.source, self.separator, self.path), self:filters()
  local after = self.data_after or self.header.line
  return function()
    for row in next_row do
      local is_comment = row[1]:byte() == 35 and table.concat(row, "", 2) == ""
      if row.line > after and not is_comment and (row.unclosed or Choices.keeps(filters, row)) then
        return row
      end
    end
  end
end

---@return Column[] those with numbers, each now with the factor of its unit
function Sheet:settle_units()
  local numeric = {}
  for role, column in pairs(self.columns) do
    if units.EXAMPLES[column.kind] then
      numeric[#numeric + 1], column.factor = column, units.factor(column.unit, column.kind)
      if not column.factor then
        self:fail(
          self.header,
          column,
          "the unit '%s' is unknown here; use %s",
          column.unit,
          units.EXAMPLES[column.kind]
        )
      end
      local stray = header.stray_unit(column)
      if stray then
        self:fail(
          self.header,
          column,
          "its unit cannot be told, because of '%s'; write it whole and last, or give "
            .. '--column "%s=%s [UNIT]"',
          stray,
          role,
          column.title
        )
      end
    end
  end
  return numeric
end

function Sheet:refuse_emptiness()
  local filters = tables.pluck(self:filters(), "title")
  if self.rows[1] then return end
  if filters[1] then
    self:fail(self.header, nil, "no row has the %s asked for", table.concat(filters, " and "))
  end
  if not self.may_be_empty then
    self:fail(self.header, nil, "there are no rows under the header")
  end
end

---Reads the rows under the header, once the caller is content with the columns.
---@param limit string? the limit that their count must keep to
---@param sample integer? read only so many; Sheet:records gives them all
---@return Row[]
function Sheet:load(limit, sample)
  self.rows = {}
  for row in self:records() do
    self.rows[#self.rows + 1] = row
    if limit then limits.check(limit, #self.rows, self.path) end
    if #self.rows == sample then break end
  end
  self:take_units_row()
  self:refuse_emptiness()
  if not sample then self:drop_row_numbers() end
  for i, row in ipairs(self.rows) do
    if #self.header == 1 and self.separator == "," and not row.unclosed then
      self.rows[i] = { table.concat(row, ","), line = row.line } -- its commas separate nothing
    end
    self:check_width(self.rows[i])
  end
  guards.refuse_rivals(self)
  local numeric, at = self:settle_units(), 0
  guards.review_unused(self)
  guards.refuse_units_in_title(self)
  local function next_loaded()
    at = at + 1
    return self.rows[at]
  end
  local has_no_commas = self.separator == ","
    and #self.header > 1
    and not self.source:find('"', 1, true)
  self.decimal = self.decimal or has_no_commas and sample and "." or nil
  if not self.decimal then
    self:settle_decimal(numeric, sample and self:records() or next_loaded)
  end
  return self.rows
end

---@param row Row
---@param role string
---@return boolean whether the table has the column, and the row a value in it
function Sheet:has(row, role)
  local column = self.columns[role]
  return column ~= nil and not MISSING[row[column.index] or ""]
end

---@param row Row
---@param role string
---@return string? nil if the table has no such column
function Sheet:text(row, role)
  local column = self.columns[role]
  if not column then return nil end
  local cell = row[column.index] or ""
  if cell == "" or column.kind ~= "name" and MISSING[cell] then
    self:fail(row, column, "the value is missing")
  end
  return cell
end

---@param row Row
---@param role string
---@param low number?
---@return number? nil if the table has no such column
function Sheet:number(row, role, low)
  local cell, column = self:text(row, role), self.columns[role]
  if not cell then return nil end
  if self.decimal == "." and column.factor == 1 and #cell < 12 and cell:find "^%d+%.?%d*$" then
    return tonumber(cell) + 0.0 -- most cells of a large table are this plain
  end
  local digits, unit = numbers.split(cell)
  local value, factor =
    digits and numbers.parse(digits, self.decimal), units.factor(unit, column.kind)
  if not value or not factor then
    self:fail(row, column, "%s is not a number", validate.show(cell))
  end
  value = units.convert(
    value,
    (unit == "" or unit:find "^[$\226\194][\128-\191]*$") and column.factor or factor
  )
  if math.abs(value) > validate.LARGEST then self:fail(row, column, "%s is too large", cell) end
  if low and value < low then self:fail(row, column, "%s is negative", cell) end
  return value
end

---@param row Row
---@param role string
---@param low number?
---@return number? nil if the table has no such column, or the row no value in it
function Sheet:optional(row, role, low)
  return self:has(row, role) and self:number(row, role, low) or nil
end

---@param row Row
---@param role string
---@return string?
function Sheet:label(row, role) return self:has(row, role) and self:text(row, role) or nil end

---@param row Row
---@param role string
---@return string the unit after a number, or else that of its column
function Sheet:unit(row, role)
  local _, unit = numbers.split(self:text(row, role))
  return unit:find "%a" and unit or self.columns[role].unit
end

---Notes what the table has that is not modelled: a column with some value but 0, or its `usual`.
---@param omits table<string, string|table> by header: what it describes, or { that, usual }
function Sheet:omit(omits)
  for index, title in ipairs(self.header) do
    local omitted = type(omits[title]) == "string" and { omits[title], 0 } or omits[title]
    for _, row in ipairs(omitted and self.rows or {}) do
      local cell = (row[index] or ""):gsub(",", ".")
      local is_usual = MISSING[cell]
        or tonumber(cell) == omitted[2]
        or cell:lower():find "^false$"
        or cell:find "^%-?inf$"
      if not is_usual then self.options.choices:omit(omitted[1]) end
    end
  end
end

local FLAGS = {
  ["1"] = true,
  ["true"] = true,
  yes = true,
  y = true,
  ["0"] = false,
  ["false"] = false,
  no = false,
  n = false,
}

---@param row Row
---@param role string
---@return boolean?
function Sheet:flag(row, role)
  local cell = self:text(row, role)
  local flag = cell and FLAGS[cell:lower():gsub("[.,]0+$", "")]
  if cell and flag == nil then
    self:fail(row, self.columns[role], "%s is neither 1 nor 0", validate.show(cell))
  end
  return flag
end

---One of the buses in `known`. pandas writes the whole numbers of a column that has a gap as 12.0.
---@param row Row
---@param role string
---@param known table<string, any>
---@param name string? in place of the cell
---@return string
function Sheet:bus(row, role, known, name)
  name = name or self:text(row, role)
  local found = known[name] and name or name:match "^(%d+)[.,]0+$"
  if known[found] then return found end
  local advice = errors.suggest(name, tables.keys(known))
  return self:fail(row, self.columns[role], "there is no bus %s; %s", validate.show(name), advice)
end

---A name that no earlier row has used.
---@param row Row
---@param role string
---@param seen table<string, integer>
---@return string?
function Sheet:unique(row, role, seen)
  local name = self:text(row, role)
  if name and seen[name] then
    self:fail(
      row,
      self.columns[role],
      "%s is a duplicate of line %d; give each a name of its own",
      validate.show(name),
      seen[name]
    )
  end
  if name then seen[name] = row.line end
  return name
end

return Sheet
