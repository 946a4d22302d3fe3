"""Processes, threads and signals on one machine.

Read `child.py` first: it is the one way to run a child process. `supervised.py` runs a user's code in one.
"""
