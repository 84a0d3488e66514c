-- What a script says: to the terminal at once, and to report.html and findings.csv at its end.
local core = require "gridbid.core"
local errors = require "gridbid.base.errors"
local figures = require "gridbid.report.figures"
local files = require "gridbid.base.files"
local findings = require "gridbid.report.findings"
local format = require "gridbid.base.format"
local log = require "gridbid.experiment.log"
local page = require "gridbid.report.page"
local results = require "gridbid.experiment.results"
local settings = require "gridbid.experiment.settings"
local tables = require "gridbid.base.tables"
local validate = require "gridbid.base.validate"

local report = {}

local MOST_SENTENCES = 6
local FEW_FINDINGS = 20 -- more than these would push the results off the first screens

---@param text string
function report.title(text)
  results.title = validate.typed(text, "the title", "string")
  log.print(text .. "\n\n")
end

---A paragraph.
---@param text string
function report.say(text)
  table.insert(results.sections, { text = validate.typed(text, "the text", "string") })
  log.print(format.wrap(text) .. "\n")
end

---A paragraph that heads the report.
---@param text string
function report.answer(text)
  report.say(text)
  results.sections[#results.sections].answers = true
end

---@param spec { title: string, columns: string[], rows: any[][], note: string? }
function report.table(spec)
  validate.fields(spec, "gb.table", { "title", "columns", "rows", "note" })
  local columns, rows = validate.list(spec.columns, "columns"), validate.list(spec.rows, "rows")
  for i, row in ipairs(rows) do
    validate.typed(row, "row " .. i, "table")
  end
  table.insert(
    results.sections,
    { title = validate.typed(spec.title, "title", "string"), note = spec.note, columns, rows }
  )
  log.print(
    spec.title
      .. "\n"
      .. format.table(columns, rows)
      .. (spec.note and format.wrap(tostring(spec.note)) or "")
      .. "\n"
  )
end

local WORDS = {
  higher = "higher",
  lower = "lower",
  ["the same"] = "the same",
  unclear = "not clearly different",
  equivalent = "equivalent",
  different = "beyond the margin",
  inconclusive = "neither clearly within the margin nor beyond it",
}

---@param comparison Comparison
---@return table[] sections
local function sentences(comparison)
  local said = {}
  local function name_of(row, names)
    return table.concat(tables.map(names, function(n) return n .. " " .. row.levels[n] end), ", ")
  end
  for _, row in ipairs(comparison) do
    local text = ("%s: %s"):format(
      comparison.columns[1] and name_of(row, comparison.columns) or "All runs",
      format.estimate(row)
    )
    if row.ratio and row.ratio.mean then
      text = text .. (", %.2f times the baseline"):format(row.ratio.mean)
    end
    local verdict = row.is_baseline and "the baseline" or WORDS[row.verdict]
    said[#said + 1] = { text = text .. (verdict and " (" .. verdict .. ")." or ".") }
  end
  if #said > MOST_SENTENCES then return { { comparison = comparison } } end
  return tables.extend(
    { { text = comparison.title:gsub("^%l", string.upper) .. ", with 95% intervals." } },
    said
  )
end

---@param study Study
---@param named boolean whether the report has other sweeps to tell it from
---@return table[] sections
local function convergence(study, named)
  local settled, runs = 0, 0
  for _, cell in ipairs(study.cells) do
    local values = study:values("settled", cell)
    settled, runs = settled + tables.sum(values), runs + #values
  end
  local sections = {
    {
      text = (
        "%sEvery learner says that it had settled in %.0f of %d runs. Only a low "
        .. "exploitability shows an equilibrium; any other result describes play at this horizon."
      ):format(named and "Sweep " .. study.name .. ": " or "", settled, runs),
    },
  }
  for _, kind in ipairs { "learning", "exploitability", "durations", "storage", "commitment" } do
    local figure = not study.drawn[kind] and figures[kind](study, { show = false })
    if figure and (figure:varies() or figure.kind == "heat" and figure.series[1][1]) then
      if named then figure.title = figure.title .. ", in the sweep " .. study.name end
      sections[#sections + 1] = { figure = figure }
    end
  end
  return sections
end

---@return Study[]
local function reported_sweeps()
  return tables.map(results.sweeps, function(study) return study.is_reported and study or nil end)
end

local CONTROLS = "Each learned result stands beside two controls on the same market and "
  .. "rounds. Truthful: every firm offers "
  .. "its cost. Random: firms draw offers from their grids at random. "
  .. "A result near the random control is no sign of learning."

---The script's sections, with a comparison for each sweep that made none, and a figure for each
---comparison.
---@return table[] answer
---@return table[] body
---@return Comparison? the first
local function arrange()
  local sections, compared, answer, body, first =
    tables.extend({}, results.sections), {}, {}, {}, nil
  for _, comparison in ipairs(tables.pluck(sections, "comparison")) do
    compared[comparison.study] = true
  end
  for _, study in ipairs(reported_sweeps()) do
    if not compared[study] and not results.findings then
      sections[#sections + 1] = { comparison = study:compare { metric = "price", show = false } }
    end
  end
  for _, section in ipairs(sections) do
    first = first or section.comparison
    if section.comparison and #section.comparison <= 30 then
      body[#body + 1] = { figure = figures.comparison(section.comparison, { show = false }) }
    end
    table.insert(section.answers and answer or body, section)
  end
  return answer, body, first
end

---@return string
local function output_folder()
  if results.folder then return results.folder end
  for attempt = 1, math.huge do
    local folder = settings.out
      or "results/" .. settings.name .. (attempt > 1 and "-" .. attempt or "")
    if not core.file_kind(folder .. "/results.sqlite") then
      files.make_folder(folder)
      return folder
    end
    if settings.out then
      errors.fail("%s holds the results of another experiment; give another --out", folder)
    end
  end
end

---@param answer table[]
---@param folder string
---@return table the part of the report that lists them
local function add_findings(answer, folder)
  local rows, columns = results.findings, findings.COLUMNS
  local tally = findings.tally(rows)
  log.print("Findings\n" .. format.table(columns, rows) .. format.wrap(tally))
  files.write(folder .. "/findings.csv", format.csv(columns, rows))
  answer[#answer + 1] = { text = tally }
  return { title = "Findings", { title = "The paper's figures beside ours", columns, rows } }
end

---@param parts table[]
---@param folder string
local function save_figures(parts, folder)
  local number = 0
  for _, part in ipairs(parts) do
    for _, figure in ipairs(tables.pluck(part, "figure")) do
      number = number + 1
      figure:save(("%s/figures/%d.%s"):format(folder, number, settings.figures))
    end
  end
end

---Writes the report, if there is anything to put in it.
function report.finish()
  if not settings.leads or not (results.sections[1] or results.sweeps[1] or results.findings) then
    return
  end
  local folder, answer, body, first = output_folder(), arrange()
  if not answer[1] and first then answer = sentences(first) end
  local listed = results.findings and add_findings(answer, folder)
  if not answer[1] then answer = { table.remove(body, 1) } end
  if results.failed > 0 then
    table.insert(
      answer,
      1,
      { text = ("%d runs failed, and are left out of every mean."):format(results.failed) }
    )
  end
  local parts = {
    tables.merge(body, { title = "Results" }),
    { title = "Controls", results.sweeps[1] and { text = CONTROLS } },
    { title = "Convergence" },
  }
  if next(log.noticed) then
    local notes = tables.map(tables.keys(log.noticed), function(text) return { text = text } end)
    parts[4] = tables.merge(notes, { title = "Notes on the input" })
  end
  for _, study in ipairs(reported_sweeps()) do
    tables.extend(parts[3], convergence(study, #reported_sweeps() > 1))
  end
  if listed then table.insert(parts, #results.findings <= FEW_FINDINGS and 1 or 2, listed) end
  files.write(folder .. "/report.html", page.render(results.title or settings.name, answer, parts))
  if settings.figures then save_figures(parts, folder) end
  log.warn("the report is " .. folder .. "/report.html")
end

return report
