-- What firms could earn in the next round by playing something else. A trial changes nothing: no
-- learner learns from it, and no rule remembers it.
local tables = require "gridbid.base.tables"

local replies = {}

local PRICE_LEVELS, SHARES = 20, { 1, 0.75, 0.5, 0.25, 0 }
local EXHAUSTIVE = 20000 -- joint plays

---@alias Play number|Curve[] an action, or one offer for each of the firm's units

---The grid for a learner with no actions: price floors from cost to the cap, by shares of capacity.
---@param simulation Simulation
---@param agent Agent
---@return { prices: number[], shares: number[] }
function replies.stand_in(simulation, agent)
  local cap = simulation.plan.data.price_cap
  local low, prices = cap, {}
  for _, cost in ipairs(simulation:true_costs(agent)) do
    low = math.min(low, cost:price(cost.minimum))
  end
  for level = 0, PRICE_LEVELS do
    prices[level + 1] = math.min(low + (cap - low) * level / PRICE_LEVELS, cap)
  end
  return { prices = prices, shares = SHARES }
end

---An agent's actions, the most competitive first, or else the offers of the stand-in grid.
---@param simulation Simulation
---@param agent Agent
---@return Play[]
function replies.candidates(simulation, agent)
  local plays = simulation.engine:actions(agent.index)
  if plays[1] then return plays end
  local costs, grid = simulation:true_costs(agent), replies.stand_in(simulation, agent)
  for _, share in ipairs(grid.shares) do
    for _, floor in ipairs(share > 0 and grid.prices or { grid.prices[1] }) do
      plays[#plays + 1] = tables.map(costs, function(cost)
        if cost.is_cost or cost.is_two_sided then return cost end
        return cost:clamp(floor, math.huge):cut(cost.minimum + share * (cost:mw() - cost.minimum))
      end)
    end
  end
  return plays
end

---The joint profit of `earners` in the next round, if some agents play as given.
---@param simulation Simulation
---@param plays table<Agent, Play>
---@param earners Agent[]
---@return number
function replies.try(simulation, plays, earners)
  local engine, profit = simulation.engine, 0
  for agent, play in next, plays do
    simulation:override("try", agent, play)
  end
  local profits = engine:evaluate()
  for _, agent in ipairs(simulation.earners(earners)) do
    profit = profit + profits[agent.index]
  end
  for agent in next, plays do
    engine:try(agent.index, nil)
  end
  return profit
end

---@param profit number
---@param than number
---@return boolean
function replies.is_better(profit, than) return profit > than + 1e-7 + 1e-9 * math.abs(than) end

---Changes one agent's play at a time, for as long as the joint profit rises.
---@param simulation Simulation
---@param plays table<Agent, Play> where to start; it ends as the best found
---@param agents Agent[]
---@param options table<Agent, Play[]>
---@return number
local function climb(simulation, plays, agents, options)
  local best, unchanged, i = replies.try(simulation, plays, agents), 0, 0
  while unchanged < #agents do
    i = i % #agents + 1
    local agent = agents[i]
    local kept = plays[agent]
    unchanged = unchanged + 1
    for _, play in ipairs(options[agent]) do
      plays[agent] = play
      local profit = replies.try(simulation, plays, agents)
      if replies.is_better(profit, best) then
        best, kept, unchanged = profit, play, 1
      end
    end
    plays[agent] = kept
  end
  return best
end

---@param simulation Simulation
---@param agents Agent[]
---@return table<Agent, Play[]>
local function options_of(simulation, agents)
  local options = {}
  for _, agent in ipairs(agents) do
    options[agent] = replies.candidates(simulation, agent)
  end
  return options
end

---One firm's best reply to what the others are about to play.
---@param simulation Simulation
---@param agents Agent[] the firm's
---@return table<Agent, Play> plays empty if it can do no better
---@return number profit with them
---@return number own_profit without
function replies.best(simulation, agents)
  local plays = {}
  local own = replies.try(simulation, plays, agents)
  return plays, climb(simulation, plays, agents, options_of(simulation, agents)), own
end

---@param simulation Simulation
---@param agents Agent[]
---@param options table<Agent, Play[]>
---@param plays table<Agent, Play>
---@param i integer
---@return number
local function try_all(simulation, agents, options, plays, i)
  if i > #agents then return replies.try(simulation, plays, agents) end
  local best = -math.huge
  for _, play in ipairs(options[agents[i]]) do
    plays[agents[i]] = play
    best = math.max(best, try_all(simulation, agents, options, plays, i + 1))
  end
  return best
end

---The most that these agents could earn together.
---@param simulation Simulation
---@param agents Agent[]
---@return number profit
---@return boolean exact whether every joint play was tried; if not, the profit is a lower bound
function replies.joint_best(simulation, agents)
  local options, count, most = options_of(simulation, agents), 1.0, 1
  for _, agent in ipairs(agents) do
    count, most = count * #options[agent], math.max(most, #options[agent])
  end
  local own = replies.try(simulation, {}, agents)
  if count <= EXHAUSTIVE then
    return math.max(own, try_all(simulation, agents, options, {}, 1)), true
  end
  local start, best = nil, -math.huge
  for level = 1, most do -- no firm alone can raise the price, so first try them all in step
    local plays = {}
    for _, agent in ipairs(agents) do
      plays[agent] = options[agent][math.ceil(level * #options[agent] / most)]
    end
    local profit = replies.try(simulation, plays, agents)
    if profit > best then
      start, best = plays, profit
    end
  end
  local from_step = climb(simulation, start, agents, options)
  return math.max(from_step, climb(simulation, {}, agents, options)), false
end

return replies
