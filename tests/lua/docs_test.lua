-- Runs the examples, and the code in the manual. In a page, a block with a file name is saved under
-- it, any other Lua block is run, and a console block's commands must print its other lines.
local files = require "gridbid.base.files"
local limits = require "gridbid.base.limits"
local metrics = require "gridbid.run.metrics"
local schema = require "gridbid.sweep.schema"
local tables = require "gridbid.base.tables"
local t = require "harness"

local function squeezed(text) return (text:gsub(" +", " ")) end

t.succeeds(("mkdir bin && ln -s %s bin/python3"):format(t.python or "none"))

local function follow(page, folder)
  local function run(command)
    return squeezed(
      (
        t.succeeds(
          ('export PATH=%s:%s/bin:"$PATH" PYTHONPATH=%s/python GRIDBID_LIBRARY=%s/libgridbid.so; cd %s && %s'):format(
            t.quote(t.build),
            t.scratch,
            t.quote(t.root),
            t.quote(t.build),
            folder,
            command
          )
        )
      )
    )
  end
  t.succeeds(("mkdir %s && ln -s %s/scripts/examples %s/"):format(folder, t.quote(t.root), folder))
  for language, name, body in t.read(t.root .. "/" .. page):gmatch "\n```(%a+) ?([^\n]*)\n(.-\n)```" do
    if name ~= "" or language == "lua" then
      t.write(folder .. "/" .. (name ~= "" and name or "block.lua"), body)
    end
    if name == "" and language == "lua" then run "gridbid run block.lua" end
    local output
    for line in (language == "console" and body or ""):gmatch "[^\n]+" do
      if line:find "^%$ " then
        output = run(line:sub(3))
      else
        t.contains(output, squeezed(line):match "^ ?(.-)%.*$")
      end
    end
  end
end

local PAGES = { "README.md", "SDK.md" }
for _, name in ipairs(files.list(t.root .. "/docs", ".md")) do
  PAGES[#PAGES + 1] = "docs/" .. name .. ".md"
end
for _, page in ipairs(PAGES) do
  t.test(page, function()
    if page:find "python" and not t.python then
      return print "skipped docs/python.md: there is no numpy"
    end
    follow(page, files.stem(page))
    for link in t.read(t.root .. "/" .. page):gmatch "%]%(([^):#]+)[)#]" do
      t.read(files.folder_of(t.root .. "/" .. page) .. "/" .. link)
    end
  end)
end

t.test("the manual has every parameter, metric, column and limit", function()
  local plugins, lua, results, input =
    t.read(t.root .. "/docs/plugins.md"),
    t.read(t.root .. "/docs/lua.md"),
    t.read(t.root .. "/docs/results.md"),
    t.read(t.root .. "/docs/input.md")
  for _, name in ipairs(files.list(t.build .. "/plugins", ".so")) do
    t.contains(plugins, name)
    for row in t.gridbid("plugins --format markdown " .. name):gmatch "\n([^\n]+)" do
      t.contains(plugins, row)
    end
  end
  for _, metric in ipairs(tables.extend(tables.extend({}, metrics.NAMES), metrics.OCCASIONAL_NAMES)) do
    t.contains(lua, "`" .. metric .. "`")
  end
  for _, declared in ipairs(schema.TABLES) do
    for column in (declared.name == "runs" and declared.key or declared.columns):gmatch "[%l_]+" do
      t.contains(results:match("\n| `" .. declared.name .. "`[^\n]*"), "`" .. column .. "`")
    end
  end
  for what, most in pairs(limits.most) do
    t.contains(input, most .. " " .. what)
  end
end)

local SAYS = {
  battery = "storage_profit",
  capped_revenue = "capped",
  contract_cover = "lower",
  inc_dec = "higher",
  three_prices = "convex_hull",
  collusion_index = "$7200, between $0 and $9600: an index of 0.75",
  compare_rules = "vickrey",
  deviation = "gains $2400 at once, is punished for 4 rounds",
  events = "round 1: 20, 30 and 40",
  mitigation_horizon = "pocket_markup",
  new_rules = "soft_cap",
  own_fleet = "pay_as_bid",
  payoffs = "Temptation $4800, reward $2400, punishment $0, sucker $0",
  punishment = "lower",
  regret = "A earns $2400 a round, and passes up $2400 more",
}
for _, name in ipairs(files.list(t.root .. "/scripts/examples", ".lua")) do
  t.test(
    "the example " .. name,
    function() t.contains(t.gridbid("run " .. name .. " replications=2"), (assert(SAYS[name]))) end
  )
end

t.finish()
