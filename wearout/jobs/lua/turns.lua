-- Shares the workers between callers. Put in front of every script, after keys.lua.
--
-- A job's tasks belong to a lane, 'single' or 'batch', and each lane has a pool of processes. An
-- open task is held back until a process is free for it, and then the caller with the fewest tasks
-- under way goes first. A running task cannot be paused, and may take minutes; so a caller who is
-- short of an equal share while the lane is full gets processes of the spare pool.

local function turns(lane)
  return 'wearout:turns:' .. lane
end

local function held(lane, caller)
  return 'wearout:held:' .. lane .. ':' .. caller
end

local function sent(lane)
  return 'wearout:sent:' .. lane
end

local function lane_of(id)
  return is_batch(id) and 'batch' or 'single'
end

-- A job of format 1 has no `caller`. Unlike `owner`, it stays when a key joins an account.
local function caller_of(id)
  return get(id, 'caller') or get(id, 'owner')
end

local function next_in_line()
  return call('HINCRBY', TOTALS, 'line', 1)
end

-- The live processes of each lane, and the spare ones.
local function capacity()
  local processes, spares = 0, 0
  for _, worker in ipairs(call('ZRANGE', WORKERS, now, '+inf', 'BYSCORE')) do
    local own, spare = string.match(worker, '/(%d+)%+?(%d*)$')
    processes, spares = processes + own, spares + (tonumber(spare) or 0)
  end
  return processes, spares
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

local function hold(id, name, first)
  local lane, caller, place = lane_of(id), caller_of(id), next_in_line()
  call('ZADD', held(lane, caller), first and 0 or place, name)
  call('ZADD', turns(lane), 'NX', place, caller)
end

local function unhold(lane, caller, name)
  if call('ZREM', held(lane, caller), name) == 1 and call('EXISTS', held(lane, caller)) == 0 then
    call('ZREM', turns(lane), caller)
  end
end

local function stop_waiting(lane, name)
  call('ZREM', waiting(QUEUES[lane]), name)
  call('ZREM', waiting(QUEUES.spare), name)
end

local function free_process(lane, name)
  call('HDEL', sent(lane), name)
  call('SREM', IN_SPARES, name)
  call('ZREM', LEASES, name)
  stop_waiting(lane, name)
end

local function dispatch_lane(lane, processes, spares)
  local callers = call('ZRANGE', turns(lane), 0, -1)
  if #callers == 0 then
    return
  end
  local in_lane, active, counts, has_spare, jobs = 0, 0, {}, {}, {}
  local function count(caller, tasks)
    active = active + (counts[caller] and 0 or 1)
    counts[caller] = (counts[caller] or 0) + tasks
  end
  local function note(name, caller, spare)
    count(caller, 1)
    jobs[job_of(name)] = true
    has_spare[caller] = has_spare[caller] or spare
    in_lane = in_lane + (spare and 0 or 1)
  end
  for _, caller in ipairs(callers) do
    count(caller, 0)
  end
  local under_way = call('HGETALL', sent(lane))
  for at = 1, #under_way, 2 do
    note(under_way[at], under_way[at + 1], call('SISMEMBER', IN_SPARES, under_way[at]) == 1)
  end

  local function task_to_send(caller, spare)
    if not spare or counts[caller] < math.ceil(processes / active) then
      return call('ZRANGE', held(lane, caller), 0, 0)[1]
    end
    -- Nor does a caller's own long job keep their next single one from starting.
    if lane == 'single' and not has_spare[caller] then
      for _, name in ipairs(call('ZRANGE', held(lane, caller), 0, processes + 1)) do
        if not jobs[job_of(name)] then
          return name
        end
      end
    end
  end

  while in_lane < math.max(processes, 1) or call('SCARD', IN_SPARES) < spares do
    local spare, chosen, name = in_lane >= math.max(processes, 1), nil, nil
    for _, caller in ipairs(call('ZRANGE', turns(lane), 0, -1)) do
      local task = (not chosen or counts[caller] < counts[chosen]) and task_to_send(caller, spare)
      if task then
        chosen, name = caller, task
      end
    end
    if not chosen then
      return
    end
    unhold(lane, chosen, name)
    call('ZADD', turns(lane), 'XX', next_in_line(), chosen)
    call('HSET', sent(lane), name, chosen)
    if spare then
      call('SADD', IN_SPARES, name)
    end
    publish(spare and QUEUES.spare or QUEUES[lane], name)
    note(name, chosen, spare)
  end
end

-- Any script that may open a task or free a process ends with this.
local function dispatch()
  local processes, spares = capacity()
  for _, lane in ipairs(LANES) do
    dispatch_lane(lane, processes, spares)
  end
end
