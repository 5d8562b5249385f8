description: An MCX N p-state. Zephyr's driver runs the three levels at 150, 48 and 12 MHz.

compatible: "nxp,mcxn-pstate"

include: "zephyr,pstate.yaml"

properties:
  cpu-frequency-level:
    type: string
    enum: ["high", "medium", "low"]
