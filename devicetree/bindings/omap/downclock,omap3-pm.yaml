description: The /power-management node of an OMAP3. An OMAP3 board without one gets its SoC's.

compatible: "downclock,omap3-pm"

properties:
  enable-off-mode:
    type: boolean
    description: Turns on the tunable enable_off_mode, which lets cpuidle use C4, C6 and C7.
  silicon-revision:
    type: string
    description: The revision of the simulated chip, such as ES1.1. It decides which errata apply. Left out, the latest.
  dsp-points:
    type: array
    required: true
    description: The DSP's operating points, as pairs of kHz and µV of VDD1, slowest first.
  l3-points:
    type: array
    required: true
    description: The L3 interconnect's, on VDD2. The fastest is DPLL3's own rate, and any other is half that.
