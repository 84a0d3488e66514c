-- Offers and bids as they were submitted: a row for each step, by unit and period. A month has
-- millions of rows, so they are read as a stream, and each period's steps are packed in a string.
local errors = require "gridbid.base.errors"
local format = require "gridbid.base.format"
local guards = require "gridbid.read.guards"
local header = require "gridbid.read.header"
local limits = require "gridbid.base.limits"
local log = require "gridbid.experiment.log"
local owners = require "gridbid.read.owners"
local submitted = require "gridbid.market.submitted"
local tables = require "gridbid.base.tables"
local timeline = require "gridbid.read.timeline"
local timing = require "gridbid.read.timing"
local validate = require "gridbid.base.validate"

local offers = {}

local role, SAMPLE = header.role, 2000

offers.ROLES = tables.merge(timeline.ROLES, {
  hour = role("name", "period hour hourending he hr h t interval oprhr hora", { is_label = true }),
  unit = role(
    "name",
    "unit name unitname unitid duid generator resource resourceid bidder plant id",
    { is_label = true }
  ),
  firm = owners.ROLE,
  bus = role("name", "bus node"),
  mw = role("power", "mw quantity volume bidvolume offervolume qty offermw bidmw energy"),
  price = role("price", "price bidprice offerprice offer"),
  step = role("name", "step band bidband segment block tranche"),
  side = role("name", "side direction buysell"),
  available = role("power", "available maxavail maxavailability"),
})

local SUSPECTS = {
  {
    what = "a side of the market, or a product",
    roles = { "side" },
    keeps = { energy = true },
    "type$",
    "product",
    "service",
    "^market",
  },
  { what = "a running total, where each row must be its own step", roles = {}, "cumul" },
  { what = "a limit", roles = { "available" }, "avail", "^p?max", "^p?min[^u]", "limit", "ramp" },
  {
    what = "a status or a version",
    roles = {},
    keeps = tables.positions { "active", "valid", "submitted", "offered" },
    "status",
    "version",
    "rebid",
    "cancel",
  },
}
local SIDES = {}
for side, words in
  next,
  { sells = "sell s offer supply gen generator v venta", buys = "buy b bid demand load compra" }
do
  for word in words:gmatch "%S+" do
    SIDES[word] = side
  end
end

---@class Trader
---@field name string
---@field buys boolean
---@field row Row its first
---@field steps table<integer, string> these four are by period, in the order in which periods came
---@field mw table<integer, number>
---@field available table<integer, number>
---@field bands table<integer, integer> a bit for each numbered step
---@field lowest number
---@field highest number

---@param sheet Sheet
---@param row Row
---@return boolean
local function is_bid(sheet, row)
  local word = sheet:text(row, "side")
  if not word then return false end
  local side = SIDES[word:lower()] or sheet.layout and word == "C" and "buys" -- for compra
  return (
    side or sheet:fail(row, sheet.columns.side, "%s is neither sell nor buy", validate.show(word))
  ) == "buys"
end

---@param sheet Sheet
---@param row Row
---@param book table
---@return Trader
local function trader_of(sheet, row, book)
  local buys, name = is_bid(sheet, row), sheet:label(row, "unit")
  if not name and sheet.columns.unit and not sheet.layout then sheet:text(row, "unit") end
  if not name then
    name = sheet:label(row, "firm") or buys and "buyers" or "sellers"
    if not sheet:has(row, "firm") then
      log.notice(
        "%s: steps that name no unit are pooled, so their market power means nothing",
        sheet.path
      )
    end
  end
  local side = buys and book.buyers or book.sellers
  if not side[name] then
    side[name] = {
      name = name,
      buys = buys,
      row = row,
      steps = {},
      mw = {},
      available = {},
      bands = {},
      lowest = math.huge,
      highest = -math.huge,
    }
    side[name].firm, side[name].bus = owners.of(sheet, row, book.spellings), sheet:label(row, "bus")
    table.insert(book, side[name])
    limits.check("units", #book, sheet.path)
  end
  local trader = side[name]
  if trader.firm and trader.firm ~= row[sheet.columns.firm.index] then
    sheet:fail(
      row,
      sheet.columns.firm,
      "%s belongs to %s on line %d",
      name,
      trader.firm,
      trader.row.line
    )
  end
  return trader
end

---@param sheet Sheet
---@param row Row
---@param trader Trader
---@param period integer
local function check_band(sheet, row, trader, period)
  local number = math.tointeger(tonumber(sheet:text(row, "step")))
  local bit, before = number and number >= 0 and 1 << number or 0, trader.bands[period] or 0
  if before & bit ~= 0 then
    sheet:fail(
      row,
      sheet.columns.step,
      "%s has this step already in this period; choose among the rows with --where COLUMN=VALUE",
      trader.name
    )
  end
  trader.bands[period] = before | bit
end

---@param sheet Sheet
---@param row Row
---@param trader Trader
---@param period integer
local function add_step(sheet, row, trader, period)
  local mw = sheet:number(row, "mw")
  if mw < 0 then
    sheet:fail(
      row,
      sheet.columns.mw,
      "it is negative; mark bids to buy with a column side, of sell or buy"
    )
  end
  if sheet.columns.step then check_band(sheet, row, trader, period) end
  if sheet.columns.available then trader.available[period] = sheet:optional(row, "available", 0) end
  if mw == 0 then return end
  local price = sheet:number(row, "price")
  trader.steps[period] = (trader.steps[period] or "") .. submitted.pack(mw, price)
  trader.mw[period] = (trader.mw[period] or 0) + mw
  trader.lowest, trader.highest = math.min(trader.lowest, price), math.max(trader.highest, price)
end

---@param sheet Sheet
---@return table book its traders, also in `sellers` and `buyers` by name
---@return Row[] the first row of each period, with its `period` and its `count` of rows
local function read_steps(sheet)
  local book, firsts, by_time = { sellers = {}, buyers = {}, spellings = {} }, {}, {}
  local timed = tables.map(
    tables.keys(timeline.ROLES),
    function(name) return sheet.columns[name] end
  )
  for row in sheet:records() do
    sheet:check_width(row)
    local time = ""
    for _, column in ipairs(timed) do
      time = time .. "|" .. (row[column.index] or "")
    end
    if not by_time[time] then
      by_time[time], firsts[#firsts + 1], row.period, row.count = row, row, #firsts + 1, 0
    end
    by_time[time].count = by_time[time].count + 1
    add_step(sheet, row, trader_of(sheet, row, book), by_time[time].period)
  end
  limits.check("units times periods of offers", #book * #firsts, sheet.path)
  return book, firsts
end

---When clocks go back two hours share a time, and their steps would be added together.
---@param sheet Sheet
---@param line Timeline
local function refuse_doubled_hour(sheet, line)
  for i = 2, line.stamps and #line.rows or 0 do
    if (line.stamps[i].change or 1) <= 0 and line.rows[i].count >= 2 * line.rows[i - 1].count then
      sheet:fail(
        line.rows[i],
        nil,
        "clocks go back, and two hours share this time; give the times a zone, or "
          .. "number the periods"
      )
    end
  end
end

---OMIE's prices were in cents a kWh until the middle of 2010, and its header does not say.
---@param sheet Sheet
local function settle_omie_unit(sheet)
  local column, year =
    sheet.columns.price, tonumber((sheet:label(sheet.rows[1], "date") or ""):match "%d%d%d%d")
  if not (sheet.layout and sheet.layout.name == "OMIE") or column.unit ~= "" then return end
  if not year or year == 2010 then
    sheet:fail(
      sheet.header,
      column,
      'give its unit, as in --column "price=%s [ct/kWh]"',
      column.title
    )
  end
  column.factor = year < 2010 and 10 or 1
  log.notice(
    "%s: OMIE's prices of %d are taken in %s",
    sheet.path,
    year,
    year < 2010 and "cents a kWh" or "euros a MWh"
  )
end

---@param trader Trader
---@param line Timeline
---@param scale number MW for each unit of the table's quantities
---@return string[] its steps by period
---@return number the most MW that it offers
local function in_order(trader, line, scale)
  local list, most = {}, 0
  for t, row in ipairs(line.rows) do
    local mw, available =
      scale * (trader.mw[row.period] or 0), trader.available[row.period] or math.huge
    list[t] = trader.steps[row.period] or ""
    if scale ~= 1 or available < mw then
      list[t] = submitted.cut(list[t], scale, available, trader.buys)
    end
    if math.min(mw, available) > most then
      most, trader.peak = math.min(mw, available), t
    end
  end
  return list, most
end

---@param sheet Sheet
---@param trader Trader
---@param unit table of the case
---@param most number
local function check_capacity(sheet, trader, unit, most)
  local capacity = unit.capacity or unit.cost.mw and unit.cost:mw() or tables.sum(unit.cost, 1)
  if most > capacity + 1e-7 then
    sheet:fail(
      trader.row,
      sheet.columns.mw,
      "%s offers %g MW in period %d, but has %g; each row is one step, and not a running total",
      trader.name,
      most,
      trader.peak,
      capacity
    )
  end
end

---The market must take every price that was offered.
---@param spec table
---@param book Trader[]
---@param path string
local function widen_prices(spec, book, path)
  local lowest, highest = 0, 0
  for _, trader in ipairs(book) do
    lowest, highest = math.min(lowest, trader.lowest), math.max(highest, trader.highest)
  end
  if spec.price_cap and highest > spec.price_cap then
    errors.in_file(
      path,
      nil,
      "a price reaches %g, above the price cap of %g; raise --price-cap",
      highest,
      spec.price_cap
    )
  elseif not spec.price_cap and highest > 1000 then
    spec.price_cap = highest
    log.notice("%s: the price cap is raised to its highest price, %g", path, highest)
  end
  if not spec.surplus_price and lowest < -(spec.shortage_price or spec.price_cap or 1000) then
    spec.surplus_price = lowest
  end
end

---A unit that the offers do not name offers nothing. One with no cost has its lowest offer for one.
---@param spec table
---@param sellers table<string, Trader>
---@param path string
local function complete_units(spec, sellers, path)
  local absent = {}
  for _, unit in ipairs(spec.units) do
    if not unit.submitted then
      unit.submitted, absent[#absent + 1] = { "" }, unit.name
    end
    local lowest = sellers[unit.name] and sellers[unit.name].lowest or math.huge
    if not unit.cost then
      unit.cost, spec.lacks_costs = lowest < math.huge and lowest or 0, true
    end
  end
  if absent[1] then
    log.notice("%s has no offers from %s", path, format.list(absent):sub(1, 200))
  end
end

---Gives a description the offers of a table. If it has no units, they are those that offer.
---@param spec table
---@param sheet Sheet found with offers.ROLES
function offers.add(spec, sheet)
  local minutes = sheet.options.resample
  sheet.suspects, sheet.options =
    SUSPECTS, tables.merge(sheet.options, { resample = false, fill = false, is_rigid = true })
  sheet:require("mw", "price")
  timeline.find_dates(sheet, sheet:records()() or {})
  sheet:load(nil, SAMPLE)
  settle_omie_unit(sheet)
  local book, firsts = read_steps(sheet)
  local line = timeline.of(sheet, firsts)
  refuse_doubled_hour(sheet, line)
  guards.refuse_units_in_title(sheet, line.step)
  local times, has_case = timing.of(line, sheet.path, sheet.options), spec.units ~= nil
  if minutes and times.is_timed then
    sheet.options.choices:heed "resample"
    if 60 * minutes ~= line.step then
      errors.in_file(
        sheet.path,
        nil,
        "offers cannot be resampled; give --resample %g to bring any other series to their step",
        line.step / 60
      )
    end
  end
  local scale = sheet.columns.mw.unit:lower():find "wh$" and 3600 / line.step or 1
  local function timed(list) return firsts[2] and timing.mark(list, times) or list end
  spec.units = spec.units or {}
  for u, unit in ipairs(spec.units) do
    unit.name = unit.name or "G" .. u
  end
  local places =
    tables.positions(tables.map(spec.units, function(unit) return tostring(unit.name) end))
  for _, trader in ipairs(book) do
    local list, most = in_order(trader, line, scale)
    local unit = spec.units[places[trader.name]]
    if trader.buys then
      local bids = tables.map(list, function(steps) return submitted.blocks(steps, true) end)
      spec.buyers = tables.extend(
        spec.buyers or {},
        { { name = trader.name, bus = trader.bus, bids = timed(bids) } }
      )
    elseif unit then
      check_capacity(sheet, trader, unit, most)
      unit.submitted, unit.firm = timed(list), unit.firm or trader.firm
    elseif has_case then
      local advice = errors.suggest(trader.name, tables.keys(places))
      sheet:fail(
        trader.row,
        sheet.columns.unit,
        "the case has no unit %s; %s",
        validate.show(trader.name),
        advice
      )
    else
      table.insert(
        spec.units,
        { name = trader.name, firm = trader.firm, capacity = most, submitted = timed(list) }
      )
    end
  end
  complete_units(spec, book.sellers, sheet.path)
  widen_prices(spec, book, sheet.path)
end

return offers
