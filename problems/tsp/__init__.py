"""The travelling-salesman problem, from TSPLIB files and tables of places.

Read `family.py` first. `model.py` has the plain 2-opt move, and `near.py` the moves toward near cities.
"""
