"""Pure functions from Polars frames to Polars frames. Nothing here reads a file, or loads Ray or Numba."""
