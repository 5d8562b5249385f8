# A gateway on a microcontroller. Two threads are cooperative (negative priority), and three share one priority.
#   npx downclock run examples/mcu.dts --workload examples/gateway.yaml
format: 1
duration: 60s
tasks:
  - { name: control, priority: -1, period: 7ms, work: 60kcycles }
  - { name: radio, priority: -2, period: 53ms, work: 300kcycles }
  - { name: codec, priority: 2, period: 110ms, work: 1700kcycles }
  - { name: logger, priority: 2, period: 330ms, work: 4Mcycles }
  - { name: display, priority: 2, period: 41ms, work: 150kcycles }
