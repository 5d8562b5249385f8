description: Each child is a named operating point. What it leaves out stays with whatever governs it.

compatible: "downclock,omap-operating-points"

child-binding:
  properties:
    mpu-frequency: { type: int, min: 1000, description: "In Hz, like the next two." }
    dsp-frequency: { type: int, min: 1000 }
    l3-frequency: { type: int, min: 1000 }
    vdd1-microvolt: { type: int, min: 1 }
    vdd2-microvolt: { type: int, min: 1 }
