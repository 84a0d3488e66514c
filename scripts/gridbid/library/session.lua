-- The functions behind gridbid/library.h. Each handle has a Lua state, and so a session, of its
-- own.
local Game = require "gridbid.library.game"
local curve = require "gridbid.market.curve"
local description = require "gridbid.library.description"
local errors = require "gridbid.base.errors"
local json = require "gridbid.library.json"
local log = require "gridbid.experiment.log"
local metrics = require "gridbid.run.metrics"
local periods = require "gridbid.run.periods"
local plans = require "gridbid.run.plan"
local result = require "gridbid.run.result"
local runtime = require "gridbid.runtime"
local submitted = require "gridbid.market.submitted"
local tables = require "gridbid.base.tables"
local validate = require "gridbid.base.validate"

local session = { agent_count = 0 }

local fail = errors.fail
local OFFERS, BLOCK = math.mininteger, ("dd"):packsize()

local given, spec ---@type table?, table?
local plan, firms, game ---@type Plan?, integer[]?, Game?
local counts ---@type integer[] of each player's actions
local offers, notices, states, newest_state = {}, {}, {}, 0

runtime.make_repeatable(1)
function log.warn(text) notices[#notices + 1] = text:gsub("^note: ", "") end

---With "agents": false, a description can only be read with "run".
---@param text string
function session.open(text)
  local new = json.decode(text, "the description")
  local run = description.run_of(new)
  local players = new.agents ~= false and description.add_players(run, new) or nil
  local new_plan = plans.read(run, "the market")
  local new_game = players and Game.new(new_plan, players)
  given, spec, plan, firms, game, offers, states = new, run, new_plan, players, new_game, {}, {}
  session.agent_count = players and #players or 0
  counts = game
    and tables.map(
      game.players,
      function(player) return (game.simulation.engine:action_count(player.index)) end
    )
end

---@return Game
local function current() return game or fail "no market with agents is open" end

---@param seed integer
---@param replication integer
function session.reset(seed, replication)
  current()
  local own = {
    seed = validate.integer(seed, "seed", 0, 2 ^ 53),
    replication = validate.integer(replication, "replication", 1),
  }
  game, offers = Game.new(tables.merge(plan, own), firms), {}
  collectgarbage("step", game.simulation.engine:size() // 1024 + 1) -- Lua cannot see that memory
end

---@return string as gridbid_observation, for each player
function session.begin() return current().simulation.engine:observations(game.players) end

---@param bytes string
---@param unit Unit
---@return Curve
local function offer_of(bytes, unit)
  for at = 1, #bytes, BLOCK // 2 do
    validate.number(("d"):unpack(bytes, at), "each number in the offer of " .. unit.name)
  end
  return curve.offer(submitted.blocks(bytes, unit.buys), unit, plan.data)
end

---@param player integer from 0
---@param units integer
---@param steps integer
---@param bytes string
function session.offer(player, units, steps, bytes)
  current()
  local firm = plan.data.firms[firms[validate.integer(player, "the agent", 0, #firms - 1) + 1]]
  local count, size = firm.last - firm.first + 1, steps * BLOCK
  if units ~= count or #bytes ~= count * size then
    fail(
      "%s has %d unit%s, but there are offers for %d",
      firm.name,
      count,
      count > 1 and "s" or "",
      units
    )
  end
  offers[player + 1] = tables.map(
    table.move(plan.data.units, firm.first, firm.last, 1, {}),
    function(unit, i) return offer_of(bytes:sub((i - 1) * size + 1, i * size), unit) end
  )
end

---Turns the actions into plays, in place.
---@param actions integer[]
---@return (number|Curve[])[]
local function plays_of(actions)
  if current().simulation.round == plan.rounds then
    fail("all %d rounds have been played; reset to start again", plan.rounds)
  end
  if type(actions) ~= "table" then fail "the actions are missing" end
  for k = 1, #counts do
    local action = actions[k]
    if action >= 0 and action < counts[k] then
      actions[k] = action + 1
    else
      actions[k] = action == OFFERS and offers[k]
        or fail(
          "the action of %s is %d, but must be from 0 to %d",
          plan.data.firms[firms[k]].name,
          action,
          counts[k] - 1
        )
    end
  end
  if next(offers) then offers = {} end
  return actions
end

---@param actions integer[]
---@return string each player's profit
function session.evaluate(actions)
  local profits = current():evaluate(plays_of(actions))
  return table.concat(tables.map(profits, function(profit) return ("d"):pack(profit) end))
end

---@param actions integer[]
---@return string
function session.commit(actions)
  current():commit(plays_of(actions))
  return game.simulation.engine:observations(game.players)
end

local ANSWERS = {}

---@param unit Unit
---@return table the range of MW and of prices in its offer
local function limits_of(unit)
  local data, first = plan.data, unit.cost[1] and unit.cost[1][2] or 0
  return {
    name = unit.name,
    least = math.max(unit.minimum, 0),
    most = math.max(unit.buys and -unit.minimum or unit.capacity, 0),
    floor = math.min(first, 0),
    cap = data.price_cap,
  }
end

---@return table[]
function ANSWERS.agents()
  current()
  return tables.map(firms, function(f, k)
    local firm = plan.data.firms[f]
    local units = tables.map(table.move(plan.data.units, firm.first, firm.last, 1, {}), limits_of)
    return { name = firm.name, actions = counts[k], units = units, rounds = plan.rounds }
  end)
end

---@return Simulation
local function played()
  return current().simulation.round > 0 and game.simulation or fail "no round has been played yet"
end

---@return table[]
function ANSWERS.periods() return periods.of(played()) end

---@return table
function ANSWERS.results()
  local figures, totals = metrics.of(played())
  return tables.merge(
    figures,
    { units = metrics.units(totals, plan), buses = metrics.buses(totals, plan) }
  )
end

---@param options { actions: (integer|false)[] } where false stands for the offers that were given
---@return number[][] by player and action
function ANSWERS.counterfactuals(options)
  local actions = tables.map(
    validate.list(options.actions, "actions"),
    function(action) return action and validate.integer(action, "an action") or OFFERS end
  )
  validate.integer(#actions, "the count of actions", session.agent_count, session.agent_count)
  local plays = plays_of(actions)
  return tables.map(counts, function(count, k)
    local tried, profits = tables.extend({}, plays), {}
    for action = 1, count do
      tried[k] = action
      profits[action] = game:evaluate(tried)[k]
    end
    return profits
  end)
end

---@param options table
---@return table
function ANSWERS.exploitability(options) return current():exploitability(options) end

---@return table
function ANSWERS.run()
  local run = result.play(plan or fail "no market is open")
  local answer = tables.merge(
    run,
    { units = run.units, buses = run.buses, lines = run.lines, periods = run.periods }
  )
  answer.stages, answer.market = spec.stages and run.stages, nil
  answer.exploitability = given.rounds and run.exploitability or nil
  return answer
end

---@return string[]
function ANSWERS.notices()
  local all = notices
  notices = {}
  return all
end

---@param question string
---@param options string?
---@return string
function session.read(question, options)
  local answer = ANSWERS[validate.choice(question, "the question", tables.keys(ANSWERS))]
  return json.encode(answer(json.decode(options, "the options")))
end

---@return integer
function session.save()
  states[newest_state + 1] = current():save()
  newest_state = newest_state + 1
  return newest_state
end

---@param number integer
function session.restore(number)
  local state = states[number] or fail "there is no such saved state"
  game, offers = state.game, {}
  game:restore(state)
end

---@param number integer
function session.forget(number) states[number] = nil end

return session
