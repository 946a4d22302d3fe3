"""Problem families: each has a model, moves and file readers, and fulfils the contract of `sa_engine`."""
