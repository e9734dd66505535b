#!lua flags=no-writes
-- The workers' processes, the unclaimed tasks of each lane and of the spare pool, the running
-- ones, the callbacks to send, and the totals.
local function unclaimed(lane)
  local tasks = call('ZCARD', waiting(QUEUES[lane]))
  for _, caller in ipairs(call('ZRANGE', turns(lane), 0, -1)) do
    tasks = tasks + call('ZCARD', held(lane, caller))
  end
  return tasks
end

return {
  (capacity()),
  { unclaimed('single'), unclaimed('batch'), unclaimed('spare') },
  call('ZCARD', LEASES),
  call('ZCARD', DUE),
  call('HGETALL', TOTALS),
}
