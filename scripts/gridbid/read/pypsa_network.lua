-- The lines, transformers and links of a PyPSA folder. Reactances are per unit on 1 MVA, as in its
-- linear power flow.
local exported = require "gridbid.read.exported"
local snapshots = require "gridbid.read.pypsa_snapshots"
local tables = require "gridbid.base.tables"
local validate = require "gridbid.base.validate"

local network = {}

-- Ohms of reactance for each km, of PyPSA's standard types for 110 kV and above. It has them from
-- Oeding and Oswald, and from pandapower. A folder's own line_types.csv adds others.
local LINE_TYPES = {
  ["Al/St 240/40 2-bundle 220.0"] = 0.301,
  ["Al/St 240/40 3-bundle 300.0"] = 0.265,
  ["Al/St 240/40 4-bundle 380.0"] = 0.246,
  ["Al/St 490/64 4-bundle 380.0"] = 0.16,
  ["Al/St 560/50 4-bundle 750.0"] = 0.276,
  ["HTLS 4-bundle 380.0"] = 0.26,
  ["149-AL1/24-ST1A 110.0"] = 0.41,
  ["184-AL1/30-ST1A 110.0"] = 0.4,
  ["243-AL1/39-ST1A 110.0"] = 0.39,
  ["305-AL1/39-ST1A 110.0"] = 0.38,
  ["490-AL1/64-ST1A 220.0"] = 0.285,
  ["490-AL1/64-ST1A 380.0"] = 0.253,
  ["N2XS(FL)2Y 1x120 RM/35 64/110 kV"] = 0.166,
  ["N2XS(FL)2Y 1x185 RM/35 64/110 kV"] = 0.156,
  ["N2XS(FL)2Y 1x240 RM/35 64/110 kV"] = 0.149,
  ["N2XS(FL)2Y 1x300 RM/35 64/110 kV"] = 0.144,
}

-- Likewise: MVA, the short-circuit voltage and its real part in percent, and percent for each tap.
local TRANSFORMER_TYPES = {
  ["100 MVA 220/110 kV"] = { s_nom = 100, vsc = 12, vscr = 0.26, tap_step = 1.5 },
  ["160 MVA 380/110 kV"] = { s_nom = 160, vsc = 12.2, vscr = 0.25, tap_step = 1.5 },
}

local ENDS = { name = "name", bus0 = "name", bus1 = "name", active = "flag" }
local BRANCHES = {
  columns = tables.merge(ENDS, {
    type = "name",
    x = "number",
    r = "number",
    length = "number",
    num_parallel = "number",
    tap_ratio = "number",
    tap_position = "number",
    s_nom = "power",
    s_nom_opt = "power",
    s_nom_extendable = "flag",
    s_max_pu = "share",
  }),
  needs = { "name", "bus0", "bus1" },
  limit = "lines",
  varying = { "s_max_pu" },
  omits = { phase_shift = "the phase shifts of transformers" },
}
local LINKS = {
  columns = tables.merge(ENDS, {
    p_nom = "power",
    p_nom_opt = "power",
    p_nom_extendable = "flag",
    p_min_pu = "share",
    p_max_pu = "share",
    efficiency = "share",
  }),
  needs = { "name", "bus0", "bus1" },
  limit = "lines",
  varying = { "p_min_pu", "p_max_pu" },
  omits = {
    efficiency = { "the losses of links", 1 },
    marginal_cost = "the costs of links",
    bus2 = { "links' third buses" },
    committable = "the commitment of links",
    ramp_limit_up = { "links' ramp limits" },
  },
}

---@param case PypsaCase
---@param file string
---@param known table
---@param columns table<string, string>
---@param read fun(sheet: Sheet, row: Row): any
---@return table the standard types, with the folder's own
local function types_in(case, file, known, columns, read)
  local format = { columns = tables.merge(columns, { name = "name" }), needs = { "name" } }
  local sheet, types =
    exported.table(exported.find(case.path, file), format, case.options), tables.merge(known)
  for _, row in ipairs(sheet.rows) do
    types[sheet:text(row, "name")] = read(sheet, row)
  end
  return types
end

---@param branch Component
---@param types table
---@param file string
---@return any nil if it has no type
local function type_of(branch, types, file)
  local name = branch:label "type"
  if name and not types[name] then
    branch.sheet:fail(
      branch.row,
      branch.sheet.columns.type,
      "the type %s is unknown; add it to %s, or give x and no type",
      validate.show(name),
      file
    )
  end
  return types[name]
end

---@param branch Component
---@param reactance number
---@param rating number
---@return table?
local function as_line(branch, reactance, rating)
  -- It has no circuit.
  if reactance ~= reactance or math.abs(reactance) == math.huge then return nil end
  local limit = snapshots.combine(
    branch.case,
    branch:varying("s_max_pu", 1),
    rating,
    function(a, b) return a * b end
  )
  return {
    name = branch.name,
    from = branch:bus "bus0",
    to = branch:bus "bus1",
    reactance = reactance,
    limit = type(limit) == "number" and limit < 1e-6 and { base = 0 } or limit,
  }
end

---@param case PypsaCase
---@return table[]
local function read_lines(case)
  local types = types_in(
    case,
    "line_types.csv",
    LINE_TYPES,
    { x_per_length = "number" },
    function(sheet, row) return sheet:optional(row, "x_per_length") end
  )
  local lines = {}
  for line in snapshots.components(case, "lines", BRANCHES) do
    local per_km, bus = type_of(line, types, "line_types.csv"), case.buses[line:bus "bus0"]
    local ohms = per_km and per_km * line:value("length", 0) / line:value("num_parallel", 1)
      or line:value(bus.is_dc and "r" or "x", 0)
    lines[#lines + 1] = as_line(line, ohms / bus.kv ^ 2, line:size "s_nom")
  end
  return lines
end

---@param case PypsaCase
---@return table[]
local function read_transformers(case)
  local columns = {
    s_nom = "power",
    vsc = "number",
    vscr = "number",
    tap_step = "number",
    tap_neutral = "number",
  }
  local types = types_in(
    case,
    "transformer_types.csv",
    TRANSFORMER_TYPES,
    columns,
    function(sheet, row)
      local values = {}
      for name in next, columns do
        values[name] = sheet:optional(row, name) or 0
      end
      return values
    end
  )
  local lines = {}
  for given in snapshots.components(case, "transformers", BRANCHES) do
    local kind = type_of(given, types, "transformer_types.csv")
    local x, base, tap = given:value("x", 0), given:value("s_nom", 0), given:value("tap_ratio", 1)
    if kind then
      x, base =
        math.sqrt(kind.vsc ^ 2 - kind.vscr ^ 2) / 100 / given:value("num_parallel", 1), kind.s_nom
      tap = 1 + (given:value("tap_position", 0) - (kind.tap_neutral or 0)) * kind.tap_step / 100
    end
    lines[#lines + 1] = as_line(given, x / base * tap, kind and base or given:size "s_nom")
  end
  return lines
end

---A link that loses much is a converter, such as a plant that burns gas, and no DC line.
---@param case PypsaCase
---@return table[]
local function read_links(case)
  local links = {}
  for link in snapshots.components(case, "links", LINKS) do
    if math.abs(link:value("efficiency", 1) - 1) > 0.1 then
      link.sheet:fail(
        link.row,
        link.sheet.columns.efficiency,
        "links have no losses here; give --ignore efficiency to take this one as lossless"
      )
    end
    local size = link:size "p_nom"
    local function times(share, factor)
      return snapshots.combine(case, share, factor, function(a, b) return a * b end)
    end
    links[#links + 1] = {
      name = link.name,
      from = link:bus "bus0",
      to = link:bus "bus1",
      limit = times(link:varying("p_max_pu", 1), size),
      reverse_limit = times(link:varying("p_min_pu", 0), -size),
    }
  end
  return links
end

---In PyPSA only the components of one kind need names of their own.
---@param branches table[]
---@param word string
---@param taken table<string, boolean>
---@return table[] branches
local function rename(branches, word, taken)
  local clashes = tables.map(branches, function(branch) return taken[branch.name] end)
  for _, branch in ipairs(branches) do
    if clashes[1] then branch.name = word .. " " .. branch.name end
  end
  for _, branch in ipairs(branches) do
    taken[branch.name] = true
  end
  return branches
end

---@param case PypsaCase
---@return table[] lines
---@return table[] links
function network.read(case)
  local taken = {}
  local lines = rename(read_lines(case), "line", taken)
  tables.extend(lines, rename(read_transformers(case), "transformer", taken))
  return lines, rename(read_links(case), "link", taken)
end

return network
