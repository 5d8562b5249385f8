description: |
  The /sst node: the options of a part with Speed Select.

compatible: "downclock,sst-die"

properties:
  power-budget-milliwatt:
    type: int
    min: 1
    description: What the cores and the uncore may draw together. Left out, it is the part's TDP, which is also the most.
