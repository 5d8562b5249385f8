# The currents in examples/racing.dts were measured with this job. The simulated job takes the measured time at 48 and
# 12 MHz. At 150 MHz it takes 7.3 ms, where the measured job took 8.0 ms.
#   npx downclock compare examples/racing.dts --workload examples/racing.yaml
duration: 10s
tasks:
  - name: job
    start: 5ms
    period: 100ms
    work: 1.1Mcycles
