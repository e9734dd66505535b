#!lua flags=allow-oom
-- Hand some of a key's jobs to the account that it has joined, with their idempotency keys.
-- ARGV: the key as an owner, the account. Returns how many are left.
local from, to = ARGV[1], ARGV[2]
local oldest = call('ZPOPMIN', jobs_of(from), 200)
for at = 1, #oldest, 2 do
  local id, position = oldest[at], tonumber(oldest[at + 1])
  -- Scores are unique, so that one can serve as a cursor.
  while call('ZCOUNT', jobs_of(to), position, position) > 0 do
    position = position + 1
  end
  call('ZADD', jobs_of(to), position, id)
  call('HSET', key(id), 'owner', to)
  local hashed = get(id, 'key')
  if hashed then
    call('DEL', idempotency_key(from, hashed))
    if not call('SET', idempotency_key(to, hashed), id, 'NX') then
      call('HDEL', key(id), 'key')
    end
  end
end
return call('ZCARD', jobs_of(from))
