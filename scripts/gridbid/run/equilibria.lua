-- run:equilibria: the pure Nash equilibria of a small game. It tries every joint play.
local errors = require "gridbid.base.errors"
local replies = require "gridbid.run.replies"
local tables = require "gridbid.base.tables"

local equilibria = {}

local MOST_PROFILES = 1000000

---@class Player
---@field agent Agent
---@field name string
---@field plays Play[]
---@field stride integer joint plays are numbered from 0, with one digit for each player
---@field profits number[] by joint play, from 1

---@param simulation Simulation
---@param agents Agent[]
---@return Player[]
---@return integer count of their joint plays
local function players_of(simulation, agents)
  local players, count, seen = {}, 1.0, {}
  for i, agent in ipairs(agents) do
    local name, plays =
      simulation.plan.data.firms[agent.firm].name, replies.candidates(simulation, agent)
    if agent.stage ~= agents[1].stage then
      errors.fail "firms bid in several stages; name one with stage"
    end
    if seen[name] then
      errors.fail("firm %s bids apart for each period; name one, as in period = 1", name)
    end
    seen[name] = true
    players[i] =
      { agent = agent, name = name, plays = plays, stride = math.tointeger(count), profits = {} }
    count = count * #plays
  end
  if count > MOST_PROFILES then
    errors.fail(
      "the game has %.3g joint actions, past the limit of %d; "
        .. "use a coarser grid, or name fewer firms",
      count,
      MOST_PROFILES
    )
  end
  return players, math.tointeger(count)
end

---@param player Player
---@param profile integer
---@return integer from 0
local function digit(player, profile) return profile // player.stride % #player.plays end

---@param simulation Simulation
---@param players Player[]
---@param count integer
---@return number[] the price in each joint play, from 1
local function try_all(simulation, players, count)
  local prices = {}
  for profile = 0, count - 1 do
    for _, player in ipairs(players) do
      if profile % player.stride == 0 then
        simulation:override("try", player.agent, player.plays[digit(player, profile) + 1])
      end
    end
    local profits, spent, served, drew = simulation.engine:evaluate()
    if drew or simulation.plan.data.ties == "random" then
      errors.fail(
        "the payoffs turn on random draws; "
          .. 'use ties = "proportional", and a rule that draws none'
      )
    end
    for _, player in ipairs(players) do
      player.profits[profile + 1] = profits[player.agent.index]
    end
    prices[profile + 1] = served > 0 and spent / served
  end
  return prices
end

---Strikes out the joint plays in which this player could do better.
---@param player Player
---@param count integer
---@param unstable table<integer, boolean>
local function strike_out(player, count, unstable)
  local profits, stride = player.profits, player.stride
  for profile = 0, count - 1 do
    if digit(player, profile) == 0 then
      local best, last = -math.huge, profile + (#player.plays - 1) * stride
      for other = profile, last, stride do
        best = math.max(best, profits[other + 1])
      end
      for other = profile, last, stride do
        if replies.is_better(best, profits[other + 1]) then unstable[other + 1] = true end
      end
    end
  end
end

---@param simulation Simulation
---@param agents Agent[] the players; everyone else offers what it was about to
---@return { actions: table<string, integer>, profits: table<string, number>, price: number? }[]
function equilibria.of(simulation, agents)
  simulation:prepare()
  local players, count = players_of(simulation, agents)
  local prices = try_all(simulation, players, count)
  local unstable, found = tables.map(prices, function() return false end), {}
  for _, player in ipairs(players) do
    strike_out(player, count, unstable)
  end
  for profile = 0, count - 1 do
    if not unstable[profile + 1] then
      local one = { price = prices[profile + 1] or nil, actions = {}, offers = {}, profits = {} }
      for _, player in ipairs(players) do
        local play = player.plays[digit(player, profile) + 1]
        one[type(play) == "number" and "actions" or "offers"][player.name] = play
        one.profits[player.name] = player.profits[profile + 1]
      end
      found[#found + 1] = one
    end
  end
  return found
end

return equilibria
