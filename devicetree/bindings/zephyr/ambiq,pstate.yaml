description: An Ambiq p-state. Its mode gives no rate.

compatible: "ambiq,pstate"

include: "zephyr,pstate.yaml"

properties:
  ambiq,perf-mode:
    type: int
    required: true
