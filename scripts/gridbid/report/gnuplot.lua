-- Draws a figure with gnuplot. Colours are Okabe and Ito's, and heat maps run from dark blue to
-- yellow, so that colour-blind readers can tell them apart; markers and dashes differ as well.
local core = require "gridbid.core"
local format = require "gridbid.base.format"
local tables = require "gridbid.base.tables"

local gnuplot = {}

local COLOURS =
  { "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#8C6D31" }
local MARKERS, CONTROL_MARKERS = { 7, 5, 9, 13, 11, 15 }, { 6, 2 }
local WIDTH, HEIGHT = 640, 360

-- gnuplot's own escaping of SVG is partial, so markup passes through it as private characters.
local HIDDEN = { ["<"] = "\u{E000}", [">"] = "\u{E001}", ["&"] = "\u{E002}", ['"'] = "\u{E003}" }
local RESTORED =
  { ["\u{E000}"] = "&lt;", ["\u{E001}"] = "&gt;", ["\u{E002}"] = "&amp;", ["\u{E003}"] = "&quot;" }

---@class Script
---@field svg boolean
---@field figure Figure
---@field plots string[]
---@field [integer] string
local Script = {}
Script.__index = Script

---@param line string
---@param ... any
function Script:add(line, ...) self[#self + 1] = line:format(...) end

---Every byte but a letter is written in octal, so no name can reach gnuplot as syntax. That goes
---for digits too, since gnuplot would take one as part of the escape before it.
---@param text any
---@return string
function Script:quote(text)
  text = tostring(text):gsub("%c", " ")
  if not utf8.len(text) then text = text:gsub("[\128-\255]", "?") end
  if self.svg then text = text:gsub('[<>&"]', HIDDEN) end
  return '"' .. text:gsub("[^%a ]", function(byte) return ("\\%03o"):format(byte:byte()) end) .. '"'
end

---@param axis string
---@param labels any[]
function Script:name_tics(axis, labels)
  local tics, every, longest =
    {}, math.ceil(#labels / (axis == "x" and math.type(labels[1]) and 16 or 40)), 0
  for i = 1, #labels, every do
    local label = tostring(labels[i])
    tics[#tics + 1], longest =
      self:quote((label:gsub("%%", "%%%%"))) .. " " .. i, math.max(longest, #label)
  end
  local slant = axis == "x" and (longest + 1) * #tics > 66 and "rotate by 45 right" or ""
  self:add("set %stics scale 0 %s (%s)", axis, slant, table.concat(tics, ", "))
end

---@param rows number[][]
---@param style string
---@param name any? its entry in the key
function Script:plot(rows, style, name)
  if not rows[1] then return end
  self:add("$data%d << END", #self.plots)
  for _, row in ipairs(rows) do
    self[#self + 1] = table.concat(tables.map(row, format.exact), " ")
  end
  self:add "END"
  table.insert(
    self.plots,
    ("$data%d %s %s"):format(#self.plots, style, name and "title " .. self:quote(name) or "notitle")
  )
end

---@param figure Figure
---@param column integer
---@return any[] the distinct values in a column of its points
local function categories_of(figure, column)
  local list, seen = {}, {}
  for _, series in ipairs(figure.series) do
    for _, point in ipairs(series) do
      if not seen[point[column]] then
        list[#list + 1], seen[point[column]] = point[column], true
      end
    end
  end
  return list
end

---Large numbers are shown in thousands or millions.
---@param figure Figure
---@param column integer
---@param label string
---@return number divisor
---@return string label
local function scale_of(figure, column, label)
  local largest = 0
  for _, value in ipairs(categories_of(figure, column)) do
    largest = math.max(largest, math.abs(value))
  end
  if largest >= 2e6 then return 1e6, label .. ", millions" end
  if largest >= 2e5 then return 1e3, label .. ", thousands" end
  return 1, label
end

---The key stands above the plot, in as many rows as it needs.
---@param script Script
---@param figure Figure
---@param height integer of the plot
---@return integer height with the key
local function place_key(script, figure, height)
  local names, longest =
    tables.map(figure.series, function(series) return series[1] and series.name end), 0
  for _, name in ipairs(names) do
    longest = math.max(longest, #tostring(name))
  end
  local rows = math.ceil(#names / math.max(66 // (longest + 6), 1))
  script:add(
    "set key at screen 0.06, 0.99 left top vertical maxrows %d Left reverse samplen 2",
    math.max(rows, 1)
  )
  script:add("set tmargin %d", rows + 1)
  return height + 20 * rows
end

---@param figure Figure
---@return table[] styles for each series, its colour, marker and place among the others
---@return integer count of the series that are not controls
local function styles_of(figure)
  local main, controls = 0, 0
  local styles = tables.map(figure.series, function(series)
    if series.thin then -- a fainter line in the colour of the series before it
      return {
        colour = ('lc rgb "#90%s"'):format(COLOURS[(main - 1) % #COLOURS + 1]:sub(2)),
        marker = MARKERS[1],
        dash = 1,
      }
    end
    if series.control then
      controls = controls + 1
      return {
        colour = 'lc rgb "#666666"',
        marker = CONTROL_MARKERS[(controls - 1) % 2 + 1],
        dash = controls + 1,
      }
    end
    main = main + 1
    return {
      colour = ('lc rgb "%s"'):format(COLOURS[(main - 1) % #COLOURS + 1]),
      place = main,
      marker = MARKERS[(main - 1) % #MARKERS + 1],
      dash = series.dashed and 2 or (main - 1) // #COLOURS + 1,
    }
  end)
  return styles, main
end

---As arrows with flat heads, since gnuplot's error bars blank out a disc at their middle.
---@param script Script
---@param rows number[][] x, y, low and high
---@param colour string
---@param sideways boolean
local function draw_intervals(script, rows, colour, sideways)
  local columns = sideways and "3:1:($4-$3):(0)" or "1:3:(0):($4-$3)"
  local spread = tables.map(rows, function(row) return row[4] > row[3] and row or nil end)
  script:plot(
    spread,
    ("using %s with vectors heads size screen 0.005,90 fixed lw 1.3 %s"):format(columns, colour)
  )
end

local DRAW = {}

---@param script Script
---@param series table
---@param style table
---@param rows number[][] x, y, low and high
function DRAW.lines(script, series, style, rows)
  local band = tables.map(rows, function(row) return row[4] > row[3] and row or nil end)
  if band[2] then
    script:plot(
      rows,
      "using 1:3:4 with filledcurves fs transparent solid 0.18 noborder " .. style.colour
    )
  end
  local look = ("lw %g dt %d %s"):format(series.thin and 0.7 or 2, style.dash, style.colour)
  local marked = #rows <= 25 and not (series.control or series.plain or series.thin)
  script:plot(
    rows,
    "using 1:2 with "
      .. (marked and ("linespoints ps 0.6 pt %d "):format(style.marker) or "lines ")
      .. look,
    series.name
  )
end

---@param script Script
---@param series table
---@param style table
---@param rows number[][] x, y, low and high
---@param sideways boolean
function DRAW.points(script, series, style, rows, sideways)
  local columns = sideways and "2:1" or "1:2"
  draw_intervals(script, rows, style.colour, sideways)
  script:plot(
    rows,
    ("using %s with points pt %d ps %g lw 1.3 %s"):format(
      columns,
      style.marker,
      #rows > 60 and 0.4 or 0.8,
      style.colour
    ),
    series.name
  )
end

---@param script Script
---@param series table
---@param style table
---@param rows number[][] x, y, low and high
function DRAW.bars(script, series, style, rows)
  script:plot(rows, "using 1:2 with boxes fs solid 0.85 noborder " .. style.colour, series.name)
  draw_intervals(script, rows, 'lc rgb "#222222"', false)
end

---@param script Script
---@param figure Figure
---@return integer height
local function draw_series(script, figure)
  local categories, styles, main = categories_of(figure, 1), styles_of(figure)
  local named = figure.kind == "bars"
    or #tables.map(categories, function(x) return type(x) == "string" or nil end) > 0
  local places, sideways =
    tables.positions(categories), named and figure.kind == "points" and #categories <= 30
  local divisor, y_label = scale_of(figure, 2, figure.y)
  local width = (figure.kind == "bars" and 0.8 or 0.6) / math.max(main, 1)
  script:add(
    "set %slabel %s; set %slabel %s",
    sideways and "y" or "x",
    script:quote(sideways and "" or figure.x),
    sideways and "x" or "y",
    script:quote(y_label)
  )
  script:add(
    "set grid %stics lt 1 lw 0.5 lc rgb '#dddddd'; set boxwidth %g",
    sideways and "x" or "y",
    0.92 * width
  )
  if named then
    script:name_tics(sideways and "y" or "x", categories)
    script:add(
      sideways and "set yrange [%s:0.5]" or "set xrange [0.4:%s]",
      #categories + (sideways and 0.5 or 0.6)
    )
  end
  if sideways or not named then script:add "set autoscale xfix" end
  script:add(
    sideways and "set offsets graph 0.03, graph 0.03, 0, 0" or "set offsets 0, 0, graph 0.04, 0"
  )
  if figure.zero or figure.kind == "bars" then
    script:add("set %srange [*<0:0<*]", sideways and "x" or "y")
  end
  for i, series in ipairs(figure.series) do
    local kind = series.kind or figure.kind
    local shift = named
        and kind ~= "lines"
        and styles[i].place
        and (styles[i].place - (main + 1) / 2) * width
      or 0
    DRAW[kind](
      script,
      series,
      styles[i],
      tables.map(
        series,
        function(p)
          return {
            (named and places[p[1]] or p[1]) + shift,
            p[2] / divisor,
            (p[3] or p[2]) / divisor,
            (p[4] or p[2]) / divisor,
          }
        end
      ),
      sideways
    )
  end
  return place_key(
    script,
    figure,
    sideways and 100 + #categories * math.max(28, 13 * main) or HEIGHT
  )
end

---@param script Script
---@param figure Figure
---@return integer height
local function draw_heat(script, figure)
  local layout = figure.series[1] -- which may list the axes' values, and fix the colours' range
  local xs, ys = layout.xs or categories_of(figure, 1), layout.ys or categories_of(figure, 2)
  local divisor, z_label = scale_of(figure, 3, figure.z)
  local cells = tables.map(
    figure.series[1],
    function(cell) return { cell[1], cell[2], cell[3] / divisor } end
  )
  local x_of, y_of, low, high = tables.positions(xs), tables.positions(ys), math.huge, -math.huge
  for _, cell in ipairs(cells) do
    low, high = math.min(low, cell[3]), math.max(high, cell[3])
  end
  if layout.range then
    low, high = layout.range[1] / divisor, layout.range[2] / divisor
  end
  script:add(
    "set xlabel %s; set ylabel %s; set cblabel %s",
    script:quote(figure.x),
    script:quote(figure.y),
    script:quote(z_label)
  )
  script:name_tics("x", xs)
  script:name_tics("y", ys)
  script:add(
    "set xrange [0.5:%d.5]; set yrange [0.5:%d.5]; set cbrange [%s:%s]; unset key; "
      .. "set border 0; set rmargin at screen 0.8",
    #xs,
    #ys,
    format.exact(low),
    format.exact(high > low and high or low + 1 + math.abs(low))
  )
  script:add "set palette defined (0 '#00204d', 1 '#414d6b', 2 '#7c7b78', 3 '#bcaf6f', 4 '#ffea46')"
  for _, cell in ipairs(#xs <= 9 and #ys <= 12 and cells or {}) do
    script:add(
      "set label %s at %d,%d center front tc rgb '%s'",
      script:quote(format.number(cell[3], math.max(high, -low))),
      x_of[cell[1]],
      y_of[cell[2]],
      cell[3] - low > 0.55 * (high - low) and "#000000" or "#ffffff"
    )
  end
  script:plot(
    tables.map(cells, function(cell) return { x_of[cell[1]], y_of[cell[2]], cell[3] } end),
    "using 1:2:(0.5):(0.5):3 with boxxyerror fs solid noborder lc palette"
  )
  return math.max(HEIGHT, 80 + 16 * math.min(#ys, 40))
end

---@param figure Figure
---@param kind "svg"|"pdf"
---@return string
local function script_for(figure, kind)
  local script = setmetatable({ svg = kind == "svg", plots = {} }, Script)
  script:add "set border 3 lc rgb '#444444'; set tics nomirror out scale 0.6 tc rgb '#000000'"
  script:add "set format x '%%.12g'; set format y '%%.12g'; set format cb '%%.12g'"
  local height = (figure.kind == "heat" and draw_heat or draw_series)(script, figure)
  local terminal = script.svg
      and ("svg size %d,%d dynamic font 'sans-serif,13' background '#ffffff'"):format(WIDTH, height)
    or ("pdfcairo size %gin,%gin font 'sans,11'"):format(WIDTH / 110, height / 110)
  return ("set encoding utf8\nset terminal %s noenhanced\n%s\nplot %s\n"):format(
    terminal,
    table.concat(script, "\n"),
    table.concat(script.plots, ", ")
  )
end

---@param figure Figure
---@param kind "svg"|"pdf"
---@return string? bytes
---@return string? why not
function gnuplot.draw(figure, kind)
  local path, cause = core.temporary_file()
  local file = path and io.open(path, "w")
  if file then
    cause = select(2, file:write(script_for(figure, kind)))
    cause = select(2, file:close()) or cause
  end
  if cause or not file then
    if path then os.remove(path) end
    return nil, ("no temporary file could be written (%s); set TMPDIR"):format(cause)
  end
  local pipe = io.popen("LC_ALL=C.UTF-8 gnuplot -d " .. format.shell(path) .. " 2>/dev/null")
  local bytes = pipe:read "a"
  local ok, _, status = pipe:close()
  os.remove(path)
  if not ok then
    return nil, status == 127 and "gnuplot is not installed" or "gnuplot could not draw it"
  end
  if kind == "pdf" then return bytes end
  return (
    bytes
      :gsub("%s*<title>.-</title>", "")
      :gsub("%s*<desc>.-</desc>", "")
      :gsub("\238\128[\128-\131]", RESTORED)
  )
end

return gnuplot
