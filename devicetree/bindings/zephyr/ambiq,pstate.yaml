description: An Ambiq p-state. It has a performance mode, but no frequency.

compatible: "ambiq,pstate"

include: "zephyr,pstate.yaml"

properties:
  ambiq,perf-mode:
    type: int
    required: true
