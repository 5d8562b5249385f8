description: Each child is an idle state of the MPU, shallowest first. The times are what cpuidle plans by.

compatible: "downclock,omap-c-states"

child-binding:
  properties:
    mpu: { type: string, required: true, enum: ["on", ret, "off"] }
    core: { type: string, required: true, enum: ["on", ret, "off"] }
    per: { type: string, required: true, enum: ["on", ret, "off"], description: "PER goes no deeper than this." }
    mpu-clocks-run: { type: boolean }
    entry-latency-us: { type: int, required: true, max: 100000000 }
    exit-latency-us: { type: int, required: true, max: 100000000 }
    min-residency-us: { type: int, required: true }
    power-microwatt: { type: int, description: "Measured, for the whole board." }
    current-microamp: { type: int, description: "The same, at the supply-microvolt of /cpu-freq." }
