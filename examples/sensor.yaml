# A microcontroller's day: downclock run examples/mcu.dts --workload examples/sensor.yaml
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
