# This file describes the tasks of main.c for the simulator. The load rises from 4 to 149 million cycles a second,
# and then falls again.
format: 1
duration: 2s
tasks:
  - { name: sensor, period: 10ms, work: 40kcycles }
  - { name: filter, period: 10ms, work: 150kcycles, start: 250ms, burst: { for: 1500ms, every: 2s } }
  - { name: encode, period: 10ms, work: 250kcycles, start: 500ms, burst: { for: 1s, every: 2s } }
  - { name: detect, period: 10ms, work: 450kcycles, start: 750ms, burst: { for: 500ms, every: 2s } }
  - { name: upload, period: 10ms, work: 600kcycles, start: 900ms, burst: { for: 200ms, every: 2s } }
