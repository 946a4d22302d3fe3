# The RD-SA of the default study, as written by scripts/make_default_annealer.py.
relative: false
initial: {scheme: constant, temperature: 50}
chain: {scheme: recirculation, length: 40}
cooling: {scheme: adaptive, alpha_max: 0.97, alpha_min: 0.9}
stopping: {scheme: unchanged, chains: 5}
acceptance: {scheme: metropolis}
reheating: {scheme: never}
