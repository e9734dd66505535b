#!lua flags=allow-oom
-- Take callbacks that are due. Each falls due again unless its sender reports in time.
-- ARGV: how many, that time, then the paths and servers that are busy.
-- Returns them, with the attempt counted.
local MOST_LOOKED_AT = 1000
local taken, busy, most = {}, {}, tonumber(ARGV[1])
for index = 3, #ARGV do busy[ARGV[index]] = true end
for _, id in ipairs(call('ZRANGE', DUE, '-inf', now, 'BYSCORE', 'LIMIT', 0, MOST_LOOKED_AT)) do
  if #taken >= most then break end
  local callback = cjson.decode(call('HGET', OUTBOX, id))
  if busy[string.match(callback.url, '^[^?]*')] or busy[string.match(callback.url, '^%a+://[^/?]*')] then
    -- To the back of those that are due, so that the next look gets past it.
    call('ZADD', DUE, now, id)
  else
    callback.attempt = callback.attempt + 1
    table.insert(taken, cjson.encode(callback))
    call('HSET', OUTBOX, id, taken[#taken])
    call('ZADD', DUE, now + ARGV[2], id)
  end
end
return taken
