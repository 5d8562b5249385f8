description: |
  The /heat node: the die as one thermal mass. What it leaves out is assumed.

compatible: "downclock,heat"

properties:
  ambient-millicelsius:
    type: int
    description: The room's temperature, and the die's at boot. Left out, it is 25 °C.

  resistance-millikelvin-per-watt:
    type: int
    min: 1
    description: |
      How far above the ambient the die settles for each watt. Left out, it is
      such that all CPUs at their fastest p-state would settle 50 K above.

  time-constant-ms:
    type: int
    min: 100
    description: The time in which the die goes 63% of the way there. Left out, it is 10 s.
