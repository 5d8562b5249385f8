format: 1
duration: 100ms
actions:
  - { at: 0s, do: "load 100" }
  - { at: 50ms, do: "metric set battery-level=15%" }
expect:
  domains[0].finalHz: 250MHz
