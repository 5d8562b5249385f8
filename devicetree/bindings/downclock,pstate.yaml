description: |
  A performance state (p-state), with the values that a driver and the energy model need. You can
  also add these properties to a p-state that has any other compatible.

compatible: "downclock,pstate"

include: "zephyr,pstate.yaml"

properties:
  load-threshold:
    required: true

  clock-frequency:
    type: var-uint64
    required: true
    description: The CPU's frequency in Hz. Write a value of 2^32 or more with /bits/ 64.

  voltage-microvolt:
    type: int
    description: |
      The CPU's supply voltage in this p-state. Default: the SoC's rated voltage for the frequency.

  power-microwatt:
    type: int
    description: |
      The measured power of each running CPU. It replaces the model's whole figure, so on a board
      with one CPU, use the value that the meter reads.

  idle-power-microwatt:
    type: int
    description: The measured power of each CPU while it waits for an interrupt in this p-state.

  current-microamp:
    type: int
    description: |
      The measured current of each running CPU, at the supply-microvolt of /cpu-freq. Use it in
      place of power-microwatt.

  idle-current-microamp:
    type: int
    description: |
      The measured current of each CPU while it waits for an interrupt. Use it in place of
      idle-power-microwatt.

  fitted-power-microwatt:
    type: int
    description: |
      An estimate of power-microwatt, which `downclock calibrate` writes for a p-state that you did
      not measure. A measured value takes precedence.

  fitted-idle-power-microwatt:
    type: int
    description: |
      An estimate of idle-power-microwatt, which `downclock calibrate` writes. A measured value
      takes precedence.

  cluster-power-microwatt:
    type: int
    description: |
      The power that the CPUs on this clock share while any of them runs. It is counted once, on top
      of the power of each CPU.

  turbo-mode:
    type: boolean
    description: The p-state is used only while the tunable boost is on.
