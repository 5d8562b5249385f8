description: |
  An nRF54H p-state. It sets a minimum frequency in Hz, which Downclock uses as the CPU's frequency.

compatible: "nordic,nrf54h-pstate"

include: "zephyr,pstate.yaml"

properties:
  cpu-clock:
    type: phandle

  cpu-min-frequency:
    type: int
