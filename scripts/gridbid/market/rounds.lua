-- Cuts a long series into rounds, for a user who has not said how.
local log = require "gridbid.experiment.log"
local market = require "gridbid.market"
local series = require "gridbid.market.series"

local rounds = {}

---Hours that nothing ties together are cleared one in each round, and others by the day.
---@param whole Market
---@param whole_days boolean? leave out a last part of a day, so that bidders can offer day by day
---@return Market
function rounds.choose(whole, whole_days)
  local data = market.data(whole)
  if data.spec.periods or data.periods == 1 then return whole end
  if not (data.has_ramps or data.has_schedules) then return whole:with { periods = 1 } end
  local hours, day = data.periods, series.periods_in_day(data.period_hours)
  if not day or day == 1 then return whole:with { periods = hours } end
  local spare, noun = hours % day, day == 24 and "hours" or "periods"
  local tie = data.has_ramps and "ramp limits" or "the units' schedules"
  if data.has_commitment and hours >= 2 * day and spare == 0 and not data.carries_state then
    log.notice "each day starts from the units' initial states; --carry-state joins the days"
  end
  if spare == 0 then return whole:with { periods = day } end
  if hours < day then return whole:with { periods = hours } end
  if not whole_days then
    log.notice(
      "%d %s are no whole number of days, so %s tie them all into one round",
      hours,
      noun,
      tie
    )
    return whole:with { periods = hours }
  end
  log.notice(
    "%s make each day a round, so the last %d of the %d %s are left out",
    tie,
    spare,
    hours,
    noun
  )
  return whole:with { periods = day, hours = hours - spare }
end

return rounds
