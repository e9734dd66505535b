-- The steps in the life of a job. Put in front of every script, after turns.lua.

local FIRST_BATCH_CHUNK = 1 -- Nothing is known yet of how long an item takes.

local function open_task(id, first, stop, losses)
  local serial = call('HINCRBY', key(id), 'serial', 1)
  local task = { first = first, stop = stop, attempt = 0, losses = losses or 0 }
  call('HSET', key(id, 'tasks'), serial, cjson.encode(task))
  hold(id, id .. '/' .. serial)
end

local function close_task(id, serial)
  call('HDEL', key(id, 'tasks'), serial)
  unhold(lane_of(id), caller_of(id), id .. '/' .. serial)
  free_process(lane_of(id), id .. '/' .. serial)
end

local function requeue(id, serial, task)
  task.holder = nil
  call('HSET', key(id, 'tasks'), serial, cjson.encode(task))
  free_process(lane_of(id), id .. '/' .. serial)
  hold(id, id .. '/' .. serial, true)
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

-- The stage of a batch that is not at its fits.
local function batch_stage(id)
  return is_batch(id) and get(id, 'stage')
end

-- Keep only enough chunks open to fill the workers, so that jobs take turns and each chunk can be
-- sized by the speed of the last. Chunks shrink near the end, so that all workers stop together.
local function open_chunks(id, size)
  local window = math.max((capacity()), 1) + 1
  local count = number(id, batch_stage(id) and 'stage_count' or 'count')
  local cursor = number(id, 'cursor')
  while cursor < count and call('HLEN', key(id, 'tasks')) < window do
    local share = math.max(math.ceil((count - cursor) / window), math.ceil(size / 8))
    local stop = math.min(count, cursor + math.min(size, share))
    open_task(id, cursor, stop)
    cursor = stop
  end
  call('HSET', key(id), 'cursor', cursor)
end

local function begin_batch_stage(id, stage, count)
  call('HDEL', key(id), 'stage', 'stage_count', 'stage_done', 'cursor')
  if stage then
    call('HSET', key(id), 'stage', stage, 'stage_count', count)
  end
  open_chunks(id, FIRST_BATCH_CHUNK)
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
  local caller = get(id, 'caller')
  if caller and call('HINCRBY', UNFINISHED, caller, 0 - fits) <= 0 then
    call('HDEL', UNFINISHED, caller)
  end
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

-- It holds all that it will say, since the job may be deleted first.
local function post_callback(id, status)
  local url = get(id, 'callback')
  if url then
    call('HSET', OUTBOX, id, cjson.encode({
      id = id, kind = get(id, 'kind'), status = status, reference = get(id, 'reference'),
      finished = now, url = url, attempt = 0,
    }))
    call('ZADD', DUE, now, id)
  end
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
  else
    call('HDEL', key(id), 'stage_count', 'stage_done', 'pool_members')
    call('UNLINK', key(id, 'evidence'), key(id, 'stages'))
  end
  call('ZADD', FINISHED, now, id)
  post_callback(id, status)
  -- An ACL may refuse the channel. Those who wait then poll.
  redis.pcall('PUBLISH', 'wearout:ended', id)
end

local function is_problem(output)
  return string.sub(output, 1, 1) == 'P'
end

-- Store the outputs values[from], values[from + 1] ... as the units first, first + 1 ...
local function store_units(id, first, values, from)
  local stored, failed = #values - from + 1, 0
  local stage = batch_stage(id)
  local outputs = key(id, stage == 'totals' and 'stages' or stage or 'outputs')
  for offset = 0, stored - 1 do
    local output = values[from + offset]
    -- A batch's fit comes behind its line.
    if string.sub(output, 1, 1) == 'L' then
      local line_end = string.find(output, '\n', 1, true)
      call('HSET', key(id, 'lines'), first + offset, string.sub(output, 2, line_end - 1))
      output = string.sub(output, line_end + 1)
    end
    call('HSET', outputs, first + offset, output)
    failed = failed + (is_problem(output) and 1 or 0)
  end
  if stage then
    call('HINCRBY', key(id), 'stage_done', stored)
    return stored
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

local function end_batch_stage(id, stage)
  if stage == 'evidence' then
    begin_batch_stage(id, 'pools', get(id, 'pool_count'))
  elseif stage == 'pools' then
    -- The replay of a dated batch reads the evidence again, with the totals.
    if not get(id, 'back_test') then
      call('UNLINK', key(id, 'evidence'))
    end
    begin_batch_stage(id)
  elseif stage == 'totals' then
    local output = call('HGET', key(id, 'stages'), 0)
    if is_problem(output) then
      end_job(id, 'failed', 'error', string.sub(output, 2))
    else
      end_job(id, 'succeeded', 'result', output)
    end
  elseif get(id, 'totalled') then
    begin_batch_stage(id, 'totals', 1)
  else
    end_job(id, 'succeeded')
  end
end

-- After a chunk has closed: open more, or gather when it was the last.
local function advance(id, size)
  local stage = batch_stage(id)
  local prefix = stage and 'stage_' or ''
  if number(id, prefix .. 'done') < number(id, prefix .. 'count') then
    open_chunks(id, size)
  elseif is_batch(id) then
    end_batch_stage(id, stage)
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
  call('ZREM', jobs_of(owner), id)
  call('UNLINK', key(id))
  for _, part in ipairs(PARTS) do
    call('UNLINK', key(id, part))
  end
end
