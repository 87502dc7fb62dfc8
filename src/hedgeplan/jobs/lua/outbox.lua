-- Callbacks that are waiting to be delivered.

-- Taking one only postpones it, so it comes due again if its courier dies.
function commands.take_callbacks(lease, most)
  local ids = redis.call('ZRANGEBYSCORE', key('outbox'), '-inf', now, 'LIMIT', 0, most)
  for _, id in ipairs(ids) do redis.call('ZADD', key('outbox'), now + lease, id) end
  return ids
end

function commands.record_delivery(id, attempt, status, problem, delay)
  if get(id, 'callback_status') ~= 'pending' then
    redis.call('ZREM', key('outbox'), id)
    return
  end
  set(id, 'callback_status', status, 'callback_attempts', attempt, 'callback_error', problem)
  if status == 'pending' then
    set(id, 'callback_next_at', now + delay)
    redis.call('HINCRBY', key('job', id), 'callback_waited', delay)
    redis.call('ZADD', key('outbox'), now + delay, id)
  else
    set(id, 'callback_next_at', '')
    redis.call('ZREM', key('outbox'), id)
  end
  count('callbacks', status == 'pending' and 'retried' or status)
end
