-- Which rows of a table are in service, by a status or by dates.
local dates = require "gridbid.read.dates"
local header = require "gridbid.read.header"
local log = require "gridbid.experiment.log"
local tables = require "gridbid.base.tables"
local validate = require "gridbid.base.validate"

local service = {}

local role = header.role

service.ROLES = {
  status = role(
    "name",
    "status operatingstatus unitstatus genstatus brstatus active isactive inservice online "
      .. "operating operational enabled"
  ),
  opened = role(
    "name",
    "opened openingdate openingyear commissioned commissioning commissioningdate "
      .. "commissioningyear commissionyear onlinedate "
      .. "onlineyear startyear startdate buildyear yearbuilt built datein cod "
      .. "operatingyear vintage",
    { is_label = true }
  ),
  closed = role(
    "name",
    "retired retirement retirementdate retirementyear retireyear decommissioned decommissioning "
      .. "decommissioningdate decommissioningyear shutdown closed closure closuredate "
      .. "endyear enddate dateout"
  ),
  opened_month = role("name", "operatingmonth onlinemonth commissioningmonth startmonth"),
  closed_month = role("name", "retirementmonth plannedretirementmonth closuremonth endmonth"),
}

local STOPPED = "inactive retired shutdown decommissioned mothballed planned proposed "
  .. "underconstruction outofservice offline cancelled stillgelegt"

service.SUSPECTS = {
  {
    what = "a status",
    roles = { "status" },
    cells = tables.positions(role("", STOPPED).names),
    "status",
    "service",
    "mothball",
    "^inactive",
    "^disabled",
    "^offline",
    "outage",
    "^oos$",
    "^%a?%a?maintenance$",
  },
  { what = "a closing", roles = { "closed" }, "retire", "decommission", "closure" },
  {
    what = "a date",
    roles = { "opened", "closed" },
    "commission",
    "[^p]date$",
    "^date",
    "^year$",
  },
}

local YES = role(
  "",
  "1 true yes y on active operating operational op inservice inoperation online existing "
    .. "available inbetrieb"
).names
local NO = role("", "0 false no n off re closed construction os " .. STOPPED).names
local IS_YES, IS_NO = tables.positions(YES), tables.positions(NO)
local IS_FLAG = tables.positions(role("", "1 true yes y on 0 false no n off").names)
local DENIALS =
  role("", "mothball retire outage outof oos maintenance disabled unavail notin " .. STOPPED).names

---Under a header such as "mothballed", yes means that the row is out of service.
---@param title string
---@return boolean
local function is_denial(title)
  for _, word in ipairs(DENIALS) do
    if header.plain(title):find(word) then return true end
  end
  return false
end

---@param sheet Sheet
---@param row Row
---@return boolean
local function has_running_status(sheet, row)
  local column = sheet.columns.status
  if not column or sheet.options.choices.wanted[header.plain(column.title)] then return true end
  local status = sheet:text(row, "status")
  local word = tonumber(status) and ("%g"):format(tonumber(status)) or header.plain(status)
  if not (IS_YES[word] or IS_NO[word]) then
    sheet:fail(
      row,
      column,
      '%s may be in service or not; list the ones that are, as in --where "%s=A,B", or '
        .. "--ignore the column",
      validate.show(status),
      column.title
    )
  end
  if IS_FLAG[word] and is_denial(column.title) then return IS_NO[word] ~= nil end
  return IS_YES[word] ~= nil
end

---A year alone runs from its first day; so a unit that closes in 2030 is out in 2030.
---@param sheet Sheet
---@param row Row
---@param name "opened"|"closed"
---@param day_first boolean
---@return number? seconds; minus infinity for a flag that is set
local function date_in(sheet, row, name, day_first)
  local cell = sheet:label(row, name)
  if
    not cell
    or tonumber(cell) == 0
    or IS_NO[header.plain(cell)] and name == "closed" and #cell < 6
  then
    return nil
  end
  if IS_YES[header.plain(cell)] and #cell < 5 then return -math.huge end
  local year, month = cell:match "^(%d%d%d%d)%.?0*$", sheet:label(row, name .. "_month")
  if year and month then cell = ("%s-%s-01"):format(year, (month:gsub("%.0+$", ""))) end
  local stamp = cell:find "%d%d%d%d" and dates.parser(day_first or cell:find "^%d+%." ~= nil)(cell)
  return dates.given((cell:gsub("%.0+$", "")))
    or stamp and stamp.day and stamp.seconds
    or sheet:fail(
      row,
      sheet.columns[name],
      "%s is no date; write it as 2024 or 2024-01-31, or --ignore the column",
      validate.show(cell)
    )
end

---One date such as 25/01/2000 shows how to read all the others.
---@param sheet Sheet
---@return boolean? nil if none does
local function has_day_first(sheet)
  for _, row in ipairs(sheet.rows) do
    for _, name in ipairs { "opened", "closed" } do
      local first, second = (sheet:label(row, name) or ""):match "^(%d%d?)[-/](%d%d?)[-/]"
      if first and math.max(tonumber(first), tonumber(second)) > 12 then
        return tonumber(first) > 12
      end
    end
  end
end

---@param sheet Sheet
---@param row Row
---@param day_first boolean?
---@return boolean
local function is_open(sheet, row, day_first)
  if day_first == nil then
    local either = is_open(sheet, row, false)
    if either == is_open(sheet, row, true) then return either end
    sheet:fail(row, nil, "its date may have the day or the month first; write it as 2024-01-31")
  end
  local opened, closed, as_of =
    date_in(sheet, row, "opened", day_first),
    date_in(sheet, row, "closed", day_first),
    sheet.options.as_of
  if as_of then return (opened or as_of) <= as_of and (closed or math.huge) > as_of end
  if closed == -math.huge then return false end
  if closed or opened and opened > dates.given(os.date "!%Y-%m-%d") then
    local column = sheet.columns[closed and "closed" or "opened"]
    sheet:fail(
      row,
      column,
      'this date decides whether the row is in service; give --as-of DATE, or --ignore "%s"',
      column.title
    )
  end
  if opened then
    log.notice(
      "%s: every row counts, whatever its '%s'; --as-of DATE leaves out later ones",
      sheet.path,
      sheet.columns.opened.title
    )
  end
  return true
end

---Leaves in sheet.rows only those in service.
---@param sheet Sheet loaded
---@return Row[]
function service.keep_running(sheet)
  local count, day_first = #sheet.rows, has_day_first(sheet)
  for _, name in ipairs { "opened", "closed" } do
    if sheet.columns[name .. "_month"] then sheet:require(name) end
    if sheet.columns[name] then sheet.options.choices:heed "as_of" end
  end
  sheet.rows = tables.map(
    sheet.rows,
    function(row)
      return has_running_status(sheet, row) and is_open(sheet, row, day_first) and row or nil
    end
  )
  if #sheet.rows < count then
    log.notice(
      "%s: %d of its %d rows are not in service, and are left out",
      sheet.path,
      count - #sheet.rows,
      count
    )
  end
  return sheet.rows
end

return service
