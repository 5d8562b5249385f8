# A sensor node on a microcontroller. It filters samples every 10 ms, and prepares a report every 2 s.
#   npx downclock run examples/mcu.dts --workload examples/sensor.yaml
format: 1
duration: 60s
tasks:
  - name: filter
    period: 10ms
    work: 100kcycles
  - name: report
    priority: 1
    period: 2s
    work: 2Mcycles
    deadline: 500ms
