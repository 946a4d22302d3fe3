kind: cluster
cpus: null
address: null
