description: A level of an SCMI performance domain, with its frequency in kHz.

compatible: "arm,scmi-perf-pstate"

include: "zephyr,pstate.yaml"

properties:
  scmi-perf-domain:
    type: int
    required: true

  scmi-perf-level-khz:
    type: int
    required: true
