# This workload is for the board sst, whose 40 W budget allows 2000 MHz on all eight cores. Two cores process packets
# and need more than that. The action turns on base-frequency priority, which gives those two cores 2400 MHz and slows
# the six cores that compile. Without the action, the packets are late.
#   npx downclock run sst --workload examples/sst-priority.yaml --policy performance
duration: 2s
tasks:
  - { name: receive, cpu: 0, start: 20ms, period: 2ms, work: 1.8ms@2400MHz }
  - { name: transmit, cpu: 1, start: 20ms, period: 2ms, work: 1.8ms@2400MHz }
  - { name: compile-2, cpu: 2, work: 3Gcycles }
  - { name: compile-3, cpu: 3, work: 3Gcycles }
  - { name: compile-4, cpu: 4, work: 3Gcycles }
  - { name: compile-5, cpu: 5, work: 3Gcycles }
  - { name: compile-6, cpu: 6, work: 3Gcycles }
  - { name: compile-7, cpu: 7, work: 3Gcycles }
actions:
  - { at: 0s, do: sst config --base-freq on }
expect:
  deadlines.missed: 0
  energy.meanWatts: "< 40"
