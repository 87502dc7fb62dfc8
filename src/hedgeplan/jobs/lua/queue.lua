-- Which waiting job is next. Plans and forecasts go before the cases of studies and backtests, but
-- those get every turn that follows `most_turns` quick ones, so that neither lane starves.

local function join_lane(id)
  local parent = get(id, 'parent')
  local lane = (parent or get(id, 'kind') == 'backtest') and 'long' or 'quick'
  local place = (get(parent or id, 'sequence') or 0) + (get(id, 'part') or 0) / 1e4
  redis.call('ZADD', key('lane', lane), place, id)
end

local function leave_queue(id)
  for _, name in ipairs({ 'queued', 'published', 'leases', 'lane:quick', 'lane:long' }) do
    redis.call('ZREM', key(name), id)
  end
  redis.call('HDEL', key('job', id), 'progress', 'token')
end

local function first_in(lane)
  return redis.call('ZRANGE', key('lane', lane), 0, 0)[1]
end

-- The release of format 1 knows only `queued`, and may still be running beside this one.
local function mend_lanes()
  local sound, laned = true, 0
  for _, lane in ipairs({ 'quick', 'long' }) do
    local first = first_in(lane)
    sound = sound and (not first or redis.call('ZSCORE', key('queued'), first))
    laned = laned + redis.call('ZCARD', key('lane', lane))
  end
  if sound and laned == redis.call('ZCARD', key('queued')) then return end
  redis.call('DEL', key('lane', 'quick'), key('lane', 'long'))
  for _, id in ipairs(redis.call('ZRANGE', key('queued'), 0, -1)) do
    if get(id, 'status') then join_lane(id) else leave_queue(id) end
  end
end

-- Before the job leaves its lane.
local function take_turn(id)
  if redis.call('ZSCORE', key('lane', 'quick'), id) and first_in('long') then
    redis.call('INCR', key('quick_turns'))
  else
    redis.call('DEL', key('quick_turns'))
  end
end

function commands.next_job(most_turns, only_quick)
  mend_lanes()
  local quick, long = first_in('quick'), only_quick == '0' and first_in('long')
  local turns = tonumber(redis.call('GET', key('quick_turns')) or 0)
  return turns >= tonumber(most_turns) and long or quick or long
end
