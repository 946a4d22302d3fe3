"""Hydra composes the config, and it becomes typed, validated objects here. Nothing deeper sees Hydra."""
