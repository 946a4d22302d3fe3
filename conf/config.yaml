# The study. docs/reference/options.md describes every key.
# docs/explanation/method.md says which values are ours and not the paper's.
defaults:
  - _self_
  - problem: II-6
  - objective: default
  - factors: paper
  - signals: auto
  - design: paper
  - executor: local

seed: 0
replicates: 10
confirm:
  replicates: 10
compare:
  replicates: 10
schemes: []
depends_on: []
on_change: refuse
budget:
  evaluations: null
  seconds: null
annealing:
  pilot_moves: 200
  fallback_temperature: 1.0
  max_evaluations: 10000000
  reference_neighbours: 4950
optima:
  max_width: 16384
analysis:
  response: energy
  quality_weight: 0.5
  normalise: auto
  pool: []
  confidence: 0.95
  resamples: 1000
