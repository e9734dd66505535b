#!lua
-- Has the flags of `submit`, so a Redis that would refuse a job refuses this: a full one, a
-- replica, or one that cannot write to its disk. Returns the workers' processes.
return (capacity())
