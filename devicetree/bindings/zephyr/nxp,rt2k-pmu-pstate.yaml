description: An NXP RT2K p-state. Its level gives no rate.

compatible: "nxp,rt2k-pmu-pstate"

include: "zephyr,pstate.yaml"

properties:
  cpu-frequency-level:
    type: string
    required: true
