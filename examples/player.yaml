# yaml-language-server: $schema=../docs/workload.schema.json
#
# A music player whose screen lights up for three seconds. The `expect` section makes this file a test: the run exits
# with status 1 if a job misses its deadline or the energy is too high.
#   npx downclock run beagleboard --workload examples/player.yaml
format: 1
duration: 10s
tasks:
  - name: audio
    period: 10ms
    work: 0.8ms@600MHz
    stall: 100us
  - name: screen
    priority: 1
    period: 40ms
    work: 9Mcycles
    start: 2s
    stop: 5s
expect:
  deadlines.missed: 0
  energy.totalJoules: "< 2.5"
