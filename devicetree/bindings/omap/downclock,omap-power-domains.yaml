description: Each child is a power domain. One with neither latency is always on.

compatible: "downclock,omap-power-domains"

child-binding:
  properties:
    prm: { type: int, required: true, description: "The address of its power manager." }
    cm: { type: int, required: true, description: "The address of its clock manager." }
    retention-latency-us: { type: int, max: 500000, description: "To wake from RET. Left out, it has no such state." }
    off-latency-us: { type: int, max: 500000, description: "To wake from OFF. Left out, it has no such state." }
    dependency-bit: { type: int, max: 31, description: "Its bit in other domains' PM_WKDEP and CM_SLEEPDEP." }
    power-microwatt: { type: int, description: "What it adds while one of its modules is in use, as measured." }
    current-microamp: { type: int, description: "The same figure as a current." }
