"""`rdsa run --factor`: a Taguchi study of any parameters of any algorithm. Read `method.py` first.

`study/` is the paper's own study, whose factors are the schemes of an annealer.
"""
