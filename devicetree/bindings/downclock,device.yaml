description: |
  A device outside the SoC, such as a radio or a sensor. The device has the name of its node, and
  starts idle. The console commands `device enable NAME` and `device idle NAME` switch it. If you
  give a current, also set supply-microvolt in /cpu-freq.

compatible: "downclock,device"

properties:
  current-microamp:
    type: int
    description: The current while the device is enabled, or is waking up.

  power-microwatt:
    type: int
    description: |
      The power while the device is enabled, or is waking up. Use it in place of current-microamp.

  idle-current-microamp:
    type: int
    description: |
      The current while the device is idle. Default: the idle device is switched off and draws
      nothing.

  idle-power-microwatt:
    type: int
    description: The power while the device is idle. Use it in place of idle-current-microamp.

  wakeup-latency-us:
    type: int
    max: 2000000000
    description: |
      The time from enabling the device until a task can use it. Default: 0.
