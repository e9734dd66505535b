#!lua flags=allow-oom
-- Record what an attempt at a callback came to.
-- ARGV: job, 'delivered', 'abandoned' or 'retried', the pause before a retry
local id, outcome = ARGV[1], ARGV[2]
call('HINCRBY', TOTALS, 'callbacks:' .. outcome, 1)
if outcome == 'retried' then
  call('ZADD', DUE, 'XX', now + ARGV[3], id)
else
  call('ZREM', DUE, id)
  call('HDEL', OUTBOX, id)
end
