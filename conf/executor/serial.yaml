kind: serial
cpus: null
address: null
