description: An NXP RT2K p-state. It has a named level, but no frequency.

compatible: "nxp,rt2k-pmu-pstate"

include: "zephyr,pstate.yaml"

properties:
  cpu-frequency-level:
    type: string
    required: true
