-- The command line: picks the command, and turns its errors into one message and an exit status.
local core = require "gridbid.core"
local errors = require "gridbid.base.errors"
local format = require "gridbid.base.format"
local log = require "gridbid.experiment.log"
local options = require "gridbid.cli.options"
local results = require "gridbid.experiment.results"
local runtime = require "gridbid.runtime"
local settings = require "gridbid.experiment.settings"
local tables = require "gridbid.base.tables"
local terminal = require "gridbid.cli.terminal"
local validate = require "gridbid.base.validate"

local cli = {}

local COMMANDS = { "run", "compare", "clear", "plugins", "new", "check", "export", "flags" }
local EXPERIMENTS = { run = true, compare = true }
local FAILED, BAD_INPUT, INTERRUPTED, UNREAD = 1, 2, 130, 141

---@return string
local function overview()
  local rows = tables.map(
    COMMANDS,
    function(name) return { "  " .. name, require("gridbid.cli." .. name).summary } end
  )
  return "gridbid simulates electricity auctions whose bidders learn.\n\nUsage: "
    .. "gridbid COMMAND ..., or gridbid --version\n\n"
    .. format.table({ "Commands", "" }, rows)
    .. "\ngridbid COMMAND --help tells more. To start: gridbid run revenue_equivalence\n"
end

---@param given Given
local function prepare_experiment(given)
  local replay = given.replay
    and tables.map(
      { given.replay:match "^(%d+):([1-9]%d*):([1-9]%d?%d?%d?%d?%d?%d?%d?)$" },
      function(n) return tonumber(n) end
    )
  if replay and not replay[1] then
    errors.fail "--replay takes SWEEP:CELL:REPLICATION, such as 1:2:7"
  end
  settings.set {
    out = given.out and given.out:gsub("(.)/+$", "%1"),
    workers = options.number(given, "j", 1, 1000, true) or core.cores(),
    time_limit = options.number(given, "time_limit", 0.001, 1e8),
    figures = given.figures and validate.choice(given.figures, "--figures", { "svg", "pdf" }),
    replay = replay,
  }
  local cluster = require("gridbid.sweep.cluster").join()
  settings.set { cluster = cluster, leads = not cluster or cluster.rank == 0 }
  if cluster and given.j and settings.leads then
    log.notice "under MPI each rank has one worker, so -j is ignored"
  end
  if cluster then runtime.forbid_standard_input() end
  if settings.leads then return end
  terminal.disconnect()
  runtime.silence()
  cluster:fall_in()
end

---@param argv string[]
---@return integer? status
local function dispatch(argv)
  local name, words = argv[1], table.move(argv, 2, #argv, 1, {})
  if name == "help" and words[1] then
    name, words = words[1], { "--help" }
  end
  if name == "--version" then
    return log.print(("gridbid %s (plugin ABI %d)\n"):format(core.version, core.abi_version))
  end
  if name == "--help" or name == "-h" or name == "help" then return log.print(overview()) end
  if not name then return io.stderr:write(overview()) and BAD_INPUT end
  if not tables.positions(COMMANDS)[name] then
    errors.fail("there is no command '%s'; %s", name, errors.suggest(name, COMMANDS))
  end
  local command = require("gridbid.cli." .. name)
  if tables.positions(words)["--help"] or tables.positions(words)["-h"] then
    return log.print(options.help(command))
  end
  local given = options.read(command, words)
  settings.set {
    command = tables.extend({ argv[0], name }, given.repeatable),
    seed = options.number(given, "seed", 0, 2 ^ 52, true),
  }
  runtime.make_repeatable(settings.seed)
  if not EXPERIMENTS[name] then return command.run(given) end
  prepare_experiment(given)
  command.run(given)
  if not settings.leads then return 0 end
  if settings.replay then errors.fail("there is no sweep %d to replay", settings.replay[1]) end
  require("gridbid.report").finish()
  if results.failed == 0 then return 0 end
  log.warn(
    ("%d run%s failed; the same command tries again"):format(
      results.failed,
      results.failed > 1 and "s" or ""
    )
  )
  return FAILED
end

---Says what went wrong, if anything did.
---@param ok boolean
---@param outcome any the status, or the error
---@return integer status
local function conclude(ok, outcome)
  local kind, fault = not ok and errors.kind_of(outcome), core.output_fault()
  if ok or kind == "over" then
    if fault == "closed" then return UNREAD end
    if not fault then return ok and outcome or 0 end
    kind, outcome = "run", "cannot write the output; its disk may be full"
  end
  if kind == "memory" then
    outcome = "out of memory; the input is too large for the memory allowed"
  end
  io.stderr:write("gridbid: ", outcome, "\n")
  return (kind == "input" or kind == "memory") and BAD_INPUT or FAILED
end

---@param argv string[]
---@param was_interrupted fun(): boolean
---@return integer status
function cli.main(argv, was_interrupted)
  terminal.connect(EXPERIMENTS[argv[1]] or false)
  local ok, outcome = xpcall(dispatch, errors.locate, argv)
  log.progress()
  if was_interrupted() then
    if results.store then results.store:close() end
    log.warn(
      "stopped"
        .. (results.store and "; finished runs are kept, and the same command resumes" or "")
    )
    return INTERRUPTED
  end
  local status = settings.leads and conclude(ok, outcome) or 0
  if results.store then results.store:close() end
  if settings.cluster then settings.cluster:leave(not ok and outcome or nil) end
  return status
end

return cli
