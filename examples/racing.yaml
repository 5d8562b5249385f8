# The job that examples/racing.dts was measured with. Its work gives the measured lengths at 48 and 12 MHz, and 7.3 ms,
# not 8.0, at 150 MHz.
duration: 10s
tasks:
  - name: job
    start: 5ms
    period: 100ms
    work: 1.1Mcycles
