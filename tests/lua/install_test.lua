-- New plugins from a checkout, from a prefix that has been moved, and from the Debian package.
local t = require "harness"

local function new_plugin_works(program, kind, name)
  t.succeeds(("%s new %s %s && make -C %s"):format(program, kind, name, name))
  t.contains(t.succeeds(("%s check %s/%s.so --markets 40"):format(program, name, name)), "ok: on")
  t.contains(
    t.succeeds(("cd %s && %s run experiment.lua replications=2"):format(name, program)),
    "./" .. name .. ".so",
    "baseline"
  )
end

-- It must load nothing from the checkout.
local function python_works(packages)
  if not t.python then return print "skipped the Python package: there is no numpy" end
  t.write(
    "step.py",
    "import gridbid\nenv = gridbid.env(units=[dict(capacity=9, cost=20)], demand=5)\nenv.reset()\n"
      .. "print(env.step(40)[1], open('/proc/self/maps').read())\n"
  )
  local printed = t.succeeds(("PYTHONPATH=%s %s step.py"):format(t.quote(packages), t.python))
  t.contains(printed, "4900.0", "libgridbid.so")
  assert(not printed:find(t.root, 1, true))
end

local function installed_copy_works(prefix, name)
  local program = t.quote(t.scratch .. "/" .. prefix .. "/bin/gridbid")
  t.contains(t.succeeds(program .. " run revenue_equivalence replications=2 rounds=500"), "vickrey")
  new_plugin_works(program, "clearing", name)
  python_works(prefix .. "/lib/python3/dist-packages")
  assert(not (t.succeeds(program .. " flags") .. t.read(name .. "/Makefile")):find(t.root, 1, true))
end

t.test("gridbid new, from a checkout", function()
  for _, kind in ipairs { "clearing", "learner", "mitigation" } do
    new_plugin_works(t.program, kind, "my_" .. kind)
  end
  t.contains(select(2, t.gridbid("new clearing my_clearing", 2)), "exists already")
end)

t.test("an installed copy works after it is moved, with pkg-config and with CMake", function()
  t.succeeds(
    (
      'cmake --install %s --prefix "$PWD/first" && mv first \'moved '
      .. "here' && cp -r 'moved here' plain"
    ):format(t.quote(t.build))
  )
  installed_copy_works("moved here", "from_prefix")
  t.succeeds "test -s plain/share/man/man1/gridbid.1"
  t.succeeds(
    "cc -shared -fPIC from_prefix/from_prefix.c -o a.so $(PKG_CONFIG_PATH=$(dirname $(find "
      .. "plain -name gridbid.pc)) pkg-config --cflags --libs gridbid)"
  )
  t.write(
    "from_prefix/CMakeLists.txt",
    "cmake_minimum_required(VERSION 3.16)\nproject(p C)\n"
      .. "find_package(gridbid 1 REQUIRED)\ngridbid_add_plugin(b from_prefix.c)\n"
  )
  t.succeeds 'cmake -S from_prefix -B b -DCMAKE_PREFIX_PATH="$PWD/plain" && cmake --build b'
  for _, plugin in ipairs { "./a.so", "b/b.so" } do
    t.contains(t.succeeds("plain/bin/gridbid plugins " .. plugin), "weight")
  end
end)

t.test("pip installs the package from the checkout, with no network", function()
  if not t.python then return end
  t.succeeds(
    ("%s -B -m pip install --quiet --no-index --target by_pip %s/python"):format(
      t.python,
      t.quote(t.root)
    )
  )
  python_works "by_pip"
end)

if select(2, t.shell "command -v dpkg-shlibdeps") ~= 0 then
  print "skipped the Debian package: there is no dpkg-shlibdeps"
else
  t.test("the Debian package", function()
    t.succeeds(
      (
        "cpack --config %s/CPackConfig.cmake -B package && "
        .. "dpkg-deb -x package/gridbid_*.deb deb"
      ):format(t.quote(t.build))
    )
    t.contains(t.succeeds "dpkg-deb -f package/gridbid_*.deb Depends", "liblua5.4", "libglpk-dev")
    installed_copy_works("deb/usr", "from_deb")
  end)
end

t.finish()
