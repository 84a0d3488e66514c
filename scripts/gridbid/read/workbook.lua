-- A sheet of an .xlsx workbook as tab-separated text, with each row on the line of its number.
-- The parts and their elements are those of ECMA-376 (Office Open XML).
local core = require "gridbid.core"
local dates = require "gridbid.read.dates"
local errors = require "gridbid.base.errors"
local files = require "gridbid.base.files"
local format = require "gridbid.base.format"
local inputs = require "gridbid.experiment.inputs"
local limits = require "gridbid.base.limits"
local log = require "gridbid.experiment.log"
local tables = require "gridbid.base.tables"

local workbook = {}

local UNPACKED = "bytes in an unpacked workbook"

---@class Book
---@field path string
---@field bytes string
---@field strings string[] the shared ones
---@field styles table<integer, "date"|"percent"|table|false> by a cell's style, from 1
---@field epoch number the time that a date of 0 stands for

---@param path string which may end in #SHEET
---@return string file
---@return string? sheet
local function split(path)
  local file, sheet = path:match "^(.*%.[xX][lL][sS][xXmM])#(.+)$"
  return file or path, sheet
end

---@param path string
---@return boolean
function workbook.is_one(path) return split(path):lower():find "%.xls[xm]$" ~= nil end

---Calls `open(element, attributes)` and `close(element, text)` through one part of the workbook.
---@param book Book
---@param part string
---@param open function
---@param close function?
---@return boolean whether it has that part
local function walk(book, part, open, close)
  local xml, cause = core.unzip(book.bytes, part, limits.most[UNPACKED])
  if cause == "size" then limits.check(UNPACKED, math.huge, book.path) end
  if xml then cause = core.xml(xml, open, close or function() end) end
  if cause then
    errors.in_file(
      book.path,
      nil,
      "the workbook is damaged or locked (%s); save it again, or as CSV",
      cause
    )
  end
  return xml ~= nil
end

---@param book Book
local function read_strings(book)
  local runs, is_phonetic = {}, false
  walk(book, "xl/sharedStrings.xml", function(element)
    if element == "rPh" then is_phonetic = true end
  end, function(element, text)
    if element == "t" and not is_phonetic then runs[#runs + 1] = text end
    if element == "rPh" then is_phonetic = false end
    if element == "si" then
      book.strings[#book.strings + 1], runs = table.concat(runs), {}
    end
  end)
end

---A format such as 0 "kW" shows a unit. Each comma after its digits divides by a thousand.
---@param code string
---@return { unit: string, divisor: number }?
local function unit_in_format(code)
  local section = code:gsub("\\(.)", '"%1"'):gsub("%b[]", ""):gsub("[_*].", ""):match "^[^;]*"
  local unit = ""
  for literal in section:gmatch '"([^"]*)"' do
    unit = unit .. literal
  end
  if not (unit:lower():find "[kmg]w" or unit:find "/%a" or unit:find "%%") then return nil end
  return { unit = unit, divisor = 1000 ^ #(section:match "[0#](,+)[^0#,]" or "") }
end

---A cell holds a bare number, and only its format says that it is a date, a percentage or in kW.
---@param id number
---@param code string? if the format is not built in
---@return "date"|"percent"|table|false
local function kind_of_format(id, code)
  if code then
    local unit = unit_in_format(code:sub(1, 300))
    code = code:sub(1, 300):gsub('"[^"]*"', ""):gsub("\\.", ""):gsub("%[[^hms][^%]]*%]", ""):lower()
    return code:find "%%" and "percent"
      or code:gsub("general", ""):find "[ydhs]" and "date"
      or unit
      or false
  end
  return (id == 9 or id == 10) and "percent"
    or (id >= 14 and id <= 22 or id >= 45 and id <= 47) and "date"
end

---@param book Book
local function read_styles(book)
  local codes, is_for_cells = {}, false
  walk(book, "xl/styles.xml", function(element, at)
    local id = tonumber(at.numFmtId or "") or 0
    if element == "numFmt" then codes[id] = at.formatCode end
    if element == "cellXfs" then is_for_cells = true end
    if element == "xf" and is_for_cells then
      table.insert(book.styles, kind_of_format(id, codes[id]))
    end
  end, function(element)
    if element == "cellXfs" then is_for_cells = false end
  end)
end

---@param book Book
---@return { name: string, part: string, is_hidden: boolean }[]
local function list_sheets(book)
  local parts, sheets = {}, {}
  walk(book, "xl/_rels/workbook.xml.rels", function(_, at)
    if at.Id and at.Target then parts[at.Id] = at.Target:match "^/(.*)" or "xl/" .. at.Target end
  end)
  walk(book, "xl/workbook.xml", function(element, at)
    if at.date1904 == "1" or at.date1904 == "true" then
      book.epoch = dates.days(1904, 1, 1) * dates.DAY
    end
    if element == "sheet" and at.name and parts[at.id] then
      table.insert(
        sheets,
        { name = at.name, part = parts[at.id], is_hidden = (at.state or "visible") ~= "visible" }
      )
    end
  end)
  if not sheets[1] then
    errors.in_file(book.path, nil, "this archive has no sheets; save it as .xlsx or CSV")
  end
  return sheets
end

---@param book Book
---@param cell table its attributes
---@param value string
---@return string
local function shown(book, cell, value)
  if cell.t == "s" then return book.strings[(tonumber(value) or -1) + 1] or "#REF!" end
  local number, style =
    (cell.t or "n") == "n" and tonumber(value), book.styles[(tonumber(cell.s or "") or 0) + 1]
  if number and type(style) == "table" then
    return ("%.15g %s"):format(number / style.divisor, style.unit)
  end
  if not number or not style or math.abs(number) > 2e6 then return value end
  if style == "percent" then return ("%.15g%%"):format(100 * number) end
  local seconds = math.floor(number * 1440 + 0.5) * 60
  if number <= 1 then return ("%02d:%02d"):format(seconds // 3600, seconds % 3600 // 60) end
  return dates.show(book.epoch + seconds)
end

---@param reference string? such as AB12
---@return number? the column, from 1
local function column_of(reference)
  local column = nil
  for letter in (reference or ""):sub(1, 8):gmatch "%u" do
    column = 26 * (column or 0) + letter:byte() - 64
  end
  return column
end

---@param book Book
---@param sheet table
---@return string
local function text_of(book, sheet)
  local lines, row, cell, value, size = {}, {}, {}, nil, 0
  local place = book.path .. "#" .. sheet.name
  local function pad(list, count, limit)
    limits.check(limit, count, place)
    for i = #list + 1, count - 1 do
      list[i] = ""
    end
  end
  local function open(element, at)
    if element == "c" then
      cell, value = at, nil
    end
    if element ~= "row" then return end
    row = { number = tonumber(at.r or "") or #lines + 1 }
    if at.hidden == "1" or at.hidden == "true" then
      log.notice("%s: its hidden rows are read too", place)
    end
  end
  local function close(element, text)
    if element == "v" or element == "t" then value = (value or "") .. text end
    if element == "f" then cell.has_formula = true end
    if element == "c" and cell.has_formula and (value or "") == "" and cell.t ~= "str" then
      errors.in_file(
        place,
        nil,
        "cell %s has a formula with no value; open the workbook and save it",
        cell.r or ""
      )
    elseif element == "c" then
      cell.column = column_of(cell.r) or (row.last or 0) + 1
      row.last = cell.column
      if value then
        pad(row, cell.column, "columns")
        local field = shown(book, cell, value):gsub("[%c]", " "):gsub("\u{A0}", " ")
        row[#row + 1], size =
          field:find '"' and '"' .. field:gsub('"', '""') .. '"' or field,
          size + #field + cell.column - #row
        limits.check("bytes in a file", size, place)
      end
    elseif element == "row" and row[1] then
      pad(lines, row.number or 1, "lines in a file")
      lines[#lines + 1], size = table.concat(row, "\t"), size + #row
    end
  end
  walk(book, sheet.part, open, close)
  return table.concat(lines, "\n") .. "\n"
end

---@param path string
---@param suits fun(source: string): boolean tells which of several sheets is meant
---@return string
function workbook.read(path, suits)
  local file, wanted = split(path)
  local book = { path = file, bytes = files.read(file), strings = {}, styles = {} }
  book.epoch = dates.days(1899, 12, 30) * dates.DAY
  inputs.depends_on("input", file, book.bytes)
  local sheets, filled = list_sheets(book), {}
  read_strings(book)
  read_styles(book)
  for _, sheet in ipairs(sheets) do
    if wanted and sheet.name:lower() == wanted:lower() then return text_of(book, sheet) end
    sheet.text = not wanted and not sheet.is_hidden and text_of(book, sheet)
    if sheet.text and sheet.text:find "%S" then table.insert(filled, sheet) end
  end
  if not wanted and #filled < 2 then return filled[1] and filled[1].text or "" end
  local fitting = tables.map(filled, function(sheet) return suits(sheet.text) and sheet or nil end)
  if #fitting == 1 then
    log.notice("%s: the table is taken from the sheet '%s'", file, fitting[1].name)
    return fitting[1].text
  end
  local names = tables.pluck(sheets, "name")
  return errors.in_file(
    file,
    nil,
    "its sheets are %s; choose one, as in '%s#%s'",
    format.list(names),
    file,
    names[1]
  )
end

return workbook
