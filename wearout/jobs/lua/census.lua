#!lua flags=no-writes
-- The workers' processes, the tasks waiting in each queue, the running ones, and the totals.
return {
  capacity(),
  call('ZCARD', waiting(QUEUES.single)),
  call('ZCARD', waiting(QUEUES.batch)),
  call('ZCARD', LEASES),
  call('HGETALL', TOTALS),
}
