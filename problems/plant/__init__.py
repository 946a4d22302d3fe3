"""A plant's day: units in order, under its paint and station rules."""
