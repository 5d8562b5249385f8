description: The /sst node holds the options of a chip with Intel Speed Select.

compatible: "downclock,sst-die"

properties:
  power-budget-milliwatt:
    type: int
    min: 1
    description: |
      The power that the cores and the uncore may draw together. It cannot exceed the chip's TDP.
      Default: the TDP.
