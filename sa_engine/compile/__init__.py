"""All that knows Numba: it turns the loop, the schemes and a problem's functions into one cached kernel.

Read `marks.py` first, which is all that other code needs, and then `kernels.py`.
"""
