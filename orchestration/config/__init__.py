"""Hydra composes the config, and it becomes typed, validated objects here. Nothing deeper sees Hydra.

Read `request.py` first, which is what a user asked for. `compose.py` calls Hydra, and `schema.py` has the options.
"""
