-- Which waiting job is next. Plans and forecasts go before the cases of studies and backtests, but
-- those get every turn that follows `most_turns` quick ones, so that neither lane starves. Within a
-- lane, the owner whose last turn is longest ago goes next, with its oldest job.

local LANES = { 'quick', 'long' }

-- The job's lane and owner. The owner is false if the record is gone.
local function lane_of(id)
  local parent = get(id, 'parent')
  return (parent or get(id, 'kind') == 'backtest') and 'long' or 'quick', get(parent or id, 'owner')
end

-- All who have ever waited there, in the order of their turns.
local function owners_in(lane)
  return redis.call('ZRANGE', key('turns', lane), 0, -1)
end

local function join_lane(id)
  local lane, owner = lane_of(id)
  local place = (get(get(id, 'parent') or id, 'sequence') or 0) + (get(id, 'part') or 0) / 1e4
  redis.call('ZADD', key('lane', lane, owner), place, id)
  redis.call('ZADD', key('turns', lane), 'NX', 0, owner)
end

local function leave_queue(id)
  for _, name in ipairs({ 'queued', 'published', 'leases' }) do
    redis.call('ZREM', key(name), id)
  end
  local lane, owner = lane_of(id)
  if owner then redis.call('ZREM', key('lane', lane, owner), id) end
  redis.call('HDEL', key('job', id), 'progress', 'token')
end

local function first_in(lane)
  for _, owner in ipairs(owners_in(lane)) do
    local first = redis.call('ZRANGE', key('lane', lane, owner), 0, 0)[1]
    if first then return first end
  end
end

local function waiting_of(owner)
  return redis.call('ZCARD', key('lane', 'quick', owner)) + redis.call('ZCARD', key('lane', 'long', owner))
end

-- Earlier releases keep `queued` but not these lanes, and may still be running beside this one.
local function mend_lanes()
  local sound, laned, names = true, 0, {}
  for _, lane in ipairs(LANES) do
    local first = first_in(lane)
    sound = sound and (not first or redis.call('ZSCORE', key('queued'), first))
    table.insert(names, key('lane', lane)) -- Theirs, for all owners together.
    for _, owner in ipairs(owners_in(lane)) do
      table.insert(names, key('lane', lane, owner))
      laned = laned + redis.call('ZCARD', names[#names])
    end
  end
  if sound and laned == redis.call('ZCARD', key('queued')) then return end
  for _, name in ipairs(names) do redis.call('DEL', name) end
  for _, id in ipairs(redis.call('ZRANGE', key('queued'), 0, -1)) do
    if select(2, lane_of(id)) then join_lane(id) else leave_queue(id) end
  end
end

-- Before the job leaves its lane.
local function take_turn(id)
  local lane, owner = lane_of(id)
  if lane == 'quick' and first_in('long') then
    redis.call('INCR', key('quick_turns'))
  else
    redis.call('DEL', key('quick_turns'))
  end
  local latest = redis.call('ZRANGE', key('turns', lane), -1, -1, 'WITHSCORES')[2] or 0
  redis.call('ZADD', key('turns', lane), latest + 1, owner)
end

function commands.next_job(most_turns, only_quick)
  mend_lanes()
  local quick, long = first_in('quick'), only_quick == '0' and first_in('long')
  local turns = tonumber(redis.call('GET', key('quick_turns')) or 0)
  return turns >= tonumber(most_turns) and long or quick or long
end
