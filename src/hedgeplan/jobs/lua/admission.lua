-- Accepting jobs. Each command answers with a verdict, a job id, and the ids to publish.

-- The answer that an earlier call has settled, if any.
local function settled(id, terms)
  if get(id, 'status') then return { 'accepted', id, {} } end
  for _, name in ipairs(terms.spellings or {}) do
    local job, fingerprint = unpack(redis.call('HMGET', name, 'job', 'fingerprint'))
    if job and get(job, 'status') then
      return { fingerprint == terms.fingerprint and 'accepted' or 'key_reused', job, {} }
    end
  end
end

-- An owner with nothing waiting is never refused, so the others cannot lock it out.
local function refused(terms)
  if not terms.most_queued then return nil end
  mend_lanes()
  local own = waiting_of(terms.owner)
  if own > 0 and redis.call('ZCARD', key('queued')) >= terms.most_queued then
    return { 'queue_full', '', {} }
  end
  if own >= terms.most_own then return { 'share_full', tostring(own), {} } end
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

local MOST_NOTICES = 20

-- The job's notices followed by those of the trigger that it lacks, and whether there were any.
local function joined_notices(job, notices)
  local all, known = cjson.decode(get(job, 'notices') or '[]'), {}
  local before = #all
  for _, notice in ipairs(all) do known[notice.message] = true end
  for _, notice in ipairs(notices) do
    if not known[notice.message] then table.insert(all, notice) end
  end
  return all, #all > before
end

-- The job to join, and the notices to store if they are not those that it has. A worker reads them
-- when it starts, so a trigger with something new to say can join only a job that is still queued.
local function merge(template, terms)
  local job = same_burst(template, terms)
  if not job then return nil end
  local notices, grown = joined_notices(job, terms.notices)
  if not grown then return job end
  if #notices > MOST_NOTICES then return nil end
  return get(job, 'status') == 'queued' and job or nil, cjson.encode(notices)
end

-- A program, and not a planner, has changed the template.
local function note_write(template, by)
  redis.call('HINCRBY', template, 'writes', 1)
  redis.call('HSET', template, 'written_by', by, 'written_at', now)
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
  local merged, notices = merge(template, terms)
  answer = not merged and refused(terms)
  if answer then return answer end
  if state ~= '' then
    redis.call('HSET', template, 'format', terms.format, 'state', state, 'revision', id, 'updated_at', now)
    if terms.writer ~= '' then note_write(template, terms.writer) end
  end
  if terms.next_due then
    redis.call('ZADD', key('schedules'), terms.next_due, terms.template)
  end
  redis.call('HSET', template, 'job', merged or id, 'digest', terms.digest, 'triggered_at', now)
  local publish = merged and {} or create(id, ...)
  if notices then set(merged or id, 'notices', notices) end
  return accept(merged or id, terms, publish)
end
