-- Reads a command line against a command's declaration, which also gives its help.
local errors = require "gridbid.base.errors"
local format = require "gridbid.base.format"
local tables = require "gridbid.base.tables"
local validate = require "gridbid.base.validate"

local options = {}

---@class Command
---@field usage string
---@field summary string
---@field about string?
---@field operands string[] their names; one that ends in ? may be left out
---@field settings boolean? whether it takes name=value
---@field options string[][] each { flag, what it takes or "", help }
---@field run fun(given: Given): integer?

---@class Given
---@field settings table<string, string>
---@field repeatable string[] the words that make the same results again
---@field [string] any options, by flag without its dashes
---@field [integer] string operands

options.EXPERIMENT = {
  { "-j", "N", "worker processes; by default one for each core" },
  { "--seed", "S", "the seed (default 1); it shifts any seed that the script sets" },
  { "--out", "DIR", "where results go (default results/NAME)" },
  { "--time-limit", "SECONDS", "fail any run of a sweep that takes longer" },
  { "--figures", "svg|pdf", "also save the report's figures, each with its data" },
  { "--replay", "RUN", "play one run in this process, as a failure's message says" },
}

options.CASE = {
  { "--demand", "MW|FILE", "total demand: a number, or a table with one row for each hour" },
  { "--price-cap", "PRICE", "the most that may be offered (default 1000)" },
  { "--shortage-price", "PRICE", "the value of unserved load (default: the price cap)" },
  { "--storage", "FILE", "a table of stores, such as batteries" },
  { "--carry-state", "", "start each day from the levels and statuses that the last one left" },
  { "--zones", "zone|area", "which of the buses' columns zonal pricing follows" },
  { "--carbon-price", "PRICE|FILE", "dollars for each tonne of the units' emissions" },
  {
    "--fuel-prices",
    "FILE|LIST",
    "for costs from heat rates or efficiencies, as in gas=25,coal=10",
  },
  { "--offers", "FILE", "the offers and bids that were submitted, a row for each step" },
  { "--commitment", "", "let units with a minimum output stop, at their start costs" },
  { "--network", "", "make every rule respect the network, as lmp does" },
  { "--mitigation", "A,B", "mitigation policies, applied in order" },
  { "--column", "ROLE=HEADER", "name a column, as in cost=SRMC; may be repeated" },
  { "--ignore", "HEADER", "pass over a column; may be repeated, and all means every unknown one" },
  { "--where", "HEADER=A,B", "keep only the rows with one of these values; may be repeated" },
  { "--from", "DATE", "the first time to use, as in 2020-07-01" },
  { "--to", "DATE", "the time at which to stop" },
  { "--as-of", "DATE", "keep the units that were in service then" },
  { "--resample", "MINUTES", "give every series this step, by its means" },
  { "--fill", "", "fill a gap in a series with the value before it" },
  { "--by-row", "", "lay series side by side, whatever their dates" },
  { "--decimal", ".|,", "the decimal mark, where a file leaves it in doubt" },
}

local LISTS = { column = true, ignore = true, where = true } -- they may be repeated
local PASSING = { j = true, out = true, replay = true, figures = true } -- they change no result

---@param command Command
---@return string
function options.help(command)
  local rows = tables.map(
    command.options,
    function(option) return { "  " .. option[1] .. " " .. option[2], option[3] } end
  )
  return ("Usage: gridbid %s\n\n%s\n%s"):format(
    command.usage,
    format.wrap(command.summary .. ". " .. (command.about or "")),
    format.table({ "Options", "" }, tables.extend(rows, { { "  --help", "show this" } }))
  )
end

---@param command Command
---@param given Given
---@param word string
---@param next_word fun(): string?
local function take_option(command, given, word, next_word)
  local flag, value = word:match "^(%-%-[^=]+)=(.*)$"
  if not flag then
    flag, value = word:match "^(%-j)(%d+)$"
  end
  flag = flag or word
  local flags = tables.pluck(command.options, 1)
  local option = command.options[tables.positions(flags)[flag]]
    or errors.fail("there is no option %s; %s", flag, errors.suggest(flag, flags))
  local key = flag:gsub("^%-+", ""):gsub("-", "_")
  if option[2] == "" and value then errors.fail("%s takes no value", flag) end
  value = option[2] == "" or value or next_word()
  if not value or value == "" then errors.fail("%s needs a value: %s", flag, option[2]) end
  given[key] = LISTS[key] and tables.extend(given[key] or {}, { value }) or value
  if not PASSING[key] then
    tables.extend(given.repeatable, { flag, value ~= true and value or nil })
  end
end

---@param command Command
---@param words string[]
---@return Given
function options.read(command, words)
  local given, i = { settings = {}, repeatable = {} }, 0
  local function next_word()
    i = i + 1
    return words[i]
  end
  for word in next_word do
    local name, value = word:match "^([%a_][%w_]*)=(.*)$"
    if word:find "^%-." then
      take_option(command, given, word, next_word)
    elseif name and command.settings and given[1] then
      given.settings[name] = value
      table.insert(given.repeatable, word)
    elseif command.operands[#given + 1] then
      table.insert(given, word)
      table.insert(given.repeatable, word)
    else
      errors.fail("'%s' is one word too many. Usage: gridbid %s", word, command.usage)
    end
  end
  local lacking = command.operands[#given + 1]
  if lacking and not lacking:find "%?$" then
    errors.fail("%s is missing. Usage: gridbid %s", lacking, command.usage)
  end
  return given
end

---@param given Given
---@param key string
---@param low number
---@param high number?
---@param whole boolean?
---@return number?
function options.number(given, key, low, high, whole)
  local flag = (#key > 1 and "--" or "-") .. key:gsub("_", "-")
  return given[key]
    and (whole and validate.integer or validate.number)(
      tonumber(given[key]) or given[key],
      flag,
      low,
      high
    )
end

---@param text string
---@return any
function options.value(text)
  if text:find "," then
    local list = {}
    for item in text:gmatch "[^,]+" do
      list[#list + 1] = tonumber(item) or item
    end
    return list
  end
  if text == "true" or text == "false" then return text == "true" end
  return tonumber(text) or text
end

---A comma parts plugins, unless what follows it is a number or a setting.
---@param text string
---@return string[]
local function split_plugins(text)
  local items = {}
  for part in text:gmatch "[^,]+" do
    local head, last = part:match "^[^:]*", items[#items]
    local joint = last and last:find "=" and (tonumber(head) and "," or head:find "=" and ":")
    items[joint and #items or #items + 1] = joint and last .. joint .. part or part
  end
  return items
end

---Plugins from a list such as uniform,double_price_cap:offer_cap=60:market_cap=75.
---@param text string?
---@return table[] each with the `label` that it was written as
function options.plugins(text)
  local specs = {}
  for _, item in ipairs(split_plugins(text or "")) do
    local spec = { item:match "^%s*([^:]*)" }
    for setting in item:gmatch ":([^:]*)" do
      local name, value = setting:match "^(.-)=(.*)$"
      if not name then
        errors.fail("write a plugin's parameters as %s:name=value, not as %s", spec[1], item)
      end
      spec[name] = options.value(value)
    end
    specs[#specs + 1] = { spec = spec, label = item }
  end
  return specs
end

return options
