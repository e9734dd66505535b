#!lua
-- Append a piece of a large request, ahead of its submission. It may be a second try.
-- ARGV: id, part, seconds to keep it, the number of values that come before, values...
local list = key(ARGV[1], ARGV[2])
if call('EXISTS', key(ARGV[1])) == 1 then
  return
end
if ARGV[4] == '0' then
  call('UNLINK', list)
end
call('RPUSH', list, unpack(ARGV, 5))
call('EXPIRE', list, ARGV[3])
