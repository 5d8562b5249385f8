# yaml-language-server: $schema=../docs/workload.schema.json
#
# A navigation device on a BeagleBoard. Tracking the position needs little CPU time, but calculating a new route meets
# its deadline only at the top frequency. A slow fixed clock misses that deadline, and a fast one wastes energy.
#   npx downclock run beagleboard --workload examples/navigator.yaml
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
