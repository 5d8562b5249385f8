# yaml-language-server: $schema=../docs/workload.schema.json
#
# A navigation device on a BeagleBoard. Following the position needs little of the CPU, but a new route is on time only
# at the top frequency. So a fixed clock either misses that deadline or wastes energy in between.
format: 1
duration: 10s
tasks:
  - name: position
    period: 10ms
    work: 1.5ms@600MHz
    deadline: 20ms
  - name: route
    priority: 1
    start: 1s
    period: 2500ms
    work: 300ms@600MHz
    deadline: 385ms
