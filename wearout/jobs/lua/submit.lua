#!lua
-- Accept a job. With `stage`, the only script that a full Redis refuses: accepted work goes on.
-- ARGV: id, most unfinished fits in all and for one caller, number of inputs, number of field
-- names and values, those, then the inputs and a batch's references unless they were staged.
-- Returns 'accepted' and when, 'repeated' or 'reused' and the earlier job, or 'full' or 'share'
-- and the unfinished fits of all or of the caller.
local id, most, share, input_count = ARGV[1], tonumber(ARGV[2]), tonumber(ARGV[3]), tonumber(ARGV[4])
local last_field = 5 + ARGV[5]
local record = {}
for at = 6, last_field, 2 do
  record[ARGV[at]] = ARGV[at + 1]
end

local function turn_away(outcome, value)
  call('UNLINK', key(id, 'inputs'), key(id, 'references'))
  return { outcome, value }
end

-- The process that sent this job died before it could say so, and another has taken over.
if call('EXISTS', key(id)) == 1 then
  return { 'repeated', id }
end
if record.key then
  local earlier = call('GET', idempotency_key(record.owner, record.key))
  if earlier then
    local same = get(earlier, 'fingerprint') == record.fingerprint
    return turn_away(same and 'repeated' or 'reused', earlier)
  end
end
local unfinished = tonumber(call('HGET', TOTALS, 'unfinished') or 0)
if unfinished + record.unfinished > most then
  return turn_away('full', unfinished)
end
-- With nothing unfinished, a caller may send any batch that the other limits allow.
local own = tonumber(call('HGET', UNFINISHED, record.caller) or 0)
if own > 0 and own + record.unfinished > share then
  return turn_away('share', own)
end

local last_input = last_field + input_count
if #ARGV > last_field then
  call('RPUSH', key(id, 'inputs'), unpack(ARGV, last_field + 1, last_input))
end
if #ARGV > last_input then
  call('RPUSH', key(id, 'references'), unpack(ARGV, last_input + 1))
end
local reference_count = record.kind == 'batch' and input_count or 0
if call('LLEN', key(id, 'inputs')) ~= input_count
    or call('LLEN', key(id, 'references')) ~= reference_count then
  return redis.error_reply('ERR pieces of the request were lost before it was submitted')
end
call('PERSIST', key(id, 'inputs'))
call('PERSIST', key(id, 'references'))

call('HSET', key(id), 'status', 'queued', 'progress', 0, 'created', now, unpack(ARGV, 6, last_field))
call('HINCRBY', TOTALS, 'unfinished', record.unfinished)
call('HINCRBY', UNFINISHED, record.caller, record.unfinished)
if record.key then
  call('SET', idempotency_key(record.owner, record.key), id)
end
-- Scores are unique, so that one can serve as a cursor.
local jobs = jobs_of(record.owner)
local newest = call('ZRANGE', jobs, -1, -1, 'WITHSCORES')[2] or 0
call('ZADD', jobs, math.max(now, newest + 1), id)

if record.kind == 'batch' then
  call('HSET', key(id), 'count', input_count, 'done', 0, 'failed', 0)
  begin_batch_stage(id, record.pool_count and 'evidence', input_count)
else
  open_task(id)
end
dispatch()
return { 'accepted', now }
