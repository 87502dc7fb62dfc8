-- Every change to a job is one atomic command in these files, timed by the store's own clock.
-- docs/operations.md lists the keys.

local commands = {}
local clock = redis.call('TIME')
local now = clock[1] * 1000 + math.floor(clock[2] / 1000)

local function key(...)
  return 'hedgeplan:' .. table.concat({ ... }, ':')
end

local function get(id, field)
  return redis.call('HGET', key('job', id), field)
end

local function set(id, ...)
  redis.call('HSET', key('job', id), ...)
end

local function unfinished(id)
  local status = get(id, 'status')
  return status == 'queued' or status == 'running'
end

local function due(name, time)
  return redis.call('ZRANGEBYSCORE', key(name), '-inf', time, 'LIMIT', 0, 100)
end

local function count(...)
  redis.call('HINCRBY', key('metrics'), table.concat({ ... }, ':'), 1)
end
