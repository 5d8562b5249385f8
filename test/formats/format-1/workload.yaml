# For beagleboard. It has every key but base, which saved.yaml has.
$schema: ../../../docs/workload.schema.json
format: 1
duration: 1s
tasks:
  - { name: audio, cpu: 0, priority: -1, period: 10ms, work: 0.5ms@600MHz, stall: 100us, deadline: 8ms, start: 100ms, stop: 600ms }
  - { name: once, work: 1.2Mcycles }
trace: recording.load
scale: 0.1
slack: 50ms
cpu-map: [0, 0]
faults:
  - pll-late,at=700ms,for=50ms,chance=50%,by=1ms
seed: 7
actions:
  - { at: 10ms, do: echo 550000 > /sys/devices/system/cpu/cpu0/cpufreq/scaling_max_freq }
  - { at: 20ms, do: pstates config --min-freq 250MHz --governor conservative }
  - { at: 30ms, do: load 10 --cpus 0 }
  - { at: 40ms, do: qos add player cpu-latency 300us --timeout 50ms }
  - { at: 50ms, do: qos update player 400us }
  - { at: 60ms, do: qos remove player }
  - { at: 70ms, do: device enable uart3 }
  - { at: 80ms, do: device idle uart3 }
  - { at: 90ms, do: device enable mcbsp2 }
  - { at: 100ms, do: device shutdown mcbsp2 }
  - { at: 110ms, do: i2c read i2c2 0x50 16 }
  - { at: 200ms, do: opp register fixed mpu=250MHz vdd1=1.2V }
  - { at: 210ms, do: opp set fixed }
  - { at: 220ms, do: opp clear }
  - { at: 230ms, do: opp unregister fixed }
  - { at: 240ms, do: mw PM_PWSTCTRL_CAM.POWERSTATE 1 }
  - { at: 250ms, do: try device idle uart3 }
expect:
  tasks.audio.total: 50
  tasks.once.undoneCycles: 0
  policy: conservative
  tunables.max-freq: 550000
  buses.i2c2.bytes: ">= 16"
  domains.0.finalHz: 250MHz..550MHz
  violations.length: 0
