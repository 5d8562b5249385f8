# yaml-language-server: $schema=../docs/workload.schema.json
#
# A router has been quiet for so long that the hotplug governor has taken three cores offline. Then four streams of
# packets arrive at once. The `burst` action brings the cores online just before the packets arrive. Without it, the
# governor needs three of its periods to start them.
#   npx downclock run bcm4908 --workload examples/burst.yaml --policy performance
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
