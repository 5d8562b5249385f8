format: 1
duration: 3s
seed: 5
tasks:
  - name: sensor
    wake: interrupt
    period: 1ms
    jitter: 100us
    work: 20kcycles
    deadline: 500us
    start: 500ms
    burst: { for: 100ms, every: 1s }
    holds: ["cpu-latency 300us", "device mmc1"]
  - { name: button, wake: timer, arrivals: random, period: 1s, work: 1kcycles, priority: 1, stop: 2s }
actions:
  - { at: 700ms, every: 1s, do: qos add flush cpu-latency 160us }
  - { at: 800ms, every: 1s, do: qos remove flush }
expect:
  deadlines.total: 302
  deadlines.missed: 0
  cpus.0.idle.C1.us: "> 290ms"
