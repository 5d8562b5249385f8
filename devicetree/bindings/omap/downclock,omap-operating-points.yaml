description: |
  Each child is a named operating point. If a point omits a parameter, setting the point does not
  constrain that parameter.

compatible: "downclock,omap-operating-points"

child-binding:
  properties:
    mpu-frequency:
      type: int
      min: 1000
      description: The MPU's frequency in Hz.
    dsp-frequency:
      type: int
      min: 1000
      description: The DSP's frequency in Hz.
    l3-frequency:
      type: int
      min: 1000
      description: The L3 interconnect's frequency in Hz.
    vdd1-microvolt:
      type: int
      min: 1
    vdd2-microvolt:
      type: int
      min: 1
