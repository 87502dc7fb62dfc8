local function list_key(id, status)
  return key('list', get(id, 'owner'), get(id, 'kind'), status)
end

-- A part is a hidden job that does a share of its parent's work, such as one case of a study.
local function parts_of(id)
  local ids = {}
  for index = 1, tonumber(get(id, 'parts') or 0) do ids[index] = id .. '-' .. (index - 1) end
  return ids
end

local function set_status(id, status)
  if not get(id, 'parent') then
    local before = get(id, 'status')
    if before then redis.call('ZREM', list_key(id, before), id) end
    redis.call('ZADD', list_key(id, status), get(id, 'sequence'), id)
  end
  set(id, 'status', status)
end

-- Returns the ids to publish. If the caller dies before it has, the sweep publishes them.
local function enqueue(id)
  leave_queue(id)
  -- A parent is queued to gather its parts, and has been running since the first of them.
  if not get(id, 'parts') then set_status(id, 'queued') end
  redis.call('ZADD', key('queued'), now, id)
  redis.call('ZADD', key('published'), now, id)
  join_lane(id)
  return { id }
end

local function remove_parts(id)
  for _, part in ipairs(parts_of(id)) do
    leave_queue(part)
    redis.call('DEL', key('job', part))
  end
end

local function measure(id, status)
  local kind = get(id, 'kind')
  count('jobs', kind, status)
  if status ~= 'succeeded' then return end
  local took = math.max(1, now - get(id, 'started_at'))
  redis.call('HINCRBY', key('metrics'), 'milliseconds:' .. kind, took)
  count('seconds', kind, string.format('%d', math.max(-3, math.ceil(math.log(took / 1000) / math.log(2)))))
end

-- The index of a template's successful plans, unless that template has been deleted.
local function history_of(id)
  local template = get(id, 'template_id') and template_of(id)
  return template and key('plans_of', template)
end

local function previous_plan(id)
  local history = history_of(id)
  local before = history and
    redis.call('ZREVRANGEBYSCORE', history, '(' .. get(id, 'sequence'), '-inf', 'LIMIT', 0, 1)[1]
  return before and { before, get(before, 'request'), get(before, 'result') } or false
end

-- Takes the fields to store. Returns the ids to publish.
local function conclude(id, status, ...)
  leave_queue(id)
  set_status(id, status)
  if ... then set(id, ...) end
  local parent = get(id, 'parent')
  if parent then
    local done = redis.call('HINCRBY', key('job', parent), 'parts_done', 1)
    return done == tonumber(get(parent, 'parts')) and enqueue(parent) or {}
  end
  remove_parts(id)
  redis.call('HDEL', key('job', id), 'file')
  set(id, 'finished_at', now)
  note_last_run(id)
  settle(id)
  if status == 'succeeded' and history_of(id) then
    redis.call('ZADD', history_of(id), get(id, 'sequence'), id)
  end
  if get(id, 'callback_url') then
    set(id, 'callback_status', 'pending')
    redis.call('ZADD', key('outbox'), now, id)
  end
  measure(id, status)
  return {}
end

local function remove(id)
  leave_queue(id)
  redis.call('ZREM', key('expiry'), id)
  redis.call('ZREM', key('outbox'), id)
  if not get(id, 'status') then return end
  if history_of(id) then redis.call('ZREM', history_of(id), id) end
  unlist_run(id)
  remove_parts(id)
  redis.call('ZREM', list_key(id, 'all'), id)
  redis.call('ZREM', list_key(id, get(id, 'status')), id)
  redis.call('DEL', key('job', id))
end

local function holds(id, token)
  return get(id, 'status') == 'running' and get(id, 'token') == token
end

-- Returns the ids to publish.
local function retry_or_fail(id, cause, most_attempts)
  local attempts = tonumber(get(id, 'attempts'))
  -- A solver that exhausts its machine may crash once, and then take the worker with it.
  local causes = cjson.decode(get(id, 'causes') or '[]')
  if attempts < tonumber(most_attempts) then
    if cause ~= causes[1] then table.insert(causes, 1, cause) end
    set(id, 'causes', cjson.encode(causes))
    count('retries')
    return enqueue(id)
  end
  local message = 'The job was tried ' .. attempts .. ' times. The last time, ' .. cause
  for _, earlier in ipairs(causes) do
    if not message:find(earlier, 1, true) then message = message .. ' Before that, ' .. earlier end
  end
  return conclude(id, 'failed', 'error', cjson.encode({ code = 'crashed', message = message }))
end

local function create(id, ...)
  set(id, 'id', id, 'created_at', now, 'sequence', redis.call('INCR', key('sequence')), ...)
  redis.call('ZADD', list_key(id, 'all'), get(id, 'sequence'), id)
  list_run(id)
  if not get(id, 'parts') then return enqueue(id) end
  set_status(id, 'queued')
  for index, part in ipairs(parts_of(id)) do
    set(part, 'format', get(id, 'format'), 'parent', id, 'part', index - 1)
    enqueue(part)
  end
  return parts_of(id)
end

local function start(id)
  set_status(id, 'running')
  redis.call('HSETNX', key('job', id), 'started_at', now)
end

function commands.claim(id, token, lease)
  -- The same token again is a worker that lost the reply.
  if not holds(id, token) then
    if not redis.call('ZSCORE', key('queued'), id) then return false end
    if not get(id, 'status') then return remove(id) or false end
    take_turn(id)
    leave_queue(id)
    start(id)
    if get(id, 'parent') then start(get(id, 'parent')) end
    set(id, 'token', token)
    redis.call('HINCRBY', key('job', id), 'attempts', 1)
  end
  redis.call('ZADD', key('leases'), now + lease, id)
  local whole, endings = get(id, 'parent') or id, {}
  for index, part in ipairs(parts_of(id)) do
    endings[index] = redis.call('HMGET', key('job', part), 'result', 'error')
  end
  return {
    get(whole, 'kind'), get(whole, 'request'), get(id, 'part'), endings,
    get(id, 'notices'), previous_plan(id), get(id, 'file'), get(id, 'template'),
  }
end

function commands.renew(id, token, lease, progress)
  if not holds(id, token) then return false end
  redis.call('ZADD', key('leases'), now + lease, id)
  if progress ~= '' then set(id, 'progress', progress) end
  return true
end

function commands.finish(id, token, status, ...)
  return holds(id, token) and conclude(id, status, ...)
end

function commands.crashed(id, token, cause, most_attempts)
  return holds(id, token) and retry_or_fail(id, cause, most_attempts)
end

function commands.hand_back(id, token)
  if not holds(id, token) then return false end
  redis.call('HINCRBY', key('job', id), 'attempts', -1)
  return enqueue(id)
end

function commands.cancel(id)
  if unfinished(id) then conclude(id, 'canceled') end
end

function commands.stop(id)
  if unfinished(id) then set(id, 'stop', 1) end
end

function commands.delete(id)
  remove(id)
end

-- Returns the ids to publish, and those whose lease ran out.
function commands.sweep(queue, grace, most_attempts)
  local publish, lapsed = {}, {}
  -- First, since a store that is out of memory refuses a script that starts by adding.
  for _, id in ipairs(due('expiry', now)) do
    if redis.call('ZSCORE', key('outbox'), id) then
      redis.call('ZREM', key('expiry'), id)
      redis.call('ZADD', key('expiry'), now + 60000, id) -- It stays until its callback is settled.
    elseif is_kept(id) then
      settle(id) -- A worker of an earlier release ended it.
    else
      remove(id)
    end
  end
  -- Any message starts whichever job is next. So a lost one shows only once they have run out.
  if redis.call('LLEN', queue) == 0 then
    for _, id in ipairs(due('published', now - grace)) do
      redis.call('ZADD', key('published'), now, id)
      table.insert(publish, id)
    end
  end
  local cause = 'its worker stopped answering. Check the workers for crashes and lack of memory.'
  for _, id in ipairs(due('leases', now)) do
    if get(id, 'status') then
      table.insert(lapsed, id)
      table.insert(publish, retry_or_fail(id, cause, most_attempts)[1] or '')
    else
      remove(id)
    end
  end
  return { publish, lapsed }
end
