"""The digests that releases have stored, frozen. Never change what these files compute, not even to mend it.

With them, an earlier release's study resumes. `bytecode.py` has those of 0.1 and 0.2, and `source.py` that of 0.3.
`plain_digest` in `walk.py` also names the data of built-in families, which is only arrays, tuples and scalars.
"""
