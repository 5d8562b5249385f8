# For sst.
format: 1
duration: 100ms
tasks:
  - { name: busy, cpu: 0, work: 1Gcycles }
actions:
  - { at: 0s, do: sst config --core-power ordered --clos 1 --priority 2 --min-freq 800MHz --max-freq 1GHz --cpus 0 }
expect:
  domains.0.finalHz: 1GHz
