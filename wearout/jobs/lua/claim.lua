#!lua flags=allow-oom
-- Take a waiting task. A doubled or outdated message gets nothing.
-- ARGV: task, holder, lease, the newest format that the worker reads
local id, serial, task = load_task(ARGV[1])
if not task or task.holder or number(id, 'format') > tonumber(ARGV[4]) then
  return nil
end
if call('ZSCORE', held(lane_of(id), caller_of(id)), ARGV[1]) then
  return nil
end
task.attempt, task.holder, task.claimed = task.attempt + 1, ARGV[2], now
call('HSET', key(id, 'tasks'), serial, cjson.encode(task))
stop_waiting(lane_of(id), ARGV[1])
call('ZADD', LEASES, now + ARGV[3], ARGV[1])
call('HSET', key(id), 'status', 'running')
call('HSETNX', key(id), 'started', now)

-- A short request rides along, which saves a small fit a round trip.
local only_piece = call('LLEN', key(id, 'inputs')) == 1 and call('LINDEX', key(id, 'inputs'), 0)
return {
  get(id, 'kind'), task.attempt, task.first or false, task.stop or false,
  get(id, 'stage'), number(id, 'spent'), only_piece,
}
