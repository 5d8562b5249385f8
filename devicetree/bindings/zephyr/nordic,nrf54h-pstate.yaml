description: An nRF54H p-state. It sets a floor in Hz, which Downclock takes as the rate.

compatible: "nordic,nrf54h-pstate"

include: "zephyr,pstate.yaml"

properties:
  cpu-clock:
    type: phandle

  cpu-min-frequency:
    type: int
