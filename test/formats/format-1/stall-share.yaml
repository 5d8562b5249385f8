format: 1
trace: recording.load
stall-share: 25%
tasks:
  - { name: filter, period: 10ms, work: 100kcycles, power-factor: 1.2 }
