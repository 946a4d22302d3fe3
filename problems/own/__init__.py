"""A user's own problem, from a Python file.

Read `instance.py` first. `module.py` loads the file, and `forms.py` turns what it defines into the engine's problem.
"""
