description: |
  A part outside the SoC, such as a radio or a sensor. It is named after its
  node, and starts idle. `device enable NAME` and `device idle NAME` switch it.
  A current needs supply-microvolt in /cpu-freq.

compatible: "downclock,device"

properties:
  current-microamp:
    type: int
    description: The current while the device is enabled, or is waking up.

  power-microwatt:
    type: int
    description: The same figure as a power, in place of current-microamp.

  idle-current-microamp:
    type: int
    description: The current at all other times. Left out, the idle device is switched off and draws nothing.

  idle-power-microwatt:
    type: int
    description: The same figure as a power, in place of idle-current-microamp.

  wakeup-latency-us:
    type: int
    max: 2000000000
    description: The time from enabling the device until a task can use it. Left out, it is 0.
