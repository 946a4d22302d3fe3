"""A study's results as they are shown. Read `document.py` first."""
