-- Who owns what decides market power, so a doubtful owner is refused.
local header = require "gridbid.read.header"
local log = require "gridbid.experiment.log"
local tables = require "gridbid.base.tables"

local owners = {}

owners.ROLE = header.role(
  "name",
  "firm owner company genco firmname ownername companyname participant operator unitoperator "
    .. "utility supplier portfolio parentcompany utilityname",
  { guarded = { "firm", "owner", "company" } }
)

local LEGAL_FORMS = tables.positions(
  header.role("", "ltd limited inc llc plc corp co gmbh ag se sa spa bv nv pty").names
)

---Refuses two spellings of one owner. A mark between two digits does tell names apart.
---@param sheet Sheet
---@param row Row
---@param seen table<string, string>
---@return string? the row's owner
function owners.of(sheet, row, seen)
  local column = sheet.columns.firm
  if not column then return nil end
  local owner = sheet:label(row, "firm") or sheet:fail(row, column, "the value is missing")
  if seen["as " .. owner] then return owner end
  local key = header.plain(owner:gsub("(%d)%W+%f[%d]", "%1x"))
  if seen[key] then
    sheet:fail(
      row,
      column,
      "'%s' and '%s' differ only in case or punctuation; spell each firm one way",
      owner,
      seen[key]
    )
  end
  local stem = "like "
    .. owner
      :lower()
      :gsub("%.", "")
      :gsub("%w+", function(word) return LEGAL_FORMS[word] and "" end)
      :gsub("%W", "")
  if seen[stem] and stem:find "%a$" and stem ~= "like " then
    log.notice("%s: '%s' and '%s' are taken for rival firms", sheet.path, owner, seen[stem])
  end
  seen[key], seen["as " .. owner], seen[stem] = owner, owner, owner
  return owner
end

---@param sheet Sheet loaded
function owners.notice_lack(sheet)
  local worded = tables.map(
    sheet.unused,
    function(column) return (sheet.rows[1] or {})[column.index] end
  )
  if not sheet.columns.firm and table.concat(worded):find "%a" then
    log.notice(
      "%s: no column names the owners, so each unit is its own firm; name one with "
        .. "--column firm=...",
      sheet.path
    )
  end
end

return owners
