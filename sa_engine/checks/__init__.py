"""Tests of a user's problem: before it is trusted, and of the answers that it gives.

Read `check.py` first. It judges the walks that `walks.py` logs, and `objects.py` adds what only an object can get
wrong. `answers.py` checks a finished run, and `starts.py` a solution to begin from.
"""
