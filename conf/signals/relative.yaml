# Ours: temperatures in the pilot's mean energy step, and chain lengths in neighbourhoods.
defaults:
  - /annealer@_global_.baseline: mf_sa_relative

relative: true
initial:
  constant: {temperature: [1.0, 0.5]}
  spread: {probability: [0.05, 0.003]}
  acceptance: {ratio: [0.9, 0.7]}
chain:
  constant: {length: [0.9, 0.5]}
  recirculation: {length: [0.7, 0.4]}
  exponential: {length: [0.9, 0.5]}
cooling:
  geometric: {alpha: [0.98, 0.90]}
  # With L_B - 1 steps, effort would grow with the square of the neighbourhood.
  lundy_mees: {final_temperature: [0.05, 0.01], steps: 89, fallback_divisor: 10}
  adaptive: {alpha_max: [0.985, 0.97], alpha_min: [0.95, 0.90]}
stopping:
  temperature: {temperature: [0.05, 0.01]}
  unchanged: {chains: [5, 1]}
  change_rate: {rate: [0.05, 0.01]}
