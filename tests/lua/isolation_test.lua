-- No run of a sweep can reach another, and no rank can count a run that rests on other inputs.
local core = require "gridbid.core"
local gb = require "gridbid"
local t = require "harness"

local SMALL = [[
local gb = require "gridbid"
local function market(demand) return { demand = demand, units = { { capacity = 1000, cost = 20 } } } end
local function served(demand_of)
  local study = gb.sweep { replications = 8, controls = false, setup = function(_, n) return { market = market(demand_of(n)) } end }
  print(table.concat(study:values "served", " "))
  return study
end
]]

local function eight(text) return (text .. " "):rep(7) .. text .. "\n" end

t.test(
  "a finished run, an iterator, a coroutine and an open file are the same for every run",
  function()
    t.write("numbers.txt", ("7 " .. (" "):rep(9000)):rep(1) .. "8" .. (" "):rep(9000) .. "9")
    t.write("state.lua", SMALL .. [[
local base = gb.clear { market = market(10) }
served(function() base.served = base.served + 10 return base.served end)
local words = ("30 40 50 60 70 80 90"):gmatch "%d+"
served(function() return tonumber(words()) end)
local count = coroutine.wrap(function() for i = 1, 99 do coroutine.yield(i) end end)
served(function() return count() end)
local file = io.open "numbers.txt"
file:read "n"
served(function() return file:read "n" end)
served(function() string.calls = (string.calls or 0) + 1 return string.calls end)
print(file:read "n", base.served)]])
    for workers = 1, 3 do
      t.equal(
        t.gridbid(("run state.lua -j %d --out state%d"):format(workers, workers)),
        eight "20.0" .. eight "30.0" .. eight "1.0" .. eight "8.0" .. eight "1.0" .. "8\t10.0\n"
      )
    end
  end
)

t.test("a module on package.path is an input like any other", function()
  t.write("module.lua", SMALL .. [[
package.path = "?.txt;" .. package.path
local demand = require "demand"
served(function() return demand end)]])
  t.write("demand.txt", "return 5")
  t.equal(t.gridbid "run module.lua --out module", eight "5.0")
  t.write("demand.txt", "return 6")
  t.contains(select(2, t.gridbid("run module.lua --out module", 2)), "demand.txt")
end)

t.test(
  "runs add to a log that the script has open, but may not read one another's lines",
  function()
    t.write("log.lua", SMALL .. [[
local log = io.open("log.txt", "w+")
gb.sweep { replications = 6, setup = function() return { market = market(1) } end, controls = false,
  measure = function() log:write "x" return {} end }
log:seek "set"
print(log:read "a")]])
    t.equal(t.gridbid "run log.lua -j 2 --out log", "xxxxxx\n")
    t.write("lines.lua", SMALL .. [[
served(function()
  io.open("lines.txt", "a"):write "x":close()
  return #io.open "lines.txt":read "a"
end)]])
    t.contains(select(2, t.gridbid("run lines.lua -j 1 --out lines", 2)), "lines.txt changed")
  end
)

t.test("a worker that starts late loses no line of a log, and nor does the script", function()
  t.write("late.lua", SMALL .. [[
local log = io.open("late.txt", "w+")
for sweep = 1, 10 do
  gb.sweep { name = "s" .. sweep, replications = 16, controls = false, report = false,
    setup = function() return { market = market(1) } end,
    measure = function() log:write "x" return {} end }
  log:write "."
end
log:close()]])
  t.gridbid "run late.lua -j 16 --out late"
  t.equal(t.read "late.txt", (("x"):rep(16) .. "."):rep(10))
end)

local REWRITES = SMALL
  .. [[
served(function(n)
  io.open("scratch.csv", "w"):write("demand\n", n, "\n"):close()
  os.execute "sleep 0.01"
  return gb.read "scratch.csv"
end)]]

t.test(
  "runs that rewrite one file each read their own, and one that reads another's is refused",
  function()
    t.write("rewrites.lua", REWRITES)
    t.equal(t.gridbid "run rewrites.lua -j 4 --out rewrites", "1.0 2.0 3.0 4.0 5.0 6.0 7.0 8.0\n")
    t.write("counter.txt", "1")
    t.write("counter.lua", SMALL .. [[
served(function()
  local count = io.open "counter.txt":read "n" or 0
  io.open("counter.txt", "w"):write(count + 1):close()
  return count
end)]])
    t.contains(
      select(2, t.gridbid("run counter.lua -j 1 --out counter", 2)),
      "counter.txt changed between two runs"
    )
  end
)

local EARLIER = SMALL
  .. [[
local first = served(function(n) return n end)
served(function(n) return 10 * first:values("served")[n] end)
assert(not pcall(first.query, first, "SELECT nothing"))
served(function(n) return gb.open(gb.arg "out"):estimate("served").mean + n end)]]
local EARLIER_SAYS =
  "1.0 2.0 3.0 4.0 5.0 6.0 7.0 8.0\n10.0 20.0 30.0 40.0 50.0 60.0 70.0 80.0\n5.5 6.5 7.5 8.5 9.5 10.5 11.5 12.5\n"

t.test("a run can read an earlier sweep while the store is being written", function()
  t.write("earlier.lua", EARLIER)
  t.equal(t.gridbid "run earlier.lua out=earlier -j 3 --out earlier", EARLIER_SAYS)
end)

t.test("an error's kind does not depend on its words", function()
  t.write(
    "words.lua",
    SMALL .. 'served(function(n) assert(n < 2, "run failed: not enough memory") return n end)'
  )
  t.gridbid("run words.lua -j 1 --out words", 2)
  t.equal(gb.open(t.scratch .. "/words").failed, 0)
  local study = gb.open(t.scratch .. "/earlier")
  for _, column in ipairs { "full_price", "blocked", "readonly", "malformed" } do
    t.refused(function() study:query("SELECT " .. column .. " FROM runs") end, "no such column")
  end
end)

t.test("a stray PMIX_RANK leaves the workers alone", function()
  -- Each of the last two runs waits for the other, so one worker would never finish.
  t.write("pair.lua", SMALL .. [[
served(function(n)
  if n >= 7 then os.execute(("touch here%d; until [ -e here%d ]; do sleep 0.01; done"):format(n, 15 - n)) end
  return n
end)]])
  t.succeeds("PMIX_RANK=0 " .. t.program .. " run pair.lua -j 8 --time-limit 60 --out pair")
end)

if not core.file_kind(t.build .. "/gridbid_mpi.so") then t.skip("MPI", "it is not built") end
if t.sanitized or not core.file_kind(t.build .. "/gridbid_mpi.so") then return t.finish() end

local function on_three_ranks(arguments, status)
  return t.succeeds(("%s-n 3 %s run %s"):format(t.mpirun, t.program, arguments), status)
end

-- Ranks 0 and 1 work in the folder a, and rank 2 in b.
local function in_two_folders(arguments, status, before_b)
  local command = t.program .. " run " .. arguments
  return t.succeeds(
    ("%s-n 2 -wdir a %s : -n 1 -wdir b %s %s"):format(t.mpirun, command, before_b or "", command),
    status
  )
end

t.test(
  "a rank with a stale script, input, plugin or variable is named, and nothing of its counts",
  function()
    local SCRIPT = SMALL
      .. [[
local early = gb.read "early.csv"[1] + (os.getenv "EXTRA" or 0)
gb.sweep { replications = 40, setup = function(_, n)
  local late = n > 1 and io.open "late.txt"
  return { market = market(early + (late and late:read "n" or 0)), clearing = "./rule.so" }
end }]]
    local function lay_out()
      t.succeeds "rm -rf a b"
      for _, folder in ipairs { "a", "b" } do
        t.write(folder .. "/x.lua", SCRIPT)
        t.write(folder .. "/early.csv", "demand\n50\n")
        t.write(folder .. "/late.txt", "5")
        t.succeeds(("cp %s/plugins/uniform.so %s/rule.so"):format(t.quote(t.build), folder))
      end
    end
    lay_out()
    in_two_folders "x.lua --out out"
    t.near(gb.open(t.scratch .. "/a/out"):estimate("served").mean, 55 - 5 / 40)
    for spoil, named in pairs {
      ["echo '-- old' >> b/x.lua"] = "x.lua",
      ["echo 'demand\n60' > b/early.csv"] = "early.csv",
      ["rm b/early.csv"] = "early.csv",
      ["echo 9 > b/late.txt"] = "late.txt",
      ["rm b/late.txt"] = "late.txt",
      [("cp %s/plugins/vickrey.so b/rule.so"):format(t.quote(t.build))] = "rule.so",
      ["true"] = "EXTRA",
    } do
      lay_out()
      t.succeeds(spoil)
      t.contains(
        select(2, in_two_folders("x.lua --out out", 2, named == "EXTRA" and "env EXTRA=1")),
        "rank 2",
        named
      )
      if core.file_kind(t.scratch .. "/a/out/results.sqlite") then
        local others = "SELECT served FROM runs WHERE replication > 1 AND served <> 55"
        t.equal(gb.open(t.scratch .. "/a/out"):query(others), {})
      end
    end
  end
)

t.test("a script that writes its own input is right under MPI, or refused", function()
  t.write("writes.lua", SMALL .. [[
local file = io.open("made.csv", "w")
file:write("demand\n", gb.arg("mw", 0), "\n"):close()
local demand = gb.read "made.csv"
served(function() return demand end)]])
  for _, mw in ipairs { 30, 50 } do
    t.equal(on_three_ranks(("writes.lua mw=%d --out writes%d"):format(mw, mw)), eight(mw .. ".0"))
  end
  t.contains(
    select(2, on_three_ranks("rewrites.lua --out rewrites_mpi", 2)),
    "cannot work under MPI"
  )
end)

t.test("standard input, and a sweep after a caught error, are refused under MPI", function()
  t.write("stdin.lua", SMALL .. 'local mw = io.read "n" or 1 served(function() return mw end)')
  t.contains(select(2, on_three_ranks("stdin.lua --out stdin", 2)), "standard input")
  t.write("caught.lua", SMALL .. [[
pcall(gb.sweep, { setup = function() return { market = market(1) } end, measure = function() return { price = 1 } end })
served(function() return 1 end)]])
  t.contains(select(2, on_three_ranks("caught.lua --out caught", 2)), "ended in an error")
end)

t.test("other ranks query rank 0, and a replay under MPI ends cleanly", function()
  t.equal(on_three_ranks "earlier.lua out=asked --out asked", EARLIER_SAYS)
  t.contains(on_three_ranks "earlier.lua out=asked --out asked --replay 2:1:3", "served", "30")
end)

t.test("no rank's memory grows with the store", function()
  t.write(
    "large.lua",
    SMALL
      .. [[
local study = gb.sweep { replications = gb.arg("runs", 1), trace = true, controls = false,
  setup = function() return { market = market(5), learner = "random", rounds = 2000 } end }
served(function() return study:estimate("served").mean end)
local peak = io.popen("grep VmHWM /proc/$PPID/status"):read "a":match "%d+"
gb.sweep { setup = function() os.execute("echo " .. peak .. " >> peaks" .. gb.arg("runs", 1)) return { market = market(5) } end }]]
  )
  local function largest(runs)
    on_three_ranks(("large.lua runs=%d --out large%d"):format(runs, runs))
    local most = 0
    for peak in t.read("peaks" .. runs):gmatch "%d+" do
      most = math.max(most, 1024 * tonumber(peak))
    end
    return most, select(2, core.file_kind(("%s/large%d/results.sqlite"):format(t.scratch, runs)))
  end
  local few, small = largest(30)
  local many, large = largest(150)
  assert(large - small > 1e7 and many - few < (large - small) / 2, many - few)
end)

t.finish()
