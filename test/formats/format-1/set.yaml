format: 1
duration: 100ms
actions:
  - { at: 50ms, do: "set power-source=battery max-freq=500MHz" }
expect:
  tunables.power-source: battery
  tunables.max-freq: 500000
