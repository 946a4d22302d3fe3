"""Any algorithm of a user's own, behind `run(instance, seed, **parameters)`. Read `instance.py` first."""
