-- What the user says about columns and rows: `columns`, `ignore` and `where`. Each holds for every
-- table of a case that has such a column, and one that no table has is an error.
local errors = require "gridbid.base.errors"
local header = require "gridbid.read.header"
local tables = require "gridbid.base.tables"
local validate = require "gridbid.base.validate"

---@class Choices
---@field ignored table<string, string> these two are by plain title
---@field wanted table<string, table> the values of rows that are kept, and the `title` as given
---@field named table<string, string>
---@field met table<string, boolean>
---@field omissions string[] what the case has and gridbid does not model
local Choices = {}
Choices.__index = Choices

-- Options that only some cases have a use for, each with what it needs.
local NEEDS = {
  as_of = "dates of opening or closing",
  commitment = "a table of units, an RTS-GMLC case, or committable units from PyPSA",
  fuel_prices = "a table of units with heat rates or efficiencies",
  resample = "a time series from a table",
}

---So that 07 is 7, and North is north.
---@param value any
---@return string|number
local function comparable(value) return tonumber(value) or tostring(value):lower() end

---@param given any
---@param what string
---@return any[]
local function one_or_more(given, what)
  return type(given) == "table" and validate.list(given, what) or { given }
end

---@param where table<string, any>
---@return table<string, table>
function Choices.filters(where)
  local wanted = {}
  for title, values in pairs(validate.typed(where, "where", "table")) do
    local key = header.plain(validate.typed(title, "a key of where", "string"))
    local list = one_or_more(values, "where." .. title)
    wanted[key] = { title = title, values = tables.positions(tables.map(list, comparable)) }
  end
  return wanted
end

---@param options table of gb.read
---@return Choices
function Choices.new(options)
  local self = { ignored = {}, named = options.columns or {}, met = {}, omissions = {} }
  for _, title in ipairs(one_or_more(options.ignore or {}, "ignore")) do
    self.ignored[header.plain(validate.typed(title, "ignore", "string"))] = title
  end
  self.wanted = Choices.filters(options.where or {})
  return setmetatable(self, Choices)
end

---@param filters table[] each with the `index` of a column, and `values`
---@param row Row
---@return boolean
function Choices.keeps(filters, row)
  for _, filter in ipairs(filters) do
    if not filter.values[comparable(row[filter.index] or "")] then return false end
  end
  return true
end

---Notes something that cannot be modelled, for the one notice that lists them all.
---@param what string
function Choices:omit(what)
  if not tables.positions(self.omissions)[what] then table.insert(self.omissions, what) end
end

---Notes that a reader has had a use for an option.
---@param option string
function Choices:heed(option) self.met["option " .. option] = true end

---@param path string
---@param options table
function Choices:check_met(path, options)
  for option, need in pairs(NEEDS) do
    if options[option] ~= nil and not self.met["option " .. option] then
      errors.in_file(
        path,
        nil,
        "--%s would do nothing here, as it needs %s; leave it out",
        option:gsub("_", "-"),
        need
      )
    end
  end
  local function check(key, title, option)
    if not self.met[key] then
      errors.in_file(
        path,
        nil,
        "%s names a column %s, which no table has",
        option,
        validate.show(title)
      )
    end
  end
  for key, filter in pairs(self.wanted) do
    check(key, filter.title, "--where")
  end
  for key, title in pairs(self.ignored) do
    if key ~= "all" then check(key, title, "--ignore") end
  end
  for role, title in pairs(self.named) do
    check("role " .. role, title, "--column " .. role)
  end
end

return Choices
