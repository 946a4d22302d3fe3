# The paper's Table 2. Each list holds a scheme's value at signal level 1, 2, ...
defaults:
  - /annealer@_global_.baseline: mf_sa

relative: false
initial:
  constant: {temperature: [100, 50]}
  spread: {probability: [0.05, 0.003]}
  acceptance: {ratio: [0.9, 0.7]} # ours
chain:
  constant: {length: [90, 50]}
  recirculation: {length: [70, 40]}
  exponential: {length: [90, 50]}
cooling:
  geometric: {alpha: [0.98, 0.90]}
  lundy_mees: {final_temperature: [10, 1], steps: null, fallback_divisor: 10}
  adaptive: {alpha_max: [0.985, 0.97], alpha_min: [0.95, 0.90]}
stopping:
  temperature: {temperature: [10, 1]}
  unchanged: {chains: [5, 1]}
  change_rate: {rate: [0.05, 0.01]}
