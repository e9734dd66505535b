#!lua flags=allow-oom
-- After a full Redis has refused a submission: drop its pieces, and look for an earlier copy.
-- ARGV: id, owner, hashed idempotency key or '', fingerprint or ''. Returns that copy's id.
local id = ARGV[1]
if call('EXISTS', key(id)) == 1 then
  return id
end
call('UNLINK', key(id, 'inputs'), key(id, 'references'))
local earlier = call('GET', idempotency_key(ARGV[2], ARGV[3]))
return earlier and get(earlier, 'fingerprint') == ARGV[4] and earlier
