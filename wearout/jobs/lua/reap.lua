#!lua flags=allow-oom
-- A worker's heartbeat, and the upkeep that any worker may do: recover lost work, forget old jobs.
-- ARGV: the worker, how long its heartbeat holds, lease, retention (0: for good), most attempts,
-- the problem of a lost job, that of a lost item, then holders that are known to be dead...
-- Returns pairs of a lost task and 'retried' or 'failed', and the holders of the other leases.
local lease, retention, most_attempts = tonumber(ARGV[3]), tonumber(ARGV[4]), tonumber(ARGV[5])
local MOST_AT_ONCE, DELIVERY = 200, 2000
local lost = {}

call('ZADD', WORKERS, now + ARGV[2], ARGV[1])
call('ZREMRANGEBYSCORE', WORKERS, '-inf', now)

local function recover(name)
  local id, serial, task = load_task(name)
  if not task then
    return call('ZREM', LEASES, name)
  end
  task.losses = task.losses + 1
  call('HINCRBY', TOTALS, 'lost', 1)
  local batch = is_batch(id)
  local several_items = batch and task.stop - task.first > 1
  local given_up = task.losses >= most_attempts and not several_items
  if several_items then
    -- Any of them may be to blame, so each goes on alone.
    close_task(id, serial)
    for index = task.first, task.stop - 1 do
      open_task(id, index, index + 1, task.losses)
    end
  elseif not given_up then
    requeue(id, serial, task)
  elseif batch then
    close_task(id, serial)
    store_units(id, task.first, { ARGV[7] }, 1)
    advance(id, FIRST_BATCH_CHUNK)
  else
    end_job(id, 'failed', 'error', ARGV[6])
  end
  table.insert(lost, { name, given_up and 'failed' or 'retried' })
end

-- After a gap in the upkeep Redis may have been away, when no lease could be renewed. Give the
-- living a chance to do so before holding it against them.
if now - tonumber(call('HGET', TOTALS, 'reaped') or 0) > lease / 2 then
  call('HSET', TOTALS, 'spare_until', now + lease / 4)
end
call('HSET', TOTALS, 'reaped', now)
if now >= tonumber(call('HGET', TOTALS, 'spare_until')) then
  for _, name in ipairs(call('ZRANGE', LEASES, '-inf', now, 'BYSCORE', 'LIMIT', 0, MOST_AT_ONCE)) do
    recover(name)
  end
end

local dead, holders = {}, {}
for at = 8, #ARGV do
  dead[ARGV[at]] = true
end
for _, name in ipairs(call('ZRANGE', LEASES, 0, -1)) do
  local _, _, task = load_task(name)
  if task and dead[task.holder] then
    recover(name)
  elseif task then
    table.insert(holders, task.holder)
  end
end

-- Messages leave a queue in the order in which they were sent. So a waiting task that is older
-- than the oldest message has lost its own, while one behind a backlog is left alone.
for _, queue in pairs(QUEUES) do
  local oldest = call('LINDEX', queue, -1)
  local readable, sent = pcall(function() return cjson.decode(oldest).headers.sent + 0 end)
  local before = '(' .. math.min(now - DELIVERY, readable and sent or now)
  for _, name in ipairs(call('ZRANGE', waiting(queue), '-inf', before, 'BYSCORE', 'LIMIT', 0, 1000)) do
    local _, _, task = load_task(name)
    if task then
      publish(queue, name)
    else
      call('ZREM', waiting(queue), name)
    end
  end
end

if retention > 0 then
  local old = call('ZRANGE', FINISHED, '-inf', now - retention, 'BYSCORE', 'LIMIT', 0, MOST_AT_ONCE)
  for _, id in ipairs(old) do
    remove_job(id)
  end
end

-- A task whose job has vanished, as by eviction, must not keep its process.
for _, lane in ipairs(LANES) do
  for _, name in ipairs(call('HKEYS', sent(lane))) do
    if not select(3, load_task(name)) then
      free_process(lane, name)
    end
  end
end
dispatch()
return { lost, holders }
