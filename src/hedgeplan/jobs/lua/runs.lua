-- The runs, studies and backtests of a template, and which of them do not expire.

-- The id of the job's template, unless that has been deleted.
local function template_of(id)
  local name, own = get(id, 'template'), get(id, 'template_id') or get(id, 'tried_on')
  return name and own and redis.call('HGET', key('template', get(id, 'owner'), name), 'id') == own and own
end

local function is_kept(id)
  local template = template_of(id)
  if not template then return false end
  if get(id, 'pinned') or get(id, 'label') or get(id, 'share') then return true end
  return redis.call('HGET', key('last_runs', template), get(id, 'start') or '') == id
    and redis.call('HEXISTS', key('template', get(id, 'owner'), get(id, 'template')), 'worked_with') == 1
end

-- Gives a job that has ended its expiry, or takes that away.
local function settle(id)
  if not get(id, 'finished_at') then return end
  if is_kept(id) then
    redis.call('ZREM', key('expiry'), id)
    redis.call('HDEL', key('job', id), 'expires_at')
  elseif not get(id, 'expires_at') then
    local expiry = now + tonumber(get(id, 'retention'))
    set(id, 'expires_at', expiry)
    redis.call('ZADD', key('expiry'), expiry, id)
  end
end

local function work_with(template)
  if redis.call('HSETNX', template, 'worked_with', 1) == 0 then return end
  for _, id in ipairs(redis.call('HVALS', key('last_runs', redis.call('HGET', template, 'id')))) do
    settle(id)
  end
end

local function list_run(id)
  local template = template_of(id)
  if template then redis.call('ZADD', key('runs_of', template, get(id, 'kind')), get(id, 'sequence'), id) end
end

-- The newest run that found a plan stands for its first period.
local function note_last_run(id)
  local template, headline = template_of(id), get(id, 'headline') or ''
  if not template or get(id, 'kind') ~= 'plan' or not get(id, 'about') then return end
  if not headline:find('"expected_cost":[-%d]') then return end
  local lasts, start = key('last_runs', template), get(id, 'start') or ''
  local before = redis.call('HGET', lasts, start)
  if before and tonumber(get(before, 'sequence') or 0) > tonumber(get(id, 'sequence')) then return end
  redis.call('HSET', lasts, start, id)
  if before then settle(before) end
end

local function unshare(id)
  local token = get(id, 'share')
  if token then redis.call('DEL', key('share', redis.sha1hex(token))) end
  redis.call('HDEL', key('job', id), 'share')
end

local function unlist_run(id)
  unshare(id)
  local template = template_of(id)
  if not template then return end
  redis.call('ZREM', key('runs_of', template, get(id, 'kind')), id)
  local lasts, start = key('last_runs', template), get(id, 'start') or ''
  if redis.call('HGET', lasts, start) == id then redis.call('HDEL', lasts, start) end
end

-- Once their template is gone, they expire as any job does.
local function release_runs(template)
  for _, kind in ipairs({ 'plan', 'study', 'backtest' }) do
    for _, id in ipairs(redis.call('ZRANGE', key('runs_of', template, kind), 0, -1)) do
      unshare(id)
      settle(id)
    end
    redis.call('UNLINK', key('runs_of', template, kind))
  end
  redis.call('UNLINK', key('last_runs', template))
end

-- Takes in a job of an earlier release, with the fields that it lacks.
function commands.adopt_run(id, ...)
  if not get(id, 'status') then return end
  if ... then set(id, ...) end
  list_run(id)
  note_last_run(id)
  settle(id)
end

-- Sets a field by which a planner keeps a job. An empty value removes it.
function commands.mark_run(id, field, value)
  if not get(id, 'status') then return end
  if value == '' then redis.call('HDEL', key('job', id), field) else set(id, field, value) end
  if template_of(id) then work_with(key('template', get(id, 'owner'), get(id, 'template'))) end
  list_run(id)
  settle(id)
end

-- Returns the job's token, which is the one given unless it has one.
function commands.share(id, token)
  if get(id, 'status') and not get(id, 'share') then
    redis.call('SET', key('share', redis.sha1hex(token)), id)
    commands.mark_run(id, 'share', token)
  end
  return get(id, 'share')
end

function commands.unshare(id)
  unshare(id)
  settle(id)
end
