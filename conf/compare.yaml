# rdsa compare. docs/reference/options.md describes every key.
defaults:
  - _self_
  - problem: custom
  - objective: default
  - executor: local

seed: 0
algorithms: {}
replicates: 10
precision: null
max_replicates: 1000
budget:
  evaluations: null
  seconds: null
  per: null
timeout: null
maximise: false
best_known: null
features: null
depends_on: []
on_change: refuse
optima:
  max_width: 16384
analysis:
  confidence: 0.95
  targets: [0, 1, 5]
  response: cost
  group_by: null
