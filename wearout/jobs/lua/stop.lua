#!lua flags=allow-oom
-- Cancel a job unless it has ended, and perhaps remove it. Its running tasks can commit no more.
-- ARGV: id, owner, 'cancel' or 'remove'. Returns whether the owner has such a job.
local id = ARGV[1]
if get(id, 'owner') ~= ARGV[2] then
  return 0
end
if not has_ended(id) then
  end_job(id, 'cancelled')
end
if ARGV[3] == 'remove' then
  remove_job(id)
end
dispatch()
return 1
