# MF-SA for any energy scale. Its temperatures are those of mf_sa over II-6's mean energy step of about 80.
relative: true
initial: {scheme: constant, temperature: 0.3}
chain: {scheme: constant, length: 1.0}
cooling: {scheme: geometric, alpha: 0.97}
stopping: {scheme: temperature, temperature: 0.012}
