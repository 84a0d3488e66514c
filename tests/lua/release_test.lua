-- What was written for release 1.0 must still work. `make test` builds that release from the
-- history, and its own answers are the expected ones.
local core = require "gridbid.core"
local t = require "harness"

local OLD = t.root .. "/build/release_1"
local old_program, data = t.quote(OLD .. "/build/gridbid"), t.quote(OLD .. "/scripts/examples/data")

if not core.file_kind(OLD .. "/build/gridbid") then
  os.execute("rm -rf " .. t.scratch)
  return print "skipped the tests of release 1.0: make test builds it only where git has its commit"
end

local function old(arguments) return (t.succeeds(old_program .. " " .. arguments)) end

-- There may be more columns now, and a run may take another time.
local function has_same_rows(ours, theirs, what)
  ours, theirs = t.csv(ours), t.csv(theirs)
  assert(#theirs > 0, what .. " has no rows")
  t.equal(#ours, #theirs, what)
  for r, row in ipairs(theirs) do
    for column, value in pairs(row) do
      local where = ("%s, row %d, %s"):format(what, r, column)
      if type(value) == "number" and type(ours[r][column]) == "number" then
        t.near(ours[r][column], value, 1e-9 * (1 + math.abs(value)), where)
      else
        t.equal(ours[r][column], value, where)
      end
    end
  end
end

t.test("command lines give the same columns and values", function()
  local fleet = ("%s/fleet.csv --demand %s/demand.csv"):format(data, data)
  for _, case in ipairs {
    fleet .. " --rule pay_as_bid --price-cap 300 --shortage-price 500",
    fleet .. " --table units --mitigation must_offer --decimal .",
    data .. "/three_bus.m --table buses",
    data .. "/three_bus.m --table branches --rule vickrey --network",
  } do
    local command = "clear " .. case .. " --format csv"
    has_same_rows(t.gridbid(command), old(command), case)
  end
  local command =
    "compare %s --learner q_learning --rounds 480 --replications 2 --seed 3 -j 1 --out %s"
  old(command:format(fleet, "compared_then"))
  t.gridbid(command:format(fleet, "compared_now"))
  local export = "export %s --table firms"
  has_same_rows(
    t.gridbid(export:format "compared_now"),
    old(export:format "compared_then"),
    "firms"
  )
end)

t.test("its example scripts run", function()
  local count = 0
  for name in t.succeeds("ls " .. t.quote(OLD .. "/scripts/examples")):gmatch "([%w_]+)%.lua" do
    local path = ("%s/scripts/examples/%s.lua"):format(OLD, name)
    local fewer = t.read(path):find 'gb.arg%("replications"' and " replications=2" or ""
    t.gridbid(("run %s%s --out examples/%s -j 1"):format(t.quote(path), fewer, name))
    count = count + 1
  end
  t.equal(count, 10)
end)

t.test("a study gives the same rows, and its old store opens whole", function()
  local script = t.quote(OLD .. "/scripts/studies/revenue_equivalence.lua")
  local command = "run " .. script .. " rounds=500 replications=2 -j 1 --out "
  old(command .. "then")
  t.gridbid(command .. "now")
  for _, name in ipairs { "runs", "firms" } do
    local expected = old("export then --table " .. name)
    has_same_rows(t.gridbid("export then --table " .. name), expected, "the old store's " .. name)
    has_same_rows(t.gridbid("export now --table " .. name), expected, "the new store's " .. name)
  end
end)

t.test("its plugin binaries load, and play as they did", function()
  local script = t.write(
    "binaries.lua",
    [[
local gb = require "gridbid"
local function old(name) return gb.arg("folder", "") .. "/" .. name .. ".so" end
local function play(name, spec)
  spec.market = gb.read(gb.arg("case", ""))
  spec.learner, spec.rounds = spec.learner or old "q_learning", 200
  local run = gb.run(spec)
  print(("%s,%.17g,%.17g"):format(name, run.price, run.profit))
end
print "plugin,price,profit"
for name in ("uniform pay_as_bid vickrey lmp double_price_cap"):gmatch "%S+" do
  play(name, { clearing = old(name) })
end
for name in ("truthful markup random roth_erev sliding weighted_memory fixed"):gmatch "%S+" do
  play(name, { clearing = old "lmp", learner = old(name) })
end
for name in ("conduct_impact local_market_power must_offer offer_cap three_pivotal"):gmatch "%S+" do
  play(name, { clearing = old "lmp", mitigation = { old(name) } })
end
]]
  )
  local command = ("run %s folder=%s case=%s/three_bus.m --out binaries"):format(
    script,
    t.quote(OLD .. "/build/plugins"),
    data
  )
  has_same_rows(t.gridbid(command), old(command), "binaries")
end)

t.finish()
