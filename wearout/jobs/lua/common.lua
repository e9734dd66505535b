-- Put in front of every script. Times are milliseconds on Redis's clock.
--
-- wearout:job:<id>             hash   the record: the truth about the job
--   ...:inputs, :references    list   the request in pieces, or a batch's items and their names
--   ...:tasks                  hash   open tasks by number: {first, stop, attempt, losses, holder}
--   ...:outputs                hash   finished units of the current stage; a batch's outcomes
--   ...:stages, :logs          hash   outputs of earlier stages; convergence logs by task
-- wearout:owner:<owner>        zset   an owner's jobs, by creation
-- wearout:key:<owner>:<key>    string the job of an idempotency key
-- wearout:waiting:<queue>      zset   unclaimed tasks, by when their message was sent
-- wearout:leases               zset   running tasks, by when their lease ends
-- wearout:finished, :workers   zset   ended jobs by end; "<node>/<processes>" by heartbeat's end
-- wearout:totals               hash   unfinished fits, and the counters behind /metrics
--
-- A task with a `first` runs the units from there up to `stop`. One without runs the computation
-- from the top, until it ends or fans out.

local LEASES, FINISHED = 'wearout:leases', 'wearout:finished'
local WORKERS, TOTALS = 'wearout:workers', 'wearout:totals'
local QUEUES = { single = 'wearout.single', batch = 'wearout.batch' }
local PARTS = { 'inputs', 'references', 'tasks', 'outputs', 'stages', 'logs' }
local FIRST_BATCH_CHUNK = 1 -- Nothing is known yet of how long an item takes.

local call = redis.call
local clock = call('TIME')
local now = clock[1] * 1000 + math.floor(clock[2] / 1000)

local function key(id, part)
  return 'wearout:job:' .. id .. (part and ':' .. part or '')
end

local function get(id, field)
  return call('HGET', key(id), field)
end

local function number(id, field)
  return tonumber(get(id, field) or 0)
end

local function is_batch(id)
  return get(id, 'kind') == 'batch'
end

local function queue_of(id)
  return is_batch(id) and QUEUES.batch or QUEUES.single
end

local function waiting(queue)
  return 'wearout:waiting:' .. queue
end

local function idempotency_key(owner, hashed)
  return 'wearout:key:' .. owner .. ':' .. hashed
end

-- A message in Celery's protocol 2 goes out in the same atomic step as the change that calls for
-- it. It names a task and nothing more, so it may be lost or doubled.
local function publish(queue, name)
  call('ZADD', waiting(queue), now, name)
  call('LPUSH', queue, cjson.encode({
    body = '[["' .. name .. '"],{},{}]',
    ['content-type'] = 'application/json',
    ['content-encoding'] = 'utf-8',
    headers = { lang = 'py', task = 'wearout.run', id = name .. '@' .. now, sent = now },
    properties = {
      delivery_tag = name .. '@' .. now,
      delivery_info = { exchange = '', routing_key = queue },
    },
  }))
end

local function load_task(name)
  local id, serial = string.match(name, '^(%x+)/(%d+)$')
  local stored = id and call('HGET', key(id, 'tasks'), serial)
  return id, serial, stored and cjson.decode(stored)
end

local function open_task(id, first, stop, losses)
  local serial = call('HINCRBY', key(id), 'serial', 1)
  local task = { first = first, stop = stop, attempt = 0, losses = losses or 0 }
  call('HSET', key(id, 'tasks'), serial, cjson.encode(task))
  publish(queue_of(id), id .. '/' .. serial)
end

local function close_task(id, serial)
  call('HDEL', key(id, 'tasks'), serial)
  call('ZREM', LEASES, id .. '/' .. serial)
  call('ZREM', waiting(queue_of(id)), id .. '/' .. serial)
end

local function requeue(id, serial, task)
  task.holder = nil
  call('HSET', key(id, 'tasks'), serial, cjson.encode(task))
  call('ZREM', LEASES, id .. '/' .. serial)
  publish(queue_of(id), id .. '/' .. serial)
end

-- The task, if this attempt still holds it. Also counts the time for which the job has run:
-- waiting in the queue does not count, and tasks that run side by side count once.
local function held_task(name, attempt, holder)
  local id, serial, task = load_task(name)
  if not task or task.attempt ~= tonumber(attempt) or task.holder ~= holder then
    return nil
  end
  local since = math.max(task.claimed, number(id, 'counted_until'))
  call('HINCRBY', key(id), 'spent', math.max(0, now - since))
  call('HSET', key(id), 'counted_until', now)
  return id, serial, task
end

local function capacity()
  local processes = 0
  for _, worker in ipairs(call('ZRANGE', WORKERS, now, '+inf', 'BYSCORE')) do
    processes = processes + string.match(worker, '%d+$')
  end
  return processes
end

-- Keep only enough chunks open to fill the workers, so that jobs take turns and each chunk can be
-- sized by the speed of the last. Chunks shrink near the end, so that all workers stop together.
local function open_chunks(id, size)
  local window = math.max(capacity(), 1) + 1
  local count, cursor = number(id, 'count'), number(id, 'cursor')
  while cursor < count and call('HLEN', key(id, 'tasks')) < window do
    local share = math.max(math.ceil((count - cursor) / window), math.ceil(size / 8))
    local stop = math.min(count, cursor + math.min(size, share))
    open_task(id, cursor, stop)
    cursor = stop
  end
  call('HSET', key(id), 'cursor', cursor)
end

-- Nobody knows how many stages will follow, so each takes most of what is left.
local function report_progress(id, fraction)
  local base = number(id, 'base')
  local progress = base + (1 - base) * fraction * (is_batch(id) and 1 or 0.9)
  call('HSET', key(id), 'progress', math.max(number(id, 'progress'), math.min(progress, 0.999)))
end

local function settle_fits(id, fits)
  call('HINCRBY', key(id), 'unfinished', 0 - fits)
  call('HINCRBY', TOTALS, 'unfinished', 0 - fits)
end

local function observe(name, milliseconds)
  -- Buckets by powers of two, in milliseconds.
  local _, bucket = math.frexp(math.max(milliseconds - 1, 0))
  call('HINCRBY', TOTALS, name .. ':' .. bucket, 1)
  call('HINCRBY', TOTALS, name .. ':sum', math.max(milliseconds, 0))
end

local function has_ended(id)
  return call('HEXISTS', key(id), 'finished') == 1
end

local function end_job(id, status, field, value)
  local kind = get(id, 'kind')
  for _, serial in ipairs(call('HKEYS', key(id, 'tasks'))) do
    close_task(id, serial)
  end
  settle_fits(id, number(id, 'unfinished'))
  call('HSET', key(id), 'status', status, 'finished', now)
  if field then
    call('HSET', key(id), field, value)
  end
  if status == 'succeeded' then
    call('HSET', key(id), 'progress', 1)
  end
  call('HINCRBY', TOTALS, 'jobs:' .. kind .. ':' .. status, 1)
  if get(id, 'started') then
    observe('wait:' .. kind, number(id, 'started') - number(id, 'created'))
    observe('run:' .. kind, now - number(id, 'started'))
  end
  call('HDEL', key(id), 'unfinished', 'serial', 'cursor', 'stage', 'base', 'spent', 'counted_until')
  if kind ~= 'batch' then
    call('UNLINK', key(id, 'outputs'), key(id, 'stages'))
  end
  call('ZADD', FINISHED, now, id)
  call('PUBLISH', 'wearout:ended', id)
end

-- Store the outputs values[from], values[from + 1] ... as the units first, first + 1 ...
local function store_units(id, first, values, from)
  local stored, failed = #values - from + 1, 0
  for offset = 0, stored - 1 do
    call('HSET', key(id, 'outputs'), first + offset, values[from + offset])
    failed = failed + (string.sub(values[from + offset], 1, 1) == 'P' and 1 or 0)
  end
  local done = call('HINCRBY', key(id), 'done', stored)
  report_progress(id, done / number(id, 'count'))
  if is_batch(id) then
    call('HINCRBY', key(id), 'failed', failed)
    call('HINCRBY', TOTALS, 'items:failed', failed)
    call('HINCRBY', TOTALS, 'items:succeeded', stored - failed)
    settle_fits(id, stored)
  end
  return stored
end

-- After a chunk has closed: open more, or gather when it was the last.
local function advance(id, size)
  if number(id, 'done') < number(id, 'count') then
    open_chunks(id, size)
  elseif is_batch(id) then
    end_job(id, 'succeeded')
  else
    call('HSET', key(id), 'base', get(id, 'progress'))
    open_task(id)
  end
end

local function store_logs(id, serial, logs)
  if logs ~= '' then
    call('HSET', key(id, 'logs'), serial, logs)
  end
end

local function remove_job(id)
  local owner, hashed = get(id, 'owner'), get(id, 'key')
  call('ZREM', FINISHED, id)
  if not owner then
    return
  end
  if hashed then
    call('DEL', idempotency_key(owner, hashed))
  end
  call('ZREM', 'wearout:owner:' .. owner, id)
  call('UNLINK', key(id))
  for _, part in ipairs(PARTS) do
    call('UNLINK', key(id, part))
  end
end
