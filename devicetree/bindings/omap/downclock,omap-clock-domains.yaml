description: Each child is a clock domain.

compatible: "downclock,omap-clock-domains"

child-binding:
  properties:
    power-domain: { type: phandle, required: true }
    clkstctrl-shift: { type: int, max: 30, description: "The low bit of its field in CM_CLKSTCTRL. Left out, 0." }
    control:
      type: string
      enum: [both, hardware, software, none]
      description: Who can put it to sleep and wake it. Left out, both.
    wakes-with: { type: phandles, description: "Power domains whose waking wakes it." }
    waits-for: { type: phandles, description: "Power domains that keep it awake, while it has a user." }
