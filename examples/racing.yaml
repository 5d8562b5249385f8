# The job that examples/racing.dts was measured with. Its work and stall give 8.0 ms at 150 MHz, and 91.9 ms at 12 MHz.
format: 1
duration: 10s
tasks:
  - name: job
    period: 100ms
    work: 1094kcycles
    stall: 700us
