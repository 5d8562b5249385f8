description: |
  Each child is an idle state (C-state) of the MPU. List the shallowest first. cpuidle chooses a
  state by its latencies and its minimum residency.

compatible: "downclock,omap-c-states"

child-binding:
  properties:
    mpu:
      type: string
      required: true
      enum: ["on", ret, "off"]
      description: The state of the MPU power domain.
    core:
      type: string
      required: true
      enum: ["on", ret, "off"]
      description: The state of the CORE power domain.
    per:
      type: string
      required: true
      enum: ["on", ret, "off"]
      description: The deepest state that the PER power domain may enter.
    mpu-clocks-run:
      type: boolean
      description: The MPU's clock domain stays active in this state.
    entry-latency-us:
      type: int
      required: true
      max: 100000000
    exit-latency-us:
      type: int
      required: true
      max: 100000000
    min-residency-us:
      type: int
      required: true
    power-microwatt:
      type: int
      description: The measured power of the whole board in this state.
    current-microamp:
      type: int
      description: |
        The measured current, at the supply-microvolt of /cpu-freq. Use it in place of
        power-microwatt.
