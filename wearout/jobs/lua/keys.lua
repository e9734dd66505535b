-- The keys. Put in front of every script, first. Times are milliseconds on Redis's clock.
--
-- wearout:job:<id>             hash   the record: the truth about the job
--   ...:inputs, :references    list   the request in pieces, or a batch's items and their names
--   ...:tasks                  hash   open tasks by number: {first, stop, attempt, losses, holder}
--   ...:outputs                hash   finished units of the current stage; a batch's outcomes
--   ...:stages, :logs          hash   outputs of earlier stages; convergence logs by task
--   ...:evidence, :pools       hash   a pooled batch's first two stages, by item and by pool
--   ...:lines                  hash   the figures by which a batch's fits are ranked, by item
--   ...:reviews                hash   a batch's review, kept for an hour after it is worked out
-- wearout:owner:<owner>        zset   an owner's jobs, by creation
-- wearout:key:<owner>:<key>    string the job of an idempotency key
-- wearout:held:<lane>:<caller> zset   open tasks that have no process yet, in order
-- wearout:turns:<lane>         zset   the callers who have such tasks, in order
-- wearout:sent:<lane>          hash   tasks that have been given a process, and their callers
-- wearout:in_spares            set    those of them that were sent to the spare pool
-- wearout.<pool>               list   a queue of Celery messages
-- wearout:waiting:<queue>      zset   sent but unclaimed tasks, by when their message was sent
-- wearout:leases               zset   running tasks, by when their lease ends
-- wearout:finished, :workers   zset   ended jobs by end; "<node>/<processes>+<spares>" by heartbeat's end
-- wearout:totals               hash   unfinished fits, and the counters behind /metrics
-- wearout:unfinished           hash   unfinished fits, by caller
-- wearout:outbox, :due         hash, zset   callbacks to send, by job; their next attempts
--
-- A task with a `first` runs the units from there up to `stop`. One without runs the computation
-- from the top, until it ends or fans out.
--
-- A batch's fits are the stage with no name. Pooling puts 'evidence' and 'pools' before it, and a
-- `totalled` batch ends with 'totals', whose one unit is its result. The named stages count their
-- units in `stage_count` and `stage_done`, since `count` and `done` are what callers see.

local LEASES, FINISHED = 'wearout:leases', 'wearout:finished'
local WORKERS, TOTALS = 'wearout:workers', 'wearout:totals'
local UNFINISHED, IN_SPARES = 'wearout:unfinished', 'wearout:in_spares'
local OUTBOX, DUE = 'wearout:outbox', 'wearout:due'
local LANES = { 'single', 'batch' }
local QUEUES = { single = 'wearout.single', batch = 'wearout.batch', spare = 'wearout.spare' }
local PARTS = { 'inputs', 'references', 'tasks', 'outputs', 'stages', 'logs', 'evidence', 'pools', 'lines', 'reviews' }

local call = redis.call
local clock = call('TIME')
local now = clock[1] * 1000 + math.floor(clock[2] / 1000)

local function key(id, part)
  return 'wearout:job:' .. id .. (part and ':' .. part or '')
end

local function get(id, field)
  return call('HGET', key(id), field)
end

local function number(id, field)
  return tonumber(get(id, field) or 0)
end

local function is_batch(id)
  return get(id, 'kind') == 'batch'
end

local function waiting(queue)
  return 'wearout:waiting:' .. queue
end

local function idempotency_key(owner, hashed)
  return 'wearout:key:' .. owner .. ':' .. hashed
end

local function jobs_of(owner)
  return 'wearout:owner:' .. owner
end

local function job_of(task_name)
  return string.match(task_name, '^%x+')
end

local function load_task(name)
  local id, serial = string.match(name, '^(%x+)/(%d+)$')
  local stored = id and call('HGET', key(id, 'tasks'), serial)
  return id, serial, stored and cjson.decode(stored)
end
