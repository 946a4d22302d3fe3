"""What a grid of runs shows, as pure functions of frames. Read `grid.py` first, and then `findings.py`."""
