# yaml-language-server: $schema=../docs/workload.schema.json
#
# A router has been quiet for long enough that three cores are down, and then gets four streams
# of packets at once. Without the burst, the governor needs three periods to start the cores:
#   downclock run bcm4908 --workload examples/burst.yaml --policy performance
format: 1
duration: 13s
tasks:
  - { name: wan, period: 10ms, work: 7ms@1800MHz, start: 12s }
  - { name: lan, period: 10ms, work: 7ms@1800MHz, start: 12s }
  - { name: wifi, period: 10ms, work: 7ms@1800MHz, start: 12s }
  - { name: vpn, period: 10ms, work: 7ms@1800MHz, start: 12s }
actions:
  - { at: 11.99s, do: burst 500ms }
expect:
  deadlines.missed: 0
