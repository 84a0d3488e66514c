-- A folder that another program wrote: its tables have fixed names and headers.
local Sheet = require "gridbid.read.sheet"
local core = require "gridbid.core"
local files = require "gridbid.base.files"
local header = require "gridbid.read.header"
local owners = require "gridbid.read.owners"
local tables = require "gridbid.base.tables"

local exported = {}

---A path within a folder, in whatever case its names are written; or nil.
---@param folder string
---@param path string
---@return string?
function exported.find(folder, path)
  for name in path:gmatch "[^/\\]+" do
    local found = core.file_kind(folder .. "/" .. name) and name
    for _, other in ipairs(not found and files.list(folder, "") or {}) do
      if other:lower() == name:lower() then found = other end
    end
    if not found then return nil end
    folder = folder .. "/" .. found
  end
  return folder
end

---@class Format One table of such a folder.
---@field columns table<string, string> the kind of each, by its header
---@field needs string[]
---@field limit string?
---@field omits table? as for Sheet:omit

local OWN = {
  firm = owners.ROLE,
  zone = header.role("name", "zone biddingzone"),
  area = header.role("name", "area country"),
}

---@param path string?
---@param format Format
---@param options table
---@return Sheet loaded; with no path, it has no rows
function exported.table(path, format, options)
  if not path then return { rows = {}, columns = {} } end
  local roles = tables.merge(
    format.has_places and { zone = OWN.zone, area = OWN.area } or nil,
    format.has_owners and { firm = OWN.firm } or nil
  )
  local sheet = Sheet.open(path, tables.merge(roles, header.exactly(format.columns)), options)
  sheet.is_known, sheet.may_be_empty = true, true
  if format.columns.name and not sheet.columns.name and sheet.header[1] == "" then
    sheet.columns.name = { index = 1, title = "name", kind = "name" }
  end
  sheet:require(table.unpack(format.needs))
  sheet:load(format.limit)
  sheet:omit(format.omits or {})
  return sheet
end

return exported
