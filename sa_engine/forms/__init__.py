"""The other forms in which a user may write a problem, each turned into the four functions that the loop knows.

Read `form.py` first. `objects.py` has the plain class, `compiled_objects.py` the jitclass, and `wrappers.py` functions
that lack a delta, maximise or have constraints.
"""
