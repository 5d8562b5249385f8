# downclock run beagleboard --overlay undervolted.overlay --workload stress.yaml
format: 1
duration: 161ms
seed: 1
tasks:
  - { name: t0, period: 12ms, work: 1008000cycles, start: 159ms }
