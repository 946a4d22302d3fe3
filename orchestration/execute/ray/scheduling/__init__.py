"""Places each task on a worker, and has it done again when that worker or its node fails. Read `scheduler.py` first.

Ray takes over a minute to give up on a node that has fallen silent, goes on placing work there meanwhile, and never
notices a worker that stands still. So rdsa keeps a worker on each core, and places the tasks itself.

No task is cut short on suspicion. A second copy is started, and whichever ends first counts. Both give the same runs,
since a run depends on its seed alone.

`cluster.py` is all that it knows of Ray, and `events.py` has its only clock, so the tests can simulate both.
"""
