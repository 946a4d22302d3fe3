"""A demand, from a planner's table. Read `demand_file.py` first."""
