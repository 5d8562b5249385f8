description: An i.MX 9 p-state, with its frequency in Hz.

compatible: "nxp,imx9-pstate"

include: "zephyr,pstate.yaml"

properties:
  clock-frequency:
    type: int
    required: true
