-- Saving and deleting templates, and finding their jobs. `due` is empty without a schedule.

function commands.save_template(owner, name, schedule, due_at, fresh, rotate, ...)
  local member = owner .. ':' .. name
  local template = key('template', member)
  local created = redis.call('EXISTS', template) == 0
  fresh = cjson.decode(fresh)
  local revision = redis.call('HGET', template, 'revision')
  if revision ~= fresh.id then -- Or else the reply was lost.
    if fresh.read ~= '' and revision ~= fresh.read then return 'outdated' end
    if fresh.differs and not created then note_write(template, 'save') end
  end
  if created then redis.call('HSET', template, 'id', fresh.id) end
  if created or rotate == '1' then
    redis.call('HSET', template, 'token', fresh.token, 'signing_secret', fresh.signing_secret)
  end
  if fresh.attachment then
    local attachments = key('attachments', redis.call('HGET', template, 'id'))
    redis.call('HSET', attachments, 'format', fresh.format, unpack(fresh.attachment))
  end
  -- An unchanged schedule keeps its time, so that a run that is due is not skipped.
  if due_at == '' then
    redis.call('ZREM', key('schedules'), member)
  elseif redis.call('HGET', template, 'schedule') ~= schedule then
    redis.call('ZADD', key('schedules'), due_at, member)
  end
  redis.call('HSET', template, 'schedule', schedule, 'updated_at', now, ...)
  redis.call('ZADD', key('templates', owner), 0, name)
  return redis.call('HGET', template, 'id') == fresh.id
end

-- Takes its attachments, as names and texts.
function commands.create_template(owner, name, fields, state, ...)
  local template = key('template', owner, name)
  fields = cjson.decode(fields)
  if redis.call('EXISTS', template) == 1 then return redis.call('HGET', template, 'id') == fields.id end
  redis.call('HSET', template, 'state', state, 'schedule', '', 'updated_at', now)
  for field, value in pairs(fields) do redis.call('HSET', template, field, value) end
  if ... then redis.call('HSET', key('attachments', fields.id), 'format', fields.format, ...) end
  redis.call('ZADD', key('templates', owner), 0, name)
  return true
end

-- Takes the attachments to replace, as names and texts. An empty text removes one.
function commands.update_template(member, read, revision, format, state, ...)
  local template = key('template', member)
  local id, current = unpack(redis.call('HMGET', template, 'id', 'revision'))
  if current ~= read then return current == revision end
  redis.call('HSET', template, 'revision', revision, 'updated_at', now)
  if state ~= '' then redis.call('HSET', template, 'format', format, 'state', state) end
  work_with(template)
  local attachments, given = key('attachments', id), { ... }
  for index = 1, #given, 2 do
    if given[index + 1] == '' then
      redis.call('HDEL', attachments, given[index])
    else
      redis.call('HSET', attachments, 'format', format, given[index], given[index + 1])
    end
  end
  return true
end

function commands.summarise_template(member, read, summary)
  local template = key('template', member)
  if redis.call('HGET', template, 'revision') ~= read then return end
  redis.call('HSET', template, 'summary', summary, 'summary_of', read)
end

function commands.delete_template(owner, name)
  local member = owner .. ':' .. name
  local id = redis.call('HGET', key('template', member), 'id')
  if id then redis.call('UNLINK', key('template', member), key('plans_of', id), key('attachments', id)) end
  if id then release_runs(id) end
  redis.call('ZREM', key('schedules'), member)
  redis.call('ZREM', key('templates', owner), name)
end

-- Searches one stretch of a list, so that the store is never held up. Returns the matches, and
-- where to go on from.
function commands.jobs_of_template(list, below, name)
  local entries = redis.call('ZREVRANGEBYSCORE', list, below, '-inf', 'WITHSCORES', 'LIMIT', 0, 500)
  local found = {}
  for index = 1, #entries, 2 do
    if get(entries[index], 'template') == name then
      table.insert(found, { entries[index], entries[index + 1] })
    end
  end
  return { found, #entries > 0 and '(' .. entries[#entries] or '' }
end
