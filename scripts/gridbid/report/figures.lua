-- Ready figures. Each takes options that replace its title, caption or labels.
local Figure = require "gridbid.report.figure"
local cells = require "gridbid.sweep.cells"
local errors = require "gridbid.base.errors"
local metrics = require "gridbid.run.metrics"
local statistics = require "gridbid.base.statistics"
local tables = require "gridbid.base.tables"
local validate = require "gridbid.base.validate"

local figures = tables.merge((require "gridbid.report.schedules"))

local LOOKS = { "title", "caption", "x", "y", "z", "zero", "show" }
local MOST_CURVES, MOST_SINGLE_RUNS = 8, 5

---@param options table?
---@param ... string the options that are the figure's own
---@return table
local function read_options(options, ...)
  return validate.fields(options or {}, "the figure's options", tables.extend({ ... }, LOOKS))
end

---@param spec table
---@param options table
---@return Figure
local function made(spec, options)
  for _, look in ipairs(LOOKS) do
    if options[look] ~= nil then spec[look] = options[look] end
  end
  return Figure.new(spec)
end

---@param metric string
---@param unit string?
---@return string
local function axis_label(metric, unit)
  unit = unit or metrics.unit_of(metric)
  return metric:gsub("_", " ") .. (unit and " (" .. unit .. ")" or "")
end

---@param levels table<string, Level>
---@param names string[]
---@return string
local function name_of(levels, names)
  local parts = tables.map(
    names,
    function(name)
      return type(levels[name]) == "number" and name .. " = " .. levels[name] or levels[name]
    end
  )
  return parts[1] and table.concat(parts, ", ") or "all runs"
end

---Each cell's mean and interval, beside its two controls.
---@param comparison Comparison
---@param options table?
---@return Figure
function figures.comparison(comparison, options)
  local series = {
    { name = "learned" },
    { name = "truthful offers", control = true },
    { name = "random offers", control = true },
  }
  for _, row in ipairs(validate.typed(comparison, "the result of study:compare", "table")) do
    local name = name_of(row.levels, comparison.columns)
    for i, point in ipairs {
      { name, row.mean, row.low, row.high },
      { name, row.truthful },
      { name, row.random },
    } do
      if point[2] then table.insert(series[i], point) end
    end
  end
  return made({
    kind = "points",
    title = comparison.title:gsub("_", " "):gsub("^%l", string.upper),
    x = table.concat(comparison.columns, ", "),
    series = series,
    y = axis_label(comparison.metric, comparison.unit),
    caption = "Means with 95% intervals. Grey marks are the controls.",
  }, read_options(options))
end

---@class CurveKind
---@field name string
---@field title string
---@field query string gives `replication`, `x` and `y` for a cell, up to a replication
---@field x string
---@field y string
---@field caption string

---One cell's mean curve, and its first few runs. The mean ends where the first run does, since
---beyond that it would be a mean of the runs that were slow to stop.
---@param rows table[]
---@param name string
---@return table mean
---@return table[] runs
local function curves_of(rows, name)
  local by_x, runs, mean = {}, {}, { name = name, plain = true }
  for _, row in ipairs(rows) do
    by_x[row.x] = tables.extend(by_x[row.x] or {}, { row.y })
    runs[row.replication] =
      tables.extend(runs[row.replication] or { thin = true }, { { row.x, row.y } })
  end
  runs = tables.map(tables.keys(runs), function(replication) return runs[replication] end)
  local last = math.huge
  for _, run in ipairs(runs) do
    last = math.min(last, run[#run][1])
  end
  for x, values in pairs(by_x) do
    local e = statistics.estimate(values)
    mean[#mean + 1] = x <= last and { x, e.mean, e.low, e.high } or nil
  end
  return mean, #runs > 1 and table.move(runs, 1, MOST_SINGLE_RUNS, 1, {}) or {}
end

---@param kind CurveKind
---@param study Study
---@param options { where: table? }?
---@return Figure
local function draw_curves(kind, study, options)
  options = read_options(options, "where")
  local chosen, series = study:select(options.where), {}
  if options.show ~= false then study.drawn[kind.name] = true end -- so the report adds none
  local names = tables.map(
    study.factors,
    function(f) return (options.where or {})[f.name] == nil and f.name or nil end
  )
  for _, cell in ipairs(table.move(chosen, 1, MOST_CURVES, 1, {})) do
    local mean, runs =
      curves_of(study:query(kind.query, cell.id, study.replications), name_of(cell.levels, names))
    tables.extend(tables.extend(series, { mean }), runs)
  end
  local where = options.where and ", at " .. cells.label(study:levels(options.where, "where")) or ""
  local cut = (" The first %d of %d cells are shown."):format(MOST_CURVES, #chosen)
  return made({
    title = kind.title .. where,
    x = kind.x,
    y = kind.y,
    series = series,
    zero = true,
    caption = kind.caption .. (#chosen > MOST_CURVES and cut or ""),
  }, options)
end

local MEANS = "Thick lines are means of up to 30 runs, with 95% bands, and thin ones single runs."

---The price as the rounds go by.
---@param study Study
---@param options { where: table? }?
---@return Figure
function figures.learning(study, options)
  return draw_curves({
    name = "learning",
    title = "Learning curves",
    query = "SELECT replication, round AS x, price AS y FROM curves "
      .. "WHERE cell = ? AND replication <= ? ORDER BY replication, round",
    x = "round",
    y = axis_label "price",
    caption = MEANS,
  }, study, options)
end

local SERIES =
  "FROM series WHERE cell = ? AND replication <= ? AND name = '%s' ORDER BY replication, x"

---The exploitability as the rounds go by.
---@param study Study
---@param options { where: table? }?
---@return Figure
function figures.exploitability(study, options)
  return draw_curves({
    name = "exploitability",
    title = "Exploitability as the rounds go by",
    query = "SELECT replication, x, 100 * y AS y " .. SERIES:format "exploitability",
    x = "round",
    y = "exploitability (% of spending)",
    caption = MEANS .. " Each point covers the second half of the rounds up to it.",
  }, study, options)
end

---Price duration curves.
---@param study Study
---@param options { where: table? }?
---@return Figure
function figures.durations(study, options)
  return draw_curves({
    name = "durations",
    title = "Price duration curves",
    query = "SELECT replication, 100 * x AS x, y " .. SERIES:format "duration",
    x = "periods with a higher price (%)",
    y = axis_label "price",
    caption = "What buyers paid per MWh in the last measured periods of the first run.",
  }, study, options)
end

---@param curves Curve[]
---@param name string
---@return table the corners of their sum
local function stack(curves, name)
  local prices, points = {}, { name = name, plain = true }
  for _, curve in ipairs(curves) do
    for _, segment in ipairs(curve) do
      if segment[1] > 1e-7 then
        prices[segment[2]], prices[segment[3]] = true, true
      end
    end
  end
  for _, price in ipairs(tables.keys(prices)) do
    for _, at in ipairs { price - 1e-9, price } do
      points[#points + 1] =
        { tables.sum(tables.map(curves, function(curve) return curve:supply(at) end)), price }
    end
  end
  return points
end

---The offers that the firms would make next, and their true costs, against the last demand.
---@param run Run
---@param options { period: integer? }?
---@return Figure
function figures.supply(run, options)
  options = read_options(options, "period")
  local t = validate.integer(options.period or 1, "period", 1, run.market.periods)
  local by_name, period = run:next_offers()[t], run.periods[t]
  local units = tables.map(
    run.market.units,
    function(unit) return not (unit.store or unit.buys) and unit or nil end
  )
  local offers = stack(tables.map(units, function(unit) return by_name[unit.name] end), "offers")
  local costs = stack(tables.pluck(units, "cost"), "true costs")
  local demand = tables.sum(
    tables.map(units, function(unit) return period.units[unit.name].dispatch end)
  ) + period.unserved
  local top = math.max(
    period.price,
    offers[1] and offers[#offers][2] or 0,
    costs[1] and costs[#costs][2] or 0
  )
  costs.dashed = true
  return made({
    title = "Supply against demand",
    x = "output (MW)",
    y = axis_label "price",
    zero = true,
    series = {
      offers,
      costs,
      { name = "demand", control = true, { demand, 0 }, { demand, top } },
    },
  }, options)
end

---One metric over two factors.
---@param study Study
---@param options { across: string, up: string, metric: string?, where: table? }
---@return Figure
function figures.heat(study, options)
  options = read_options(options, "across", "up", "metric", "where")
  local names, metric = tables.pluck(study.factors, "name"), options.metric or "price"
  local across, up =
    validate.choice(options.across, "across", names), validate.choice(options.up, "up", names)
  local seen = {}
  local points = tables.map(study:select(options.where), function(cell)
    local x, y, mean =
      tostring(cell.levels[across]), tostring(cell.levels[up]), study:estimate(metric, cell).mean
    if seen[x .. "\0" .. y] then
      errors.fail "a heat map shows two factors; fix the others with where = { ... }"
    end
    seen[x .. "\0" .. y] = true
    return mean and { x, y, mean }
  end)
  return made({
    kind = "heat",
    title = ("%s by %s and %s"):format(metric, across, up),
    x = across,
    y = up,
    z = axis_label(metric),
    series = { points },
  }, options)
end

---@param runs Run|table<string, Run> one run, or several by name
---@param options table?
---@return Figure
function figures.bus_prices(runs, options)
  local series = {}
  for name, run in pairs(runs.market and { [""] = runs } or runs) do
    series[#series + 1] = tables.map(
      run.market.buses,
      function(bus) return { bus.name, run.buses[bus.name].price } end
    )
    series[#series].name = name ~= "" and name or nil
  end
  return made({
    kind = #series[1] > 12 and "points" or "bars",
    title = "Prices by bus",
    x = "bus",
    y = "mean price ($/MWh)",
    series = series,
  }, read_options(options))
end

---@param test table from run:deviation
---@param options { metric: "price"|"profit"|nil }?
---@return Figure
function figures.deviation(test, options)
  options = read_options(options, "metric")
  local metric = validate.choice(options.metric or "price", "metric", { "price", "profit" })
  local after, loyal =
    { name = test.firm .. " deviates once" }, { name = "no deviation", control = true }
  for i, step in ipairs(test.path) do
    after[i], loyal[i] = { step.round, step[metric] }, { step.round, step["loyal_" .. metric] }
  end
  return made({
    title = "The response to a deviation",
    x = "round",
    series = { after, loyal },
    zero = true,
    y = (metric == "profit" and test.firm .. "'s " or "") .. axis_label(metric),
  }, options)
end

return figures
