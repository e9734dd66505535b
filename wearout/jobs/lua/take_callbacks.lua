#!lua flags=allow-oom
-- Take callbacks that are due. Each falls due again unless its sender reports in time.
-- ARGV: how many, that time. Returns them, with the attempt counted.
local taken = {}
for _, id in ipairs(call('ZRANGE', DUE, '-inf', now, 'BYSCORE', 'LIMIT', 0, ARGV[1])) do
  local callback = cjson.decode(call('HGET', OUTBOX, id))
  callback.attempt = callback.attempt + 1
  table.insert(taken, cjson.encode(callback))
  call('HSET', OUTBOX, id, taken[#taken])
  call('ZADD', DUE, now + ARGV[2], id)
end
return taken
