# yaml-language-server: $schema=../../docs/workload.schema.json
#
# An encoder keeps the CPU busy while the application reports a falling battery level to the policy.
#   npx downclock run beagleboard --policy examples/metrics/battery-saver.ts --workload examples/metrics/draining.yaml
format: 1
duration: 3s
tasks:
  - name: encoder
    period: 20ms
    work: 4.5Mcycles
actions:
  - { at: 1s, do: "metric set battery-level=50%" }
  - { at: 2s, do: "metric set battery-level=15%" }
expect:
  domains[0].finalHz: 250MHz
