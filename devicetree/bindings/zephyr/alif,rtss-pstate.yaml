description: |
  A p-state in Alif's fork of Zephyr. Its cpu-clk-freq is an enumeration, so Downclock cannot take a
  frequency from it.

compatible: "alif,rtss-pstate"

include: "zephyr,pstate.yaml"

properties:
  cpu-clk-freq:
    type: int
    required: true

  clk-src:
    type: string

  scaled-clk-freq:
    type: int

  dcdc-voltage:
    type: int

  dcdc-mode:
    type: string
