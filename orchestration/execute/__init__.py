"""Running planned work: in this process, on a local Ray pool, or on a Ray cluster."""
