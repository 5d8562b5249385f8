description: |
  A performance state with the figures that a driver and the energy model need.
  They may be added to a p-state of any other compatible too.

compatible: "downclock,pstate"

include: "zephyr,pstate.yaml"

properties:
  load-threshold:
    required: true

  clock-frequency:
    type: var-uint64
    required: true
    description: The CPU's rate, in Hz. From 2^32 up, write it with /bits/ 64.

  voltage-microvolt:
    type: int
    description: The CPU's supply at that rate. Left out, it is the SoC's rated voltage.

  power-microwatt:
    type: int
    description: |
      Measured power for each running CPU. It replaces the model's whole figure,
      so on a board with one CPU it is what the meter reads.

  idle-power-microwatt:
    type: int
    description: The same, while the CPU waits for an interrupt in this state.

  current-microamp:
    type: int
    description: In place of power-microwatt, the current drawn at the supply-microvolt of /cpu-freq.

  idle-current-microamp:
    type: int
    description: The same, in place of idle-power-microwatt.

  fitted-power-microwatt:
    type: int
    description: Written by downclock calibrate for a p-state without a reading. A measurement takes precedence.

  fitted-idle-power-microwatt:
    type: int
    description: The same, while the CPU waits for an interrupt.

  cluster-power-microwatt:
    type: int
    description: What the CPUs of this clock draw together, on top of their own power, while any of them runs.

  turbo-mode:
    type: boolean
    description: Used only while the tunable boost is on.
