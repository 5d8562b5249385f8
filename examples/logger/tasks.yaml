# One minute of a data logger. Every minute is the same.
duration: 60s
tasks:
  - name: sample
    wake: interrupt
    period: 1ms
    jitter: 20us
    work: 2kcycles
    deadline: 500us
    start: 1s
    burst: { for: 2s, every: 10s }
    holds: ["cpu-latency 300us", "device sensor"]
  - { name: compress, priority: 2, start: 54s, period: 60s, work: 6Mcycles, deadline: 1s }
  - name: send
    priority: 1
    period: 5ms
    work: 20kcycles
    deadline: 10ms
    start: 55s
    burst: { for: 1s, every: 60s }
    holds: ["device radio"]
