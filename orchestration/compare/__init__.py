"""Algorithms against each other on shared seeds, as pure functions of frames."""
