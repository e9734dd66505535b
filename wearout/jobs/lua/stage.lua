#!lua
-- Append a piece of a large request, ahead of its submission.
-- ARGV: id, part, seconds to keep it, values...
call('RPUSH', key(ARGV[1], ARGV[2]), unpack(ARGV, 4))
call('EXPIRE', key(ARGV[1], ARGV[2]), ARGV[3])
