format: 1
duration: 100ms
tasks:
  - { name: ui, cpu: 5, period: 10ms, work: 1kcycles, holds: ["policy5/max-freq 2GHz"] }
actions:
  - { at: 10ms, do: "qos add touch policy4/min-freq 2GHz --timeout 1s" }
  - { at: 20ms, do: "opp register quiet policy0=1GHz cores=7" }
  - { at: 30ms, do: "opp set quiet" }
expect:
  domains[0].finalHz: 1GHz
  domains[1].finalHz: 2GHz
