#!lua flags=allow-oom
-- Commit what a task came to, if this attempt still holds it.
-- ARGV: task, attempt, holder, logs, then one of
--   'succeeded', result
--   'failed', problem
--   'released'
--   'units', next chunk's size, outputs...
--   'fan_out', chunk size, stage, count, number of earlier stages, their names and outputs...,
--      outputs of the units that were run already...
-- Returns the job's status.
local id, serial, task = held_task(ARGV[1], ARGV[2], ARGV[3])
if not id then
  return nil
end
store_logs(id, serial, ARGV[4])
local ending = ARGV[5]

if ending == 'succeeded' then
  end_job(id, ending, 'result', ARGV[6])
elseif ending == 'failed' then
  end_job(id, ending, 'error', ARGV[6])
elseif ending == 'released' then
  requeue(id, serial, task)
elseif ending == 'units' then
  close_task(id, serial)
  local rest = task.first + store_units(id, task.first, ARGV, 7)
  -- A chunk that stopped early was too large, so its rest goes out in halves.
  local middle = math.ceil((rest + task.stop) / 2)
  if rest < middle then
    open_task(id, rest, middle)
  end
  if middle < task.stop then
    open_task(id, middle, task.stop)
  end
  advance(id, tonumber(ARGV[6]))
else
  close_task(id, serial)
  local last_stage = 9 + 2 * ARGV[9]
  for at = 10, last_stage, 2 do
    call('HSET', key(id, 'stages'), ARGV[at], ARGV[at + 1])
  end
  call('UNLINK', key(id, 'outputs'))
  call('HSET', key(id), 'stage', ARGV[7], 'count', ARGV[8], 'done', 0, 'base', get(id, 'progress'))
  call('HSET', key(id), 'cursor', store_units(id, 0, ARGV, last_stage + 1))
  advance(id, tonumber(ARGV[6]))
end
dispatch()
return get(id, 'status')
