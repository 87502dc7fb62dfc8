-- Accepting jobs. Each command answers with a verdict, a job id, and the ids to publish.

-- The answer that an earlier call has settled, if any.
local function settled(id, terms)
  if get(id, 'status') then return { 'accepted', id, {} } end
  if not terms.idempotency_key then return nil end
  local job, fingerprint = unpack(redis.call('HMGET', terms.idempotency_key, 'job', 'fingerprint'))
  if not (job and get(job, 'status')) then return nil end
  return { fingerprint == terms.fingerprint and 'accepted' or 'key_reused', job, {} }
end

local function refused(terms)
  if terms.most_queued and redis.call('ZCARD', key('queued')) >= terms.most_queued then
    return { 'queue_full', '', {} }
  end
end

local function accept(id, terms, publish)
  local name = terms.idempotency_key
  if name then
    redis.call('HSET', name, 'format', get(id, 'format'), 'job', id, 'fingerprint', terms.fingerprint)
    redis.call('PEXPIRE', name, string.format('%d', get(id, 'retention') + 86400000))
  end
  return { 'accepted', id, publish }
end

function commands.settled(id, terms)
  return settled(id, cjson.decode(terms)) or false
end

function commands.submit(id, terms, ...)
  terms = cjson.decode(terms)
  return settled(id, terms) or refused(terms) or accept(id, terms, create(id, ...))
end

-- The template's last job, if it has the same request and this trigger is part of its burst.
local function same_burst(template, terms)
  local job, digest, at = unpack(redis.call('HMGET', template, 'job', 'digest', 'triggered_at'))
  if digest ~= terms.digest then return nil end
  local recent = get(job, 'status') == 'succeeded' and now - at < terms.burst
  return (unfinished(job) or recent) and job or nil
end

-- Moves the template to its new state and starts the plan, or does neither.
function commands.replan(id, terms, state, ...)
  terms = cjson.decode(terms)
  local answer = settled(id, terms)
  if answer then return answer end
  local template = key('template', terms.template)
  local due_at = tonumber(redis.call('ZSCORE', key('schedules'), terms.template))
  if redis.call('HGET', template, 'revision') ~= terms.revision or (terms.due and terms.due ~= due_at) then
    return { 'outdated', '', {} }
  end
  local merged = same_burst(template, terms)
  answer = not merged and refused(terms)
  if answer then return answer end
  if state ~= '' then
    redis.call('HSET', template, 'format', terms.format, 'state', state, 'revision', id, 'updated_at', now)
  end
  if terms.next_due then
    redis.call('ZADD', key('schedules'), terms.next_due, terms.template)
  end
  redis.call('HSET', template, 'job', merged or id, 'digest', terms.digest, 'triggered_at', now)
  return accept(merged or id, terms, merged and {} or create(id, ...))
end
