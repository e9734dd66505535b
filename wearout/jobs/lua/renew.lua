#!lua flags=allow-oom
-- Extend a lease, and never shorten it. Returns nothing if the task was taken away.
-- ARGV: task, attempt, holder, logs, lease, units done so far (or a fraction, for a whole job)
local id, serial, task = held_task(ARGV[1], ARGV[2], ARGV[3])
if not id then
  return nil
end
store_logs(id, serial, ARGV[4])
call('ZADD', LEASES, 'GT', now + ARGV[5], ARGV[1])
local done = tonumber(ARGV[6])
report_progress(id, task.first and (number(id, 'done') + done) / number(id, 'count') or done)
return 1
