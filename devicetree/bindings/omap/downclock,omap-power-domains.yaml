description: |
  Each child is a power domain. A domain that has neither retention-latency-us nor off-latency-us is
  always on.

compatible: "downclock,omap-power-domains"

child-binding:
  properties:
    prm:
      type: int
      required: true
      description: The address of the domain's power manager (PRM) registers.
    cm:
      type: int
      required: true
      description: The address of the domain's clock manager (CM) registers.
    retention-latency-us:
      type: int
      max: 500000
      description: The time to wake from RET. Without this property, the domain has no RET state.
    off-latency-us:
      type: int
      max: 500000
      description: The time to wake from OFF. Without this property, the domain has no OFF state.
    dependency-bit:
      type: int
      max: 31
      description: This domain's bit in the PM_WKDEP and CM_SLEEPDEP registers of other domains.
    power-microwatt:
      type: int
      description: The measured power that the domain adds while one of its modules is in use.
    current-microamp:
      type: int
      description: |
        The measured current, at the supply-microvolt of /cpu-freq. Use it in place of
        power-microwatt.
