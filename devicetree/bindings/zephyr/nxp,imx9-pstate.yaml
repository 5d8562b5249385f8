description: An i.MX 9 p-state, with its rate in Hz.

compatible: "nxp,imx9-pstate"

include: "zephyr,pstate.yaml"

properties:
  clock-frequency:
    type: int
    required: true
