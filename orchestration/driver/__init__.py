"""What `rdsa run` and `rdsa tune` do alike: load instances, make and store runs, resume, report, and stop cleanly.

Read `method.py` first, which lists what each of the two must add. `planning.py` turns a request into jobs, `jobs.py`
carries them out, and `runner.py` completes their steps.
"""
