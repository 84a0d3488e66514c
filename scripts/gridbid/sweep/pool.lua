-- Hands runs to lanes as they come free. A lane is a forked worker here, or another MPI rank.
local Store = require "gridbid.sweep.store"
local core = require "gridbid.core"
local errors = require "gridbid.base.errors"
local pack = require "gridbid.base.pack"
local tables = require "gridbid.base.tables"

local pool = {}

---@class Lane
---@field queue integer[] the runs that it owes, oldest first
---@field give fun(lane: Lane, number: integer)

---@class Answer
---@field number integer? of its task
---@field rank integer? if another rank played it
---@field failure string? why the run failed
---@field refusal string? why the script's input was refused
---@field [string] any

---@class Worker: Lane Does each task in a process of its own, forked from the same state.
---@field process userdata?
---@field answer fun(number: integer): Answer
---@field time_limit number
---@field open_inputs userdata the script's open files, as they were before any task
local Worker = {}
Worker.__index = Worker

function Worker:start()
  local function serve(task, ask)
    -- A forked process must leave the database alone, so its parent queries the store for it.
    Store.ask_through(function(query) return (pack.decode(ask(pack.encode { query = query }))) end)
    return pack.encode(self.answer(tonumber(task)))
  end
  local process, cause = core.worker(serve, self.time_limit, true, self.open_inputs)
  self.process = process
    or errors.raise("run", "cannot start a worker (%s); try a smaller -j", cause)
end

---@param number integer
function Worker:give(number)
  if not self.process then self:start() end
  self.process:send(tostring(number))
  table.insert(self.queue, number)
end

---@param cause string
---@param code integer
---@return Answer
function Worker:death(cause, code)
  local reasons = {
    timeout = ("it passed the time limit of %g s"):format(self.time_limit),
    exit = "its process exited with status " .. code,
  }
  return { failure = reasons[cause] or "its process crashed: " .. cause }
end

---Takes one message. If the worker itself has died, a new one takes over its other tasks.
---@return Answer? nil if the message was a query
function Worker:take()
  local message, cause, code, has_ended = self.process:receive()
  local answer = message and pack.decode(message) or self:death(cause, code)
  if answer.query then return self.process:reply(pack.encode(Store.answer(answer.query))) end
  answer.number = table.remove(self.queue, 1)
  if has_ended then
    local waiting = self.queue
    self.process, self.queue = nil, {}
    for _, other in ipairs(waiting) do
      self:give(other)
    end
  end
  return answer
end

---Workers that end when the list goes out of scope.
---@param count integer
---@param answer fun(number: integer): Answer
---@param time_limit number?
---@return Worker[]
function pool.workers(count, answer, time_limit)
  local workers, open_inputs = {}, core.open_inputs()
  for i = 1, count do
    workers[i] = setmetatable(
      { queue = {}, answer = answer, time_limit = time_limit or 0, open_inputs = open_inputs },
      Worker
    )
  end
  return setmetatable(workers, {
    __close = function()
      for _, process in ipairs(tables.pluck(workers, "process")) do
        process:close()
      end
      open_inputs:close()
    end,
  })
end

---Waits up to `seconds` for workers with work in hand.
---@param workers Worker[]
---@param seconds number
---@return Answer[]
function pool.collect(workers, seconds)
  local busy = tables.map(workers, function(worker) return worker.queue[1] and worker end)
  local ready = core.ready(tables.pluck(busy, "process"), seconds)
  return tables.map(ready, function(i) return (busy[i]:take()) end)
end

---Does one task in a process of its own, and waits for it.
---@param answer fun(): Answer
---@return Answer
function pool.once(answer)
  local workers <close>, found = pool.workers(1, answer), nil
  workers[1]:give(1)
  while not found do
    found = pool.collect(workers, 0.25)[1]
  end
  return found
end

---@class Work
---@field count integer how many runs `next` will give
---@field next fun(): integer?
---@field finish fun(answers: Answer[])

---Each lane gets a second run to start on while its first is stored, except near the end, where
---that would leave others idle.
---@param lanes Lane[]
---@param work Work
---@param collect fun(): Answer[]
function pool.run(lanes, work, collect)
  local given, done = 0, 0
  local function hand_out()
    for depth = 1, 2 do
      for _, lane in ipairs(lanes) do
        if #lane.queue < depth and work.count - given > (depth - 1) * 2 * #lanes then
          lane:give(work.next())
          given = given + 1
        end
      end
    end
  end
  while done < work.count do
    hand_out()
    local answers = collect()
    work.finish(answers)
    done = done + #answers
  end
end

return pool
