-- The layer under every reader: from bytes, as any program saved them, to UTF-8 with \n line ends.
local errors = require "gridbid.base.errors"
local files = require "gridbid.base.files"
local inputs = require "gridbid.experiment.inputs"
local limits = require "gridbid.base.limits"
local log = require "gridbid.experiment.log"

local text = {}

local WORKBOOK = "save the sheet as CSV (File, Save As, CSV UTF-8) and give that"
local MAT_FILE =
  "a MATLAB .mat file; in MATLAB run savecase('case.m', loadcase('case.mat')) and give the .m file"
local NOT_TEXT = {
  { "^PK\3\4", "a workbook or a zip archive; name it .xlsx if it is one, or " .. WORKBOOK },
  { "^\208\207\17\224", "an Excel workbook; " .. WORKBOOK },
  { "^MATLAB %d%.%d MAT%-file", MAT_FILE },
  { "^\31\139", "compressed; unpack it with gunzip" },
  { "^%%PDF", "a PDF; copy its table into a CSV file" },
  { "^PAR1", "a Parquet file; export it as CSV" },
}

-- Windows-1252 is Latin-1 but for bytes 0x80 to 0x9F.
local WINDOWS_1252 = {
  utf8.codepoint(
    "€\u{81}‚ƒ„…†‡ˆ‰Š‹Œ\u{8D}Ž\u{8F}\u{90}‘’“”•–—˜™š›œ\u{9D}žŸ",
    1,
    -1
  ),
}
local FROM_WINDOWS = {}
for byte = 0x80, 0xFF do
  FROM_WINDOWS[string.char(byte)] = utf8.char(WINDOWS_1252[byte - 0x7F] or byte)
end

---@param bytes string
---@param unit string how string.unpack reads one code unit
---@param path string
---@return string
local function from_wide(bytes, unit, path)
  local width, high = string.packsize(unit), nil
  if #bytes % width ~= 0 then
    errors.in_file(path, nil, "it ends in the middle of a character; save it again")
  end
  local known = setmetatable({}, {
    __index = function(cache, pair)
      local code = string.unpack(unit, pair)
      if code >= 0xD800 and code < 0xDC00 then
        high = code
        return ""
      elseif code >= 0xDC00 and code < 0xE000 then
        return utf8.char(high and 0x10000 + (high - 0xD800) * 0x400 + code - 0xDC00 or 0xFFFD)
      end
      cache[pair] = utf8.char(code <= 0x10FFFF and code or 0xFFFD)
      return cache[pair]
    end,
  })
  return (bytes:gsub(("."):rep(width), known))
end

-- With no byte-order mark, UTF-16 shows by the zero bytes of its first plain letters.
local WIDE = {
  { "^\255\254\0\0", "<I4" },
  { "^\0\0\254\255", ">I4" },
  { "^\255\254", "<I2" },
  { "^\254\255", ">I2" },
  { "^[^\0]\0[^\0]\0", "<I2" },
  { "^\0[^\0]\0[^\0]", ">I2" },
}

---@param bytes string
---@param path string
---@return string
local function to_utf8(bytes, path)
  for _, kind in ipairs(NOT_TEXT) do
    if bytes:find(kind[1]) then errors.in_file(path, nil, "this is %s", kind[2]) end
  end
  for _, encoding in ipairs(WIDE) do
    if bytes:find(encoding[1]) then return from_wide(bytes, encoding[2], path) end
  end
  if utf8.len(bytes) then return bytes end
  if not bytes:find("\0", 1, true) then
    log.notice(
      "%s is not UTF-8, and is read as Windows-1252; if names look wrong, save it as UTF-8",
      path
    )
  end
  return (
    bytes:gsub("[\128-\255]+", function(run) -- a UTF-8 file may have just a few stray bytes
      return utf8.len(run) and run or (run:gsub(".", FROM_WINDOWS))
    end)
  )
end

---@param bytes string
---@param path string
---@return string
function text.decode(bytes, path)
  local decoded = to_utf8(bytes, path)
  while decoded:sub(1, 3) == "\u{FEFF}" do
    decoded = decoded:sub(4)
  end
  if decoded:sub(-1) == "\26" then decoded = decoded:sub(1, -2) end -- the end mark of DOS
  if decoded:find("\0", 1, true) then
    errors.in_file(
      path,
      nil,
      "this is %s",
      path:lower():find "%.mat$" and MAT_FILE or "not a text file"
    )
  end
  if decoded:find("\r", 1, true) then decoded = decoded:gsub("\r\r?\n", "\n"):gsub("\r", "\n") end
  local count, at, most, longest = 0, 0, limits.most["lines in a file"], 0
  while at <= #decoded and count <= most do
    local ending = decoded:find("\n", at + 1, true) or #decoded + 1
    if ending - at > longest then longest = ending - at end
    count, at = count + 1, ending
  end
  limits.check("lines in a file", count, path)
  limits.check("bytes in a line", longest - 1, path)
  return decoded
end

---Reads a file, and notes that the results depend on it. In data, unusual spaces become plain ones.
---@param path string
---@param kind string? "input" by default
---@return string
function text.read(path, kind)
  local bytes = files.read(path)
  local decoded = text.decode(bytes, path)
  inputs.depends_on(kind or "input", path, bytes)
  if kind or not (decoded:find("\194", 1, true) or decoded:find("\226", 1, true)) then
    return decoded
  end
  return (decoded:gsub("\u{A0}", " "):gsub("\u{202F}", " "):gsub("\u{200B}", ""))
end

---Refuses a block of rows by its count of lines, before the time is spent to parse it.
---@param source string
---@param opening string
---@param closing string
---@param limit string
---@param path string
function text.check_block(source, opening, closing, limit, path)
  local at = source:find(opening, 1, true)
  local stop, count, SPARE = at and source:find(closing, at, true) or #source, 0, 100
  while at and at < stop and count <= limits.most[limit] + SPARE do
    count, at = count + 1, source:find("\n", at + 1, true)
  end
  limits.check(limit, count - SPARE, path)
end

---@param value string
---@return string
function text.trim(value)
  local first = value:find "%S"
  return first and value:match(".*%S", first) or ""
end

return text
