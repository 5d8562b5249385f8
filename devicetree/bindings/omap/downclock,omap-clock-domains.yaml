description: Each child is a clock domain.

compatible: "downclock,omap-clock-domains"

child-binding:
  properties:
    power-domain:
      type: phandle
      required: true
      description: The power domain that contains this clock domain.
    clkstctrl-shift:
      type: int
      max: 30
      description: |
        The lowest bit of this domain's field in CM_CLKSTCTRL. Default: 0.
    control:
      type: string
      enum: [both, hardware, software, none]
      description: |
        Whether hardware, software, both or neither can put this domain to sleep and wake it.
        Default: both.
    wakes-with:
      type: phandles
      description: Wake-up dependencies. This domain wakes when any of these power domains wakes.
    waits-for:
      type: phandles
      description: |
        Sleep dependencies. While this domain has a user, it stays awake as long as any of these
        power domains is awake.
