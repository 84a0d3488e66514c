-- Every change that gridbid makes to Lua's own globals.
--
--   for all commands    pairs, table.sort, math.random, math.randomseed   so that results repeat
--                       os.tmpname                                        follows TMPDIR
--   for a script        arg, dofile, package.searchers                    find the files beside it
--                       io.open, io.lines, io.input, io.output,
--                       loadfile, os.getenv                               note what it depends on
--   under MPI           io.read, io.lines, file:read, file:lines          refuse standard input
--   on MPI ranks but    print, io.stdout, io.open, io.output,
--   the first           os.remove, os.rename                              print and write nothing
--
-- luacheck: globals arg dofile io loadfile math os pairs print table
local core = require "gridbid.core"
local errors = require "gridbid.base.errors"
local files = require "gridbid.base.files"
local inputs = require "gridbid.experiment.inputs"
local repeatable = require "gridbid.base.repeatable"
local script = require "gridbid.read.script"

local runtime = {}

-- These decide no result by themselves. A plugin counts by its content, wherever it was found.
local OWN_VARIABLES = { GRIDBID_LOCKS = true, GRIDBID_PLUGIN_PATH = true, GRIDBID_TRACEBACK = true }

---@param seed integer
function runtime.make_repeatable(seed)
  pairs, table.sort, math.random = repeatable.pairs, repeatable.sort, core.random
  math.randomseed = function(n) core.stream(core.key(seed, "script", n or 0)) end
  math.randomseed()
  os.tmpname = function()
    local path, cause = core.temporary_file()
    return path or errors.raise("run", "cannot make a temporary file: %s; set TMPDIR", cause)
  end
end

---Lets a script require the modules beside it.
---@param folder string
local function allow_modules(folder)
  table.insert(package.searchers, 2, function(name)
    if name:find "^gridbid%f[%W]" then return nil end
    local file = "/" .. name:gsub("%.", "/")
    local stem = folder .. file
    for _, path in ipairs {
      stem .. ".lua",
      stem .. "/init.lua",
      core.layout.scripts .. file .. ".lua",
    } do
      if core.file_kind(path) then return script.load(path), path end
    end
    return "no file '" .. stem .. ".lua'"
  end)
  dofile = function(path) return script.load(path)() end
end

---Notes the modules that Lua's own searchers find, on package.path and package.cpath.
local function watch_modules()
  for i = 2, #package.searchers do
    local search = package.searchers[i]
    package.searchers[i] = function(name)
      local loader, path = search(name)
      if type(loader) == "function" and not name:find "^gridbid%f[%W]" then inputs.reading(path) end
      return loader, path
    end
  end
end

local function watch_inputs()
  local open, output, getenv = io.open, io.output, os.getenv
  local function noting(read)
    return function(path, ...)
      inputs.reading(path)
      return read(path, ...)
    end
  end
  io.lines, io.input, loadfile = noting(io.lines), noting(io.input), noting(loadfile)
  function io.open(path, mode)
    local kind = type(mode) == "string" and mode or "r"
    if kind:find "^r" or kind:find "^a%+" then inputs.reading(path) end
    if kind:find "[wa+]" then inputs.writing(path, kind:find "^a" ~= nil) end
    return open(path, mode)
  end
  function io.output(file)
    inputs.writing(file, false)
    return output(file)
  end
  function os.getenv(name)
    local value = getenv(name)
    if not OWN_VARIABLES[name] then
      inputs.depends_on("environment", tostring(name), value or "")
    end
    return value
  end
end

---@param path string the script's
function runtime.prepare_script(path)
  arg = { [0] = path }
  watch_modules()
  allow_modules(files.folder_of(path))
  watch_inputs()
end

---A launcher gives standard input to the first rank alone, so the others would read something else.
function runtime.forbid_standard_input()
  local stdin, methods, read, lines, input =
    io.stdin, getmetatable(io.stdin).__index, io.read, io.lines, io.input
  local function check(file)
    if file ~= stdin then return end
    errors.fail "under MPI only the first rank has standard input; read a file, or use gb.arg"
  end
  for _, name in ipairs { "read", "lines" } do
    local method = methods[name]
    methods[name] = function(file, ...)
      check(file)
      return method(file, ...)
    end
  end
  function io.read(...)
    check(input())
    return read(...)
  end
  function io.lines(path, ...)
    check(path or input())
    return lines(path, ...)
  end
end

function runtime.silence()
  local open, output = io.open, io.output
  local nowhere = open("/dev/null", "w")
  print, io.stdout = function() end, nowhere
  output(nowhere)
  function io.open(path, mode)
    if mode and mode:find "^w%+" then return io.tmpfile() end
    if mode and mode:find "%+" then return open(path, "r") end
    return open(mode and mode:find "[wa]" and "/dev/null" or path, mode)
  end
  function io.output(file) return output(type(file) == "string" and "/dev/null" or file) end
  os.remove, os.rename = function() return true end, function() return true end
end

return runtime
