# `paper` for sequencing. For any other problem, `relative` is composed in its place.
defaults:
  - paper
