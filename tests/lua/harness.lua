-- What the Lua tests share. Each *_test.lua is an ordinary script for `gridbid run`.
local core = require "gridbid.core"
local log = require "gridbid.experiment.log"
local results = require "gridbid.experiment.results"
local errors = require "gridbid.base.errors"
local files = require "gridbid.base.files"
local tables = require "gridbid.base.tables"
local format = require "gridbid.base.format"
local gb = require "gridbid"

local t =
  { build = core.layout.modules, root = core.real_path(gb.beside "../.."), quote = format.shell }
t.program, t.notices = t.quote(t.build .. "/gridbid"), {}
t.sanitized = t.build:find "sanitize$" ~= nil
t.mpirun = "OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 timeout 120 mpirun "
  .. "--oversubscribe --mca pml ob1 --mca btl self,vader "
  .. "--mca oob_tcp_if_include lo --mca plm isolated "
t.scratch = os.tmpname()
os.remove(t.scratch)
files.make_folder(t.scratch)
log.describe = function(text) t.described = text end
log.warn = function(text) t.notices[#t.notices + 1] = text end

local only, passed, failed, skipped = gb.arg "only", 0, 0, 0

local python <close> = io.open(t.build .. "/tests/python_path")
t.python = python and python:read "l" -- one that has numpy and pandas, if there is any

function t.test(name, body)
  if only and not name:find(only, 1, true) then return end
  math.randomseed(1)
  t.notices, log.noticed = {}, {}
  local ok, cause = xpcall(body, debug.traceback)
  if ok then
    passed = passed + 1
  else
    failed = failed + 1
  end
  print((ok and "ok      " or "FAILED  ") .. name .. (ok and "" or "\n" .. tostring(cause)))
  io.stdout:flush()
end

-- In CI everything must run, so there a skipped test fails.
function t.skip(name, cause)
  if (os.getenv "CI" or "") ~= "" then
    return t.test(name, function() error("skipped, since " .. cause, 0) end)
  end
  if only and not name:find(only, 1, true) then return end
  skipped = skipped + 1
  print("skipped " .. name .. ": " .. cause)
end

-- For a test that reads the outside cases, which a user's clone does not have.
function t.with_cases(name, body)
  local cases = core.real_path(t.root .. "/../shared/cases")
  if not cases then return t.skip(name, "there is no ../shared/cases") end
  t.test(name, function() body(cases) end)
end

function t.finish()
  os.execute("rm -rf " .. t.scratch)
  print(("%d passed, %d failed"):format(passed, failed))
  results.sections, results.sweeps = {}, {}
  if failed > 0 then errors.raise("run", "some tests failed") end
  if passed + skipped == 0 then errors.fail("no test has a name with '%s' in it", only) end
end

function t.equal(actual, expected, what)
  local ours, theirs = format.literal(actual), format.literal(expected)
  if ours ~= theirs then
    error(
      ("%s%s is not %s"):format(what and what .. ": " or "", ours:sub(1, 900), theirs:sub(1, 900)),
      2
    )
  end
end

function t.near(actual, expected, tolerance, what)
  if type(expected) == "table" then
    if next(expected) == nil then
      error((what or "t.near") .. ": there is nothing to compare", 2)
    end
    for key, value in pairs(expected) do
      t.near(actual[key], value, tolerance, (what or "") .. "[" .. key .. "]")
    end
  elseif math.abs(actual - expected) > (tolerance or 1e-9) or actual ~= actual then
    error(
      ("%s%.12g is not within %g of %.12g"):format(
        what and what .. ": " or "",
        actual,
        tolerance or 1e-9,
        expected
      ),
      2
    )
  end
end

function t.between(actual, low, high, what)
  if actual < low or actual > high or actual ~= actual then
    error(("%s: %g is not from %g to %g"):format(what or "value", actual, low, high), 2)
  end
end

function t.contains(text, ...)
  for _, part in ipairs { ... } do
    if not text:find(part, 1, true) then
      error(("'%s' is not in: %s"):format(part, text:sub(1, 3000)), 2)
    end
  end
end

-- The body must raise an error that has each of these parts.
function t.refused(body, ...)
  local ok, cause = pcall(body)
  if ok then error("it was not refused: " .. table.concat({ ... }, ", "), 2) end
  t.contains(cause, ...)
end

function t.write(name, content)
  local path = t.scratch .. "/" .. name
  files.make_folder(files.folder_of(path))
  files.write(path, content)
  return path
end

function t.read(name) return files.read(name:find "^/" and name or t.scratch .. "/" .. name) end

-- Runs a shell command in the scratch folder. Returns its output, its status and its messages.
function t.shell(command)
  local pipe = io.popen(("cd %s && { %s\n} 2>.messages </dev/null"):format(t.scratch, command))
  local output = pipe:read "a"
  local _, _, status = pipe:close()
  return output, status, t.read ".messages"
end

-- The same for a command that must end with a given status, by default 0.
function t.succeeds(command, expected)
  local output, status, messages = t.shell(command)
  if status ~= (expected or 0) then
    error(("status %d from %s\n%s%s"):format(status, command, output:sub(-3000), messages), 2)
  end
  return output, messages
end

function t.gridbid(arguments, expected) return t.succeeds(t.program .. " " .. arguments, expected) end

-- Rows of plain CSV, by column name.
function t.csv(text)
  local rows, header = {}, nil
  for line in text:gmatch "[^\n]+" do
    local row, c = {}, 0
    for field in (line .. ","):gmatch "([^,]*)," do
      c = c + 1
      row[header and header[c] or c] = header and tonumber(field) or field
    end
    if header then
      rows[#rows + 1] = row
    else
      header = row
    end
  end
  return rows
end

-- One field of every entry, by name.
function t.each(entries, field)
  local values = {}
  for name, entry in pairs(entries) do
    values[name] = entry[field]
  end
  if next(entries) ~= nil and next(values) == nil then
    error("no entry has " .. tostring(field), 2)
  end
  return values
end

-- Units G1, G2, ... from pairs of MW and cost.
function t.units(...)
  local units = {}
  for u, pair in ipairs { ... } do
    local unit = tables.merge(pair, { capacity = pair[1], cost = pair[2] })
    unit[1], unit[2], units[u] = nil, nil, unit
  end
  return units
end

return t
