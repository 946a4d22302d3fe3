"""`rdsa analyze`: what an experiment shows. Read `analyze.py` first."""
