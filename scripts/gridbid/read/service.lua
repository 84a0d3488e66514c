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
    "commissioned commissioning commissioningdate commissioningyear commissionyear onlinedate "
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
}

service.SUSPECTS = {
  {
    what = "a status",
    roles = { "status" },
    "status",
    "service",
    "mothball",
    "^inactive",
    "^disabled",
    "^offline",
  },
  {
    what = "a date",
    roles = { "opened", "closed" },
    "retire",
    "commission",
    "closure",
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
local NO = role(
  "",
  "0 false no n off inactive retired re closed shutdown decommissioned mothballed planned "
    .. "proposed construction underconstruction outofservice os offline cancelled stillgelegt"
).names
local IS_YES, IS_NO = tables.positions(YES), tables.positions(NO)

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
  return IS_YES[word] ~= nil
end

---A year alone runs from its first day; so a unit that closes in 2030 is out in 2030.
---@param sheet Sheet
---@param row Row
---@param name "opened"|"closed"
---@return number? seconds; minus infinity for a flag that is set
local function date_in(sheet, row, name)
  local cell = sheet:label(row, name)
  if
    not cell
    or tonumber(cell) == 0
    or IS_NO[header.plain(cell)] and name == "closed" and #cell < 6
  then
    return nil
  end
  if IS_YES[header.plain(cell)] and #cell < 5 then return -math.huge end
  local stamp = dates.parser(cell:find "^%d+%." ~= nil)(cell)
  return dates.given((cell:gsub("%.0+$", "")))
    or stamp and stamp.day and stamp.seconds
    or sheet:fail(
      row,
      sheet.columns[name],
      "%s is no date; write it as 2024 or 2024-01-31, or --ignore the column",
      validate.show(cell)
    )
end

---@param sheet Sheet
---@param row Row
---@return boolean
local function is_open(sheet, row)
  local opened, closed, as_of =
    date_in(sheet, row, "opened"), date_in(sheet, row, "closed"), sheet.options.as_of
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
  local count = #sheet.rows
  sheet.rows = tables.map(
    sheet.rows,
    function(row) return has_running_status(sheet, row) and is_open(sheet, row) and row or nil end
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
