# The paper's factors, and the move type of the sequencing problem as a fifth.
defaults:
  - paper

E:
  title: Move
  parameter: move
  levels: [swap, runs]
