description: |
  The /power-management node of an OMAP3. A board without this node gets the default node of its
  SoC.

compatible: "downclock,omap3-pm"

properties:
  enable-off-mode:
    type: boolean
    description: Turns on the tunable enable_off_mode, which lets cpuidle use C4, C6 and C7.
  silicon-revision:
    type: string
    description: |
      The revision of the simulated chip, such as ES1.1. It decides which errata apply. Default: the
      latest revision.
  dsp-points:
    type: array
    required: true
    description: |
      The DSP's operating points, slowest first. Each is a pair of a frequency in kHz and a VDD1
      voltage in µV.
  l3-points:
    type: array
    required: true
    description: |
      The L3 interconnect's operating points, slowest first. Each is a pair of a frequency in kHz
      and a VDD2 voltage in µV. The fastest frequency is DPLL3's own, and any other must be half of
      it.
