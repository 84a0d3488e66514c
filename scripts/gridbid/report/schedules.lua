-- Figures of the last round's schedules: the state of charge, and the commitment chart.
local Figure = require "gridbid.report.figure"
local cells = require "gridbid.sweep.cells"
local schedules = require "gridbid.run.schedules"
local tables = require "gridbid.base.tables"
local validate = require "gridbid.base.validate"

local figures = {}

local MOST_STORES, MOST_UNITS = 8, 40

---@param study Study
---@param cell Cell
---@param kind string
---@return table<string, number[][]>
local function stored_curves(study, cell, kind)
  local curves = {}
  local sql = "SELECT name, x, y FROM series WHERE cell = ? AND replication = 1 AND name GLOB ? "
  for _, row in ipairs((study:query(sql .. "ORDER BY name, x", cell.id, kind .. " of *"))) do
    local name = row.name:sub(#kind + 5)
    curves[name] = tables.extend(curves[name] or {}, { { math.tointeger(row.x), row.y } })
  end
  return curves
end

---@param source Run|Study
---@param options table?
---@param kind "level"|"output"
---@return table<string, number[][]> curves
---@return table looks
---@return string what they are of, for a caption
local function read_source(source, options, kind)
  local looks = tables.merge(
    validate.fields(options or {}, "the figure's options", { "title", "caption", "show", "where" })
  )
  local where = looks.where
  looks.where = nil
  if validate.typed(source, "the run or the study", "table").market then
    return schedules[kind .. "s"](source), looks, "The last round."
  end
  local cell = source:select(where)[1]
  if looks.show ~= false then source.drawn[kind == "level" and "storage" or "commitment"] = true end
  return stored_curves(source, cell, kind),
    looks,
    ("The last round of the first run%s."):format(cells.in_words(cell))
end

---@param source Run|Study
---@param options { where: table? }?
---@return Figure
function figures.storage(source, options)
  local curves, looks, caption = read_source(source, options, "level")
  local names = tables.keys(curves)
  if #names > MOST_STORES then
    caption = ("%s The first %d of %d stores are shown."):format(caption, MOST_STORES, #names)
  end
  return Figure.new(tables.merge({
    title = "State of charge",
    x = "end of period",
    y = "level (MWh)",
    zero = true,
    caption = caption,
    series = tables.map(
      table.move(names, 1, MOST_STORES, 1, {}),
      function(name) return tables.merge(curves[name], { name = name }) end
    ),
  }, looks))
end

---Units that are never on are left out, and those that are on longest stand lowest.
---@param source Run|Study
---@param options { where: table? }?
---@return Figure
function figures.commitment(source, options)
  local curves, looks, caption = read_source(source, options, "output")
  local names = tables.map(tables.keys(curves), function(name) return curves[name][1] and name end)
  table.sort(names, function(a, b) return #curves[a] > #curves[b] end)
  if #names > MOST_UNITS then
    caption = ("%s Of %d units that run, the %d that run least are shown."):format(
      caption,
      #names,
      MOST_UNITS
    )
    names = table.move(names, #names - MOST_UNITS + 1, #names, 1, {})
  end
  local points = { xs = {}, ys = names, range = { 0, 100 } }
  for _, name in ipairs(names) do
    for _, point in ipairs(curves[name]) do
      points[#points + 1] = { point[1], name, point[2] }
      for t = #points.xs + 1, point[1] do
        points.xs[t] = t
      end
    end
  end
  return Figure.new(tables.merge({
    kind = "heat",
    title = "Commitment",
    x = "period",
    y = "unit",
    z = "output (% of capacity)",
    caption = caption .. " A unit is off where the chart is blank.",
    series = { points },
  }, looks))
end

return figures
