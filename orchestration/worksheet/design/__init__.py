"""`rdsa design`: the empty worksheet of an experiment. Read `worksheet.py` first."""
