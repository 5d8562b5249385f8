description: |
  The /heat node models the die as one thermal mass. Downclock uses an assumed value for each
  property that you omit.

compatible: "downclock,heat"

properties:
  ambient-millicelsius:
    type: int
    description: |
      The ambient temperature, which is also the die's temperature at boot. Default: 25 °C.

  resistance-millikelvin-per-watt:
    type: int
    min: 1
    description: |
      The thermal resistance: how far above the ambient temperature the die settles for each watt.
      Default: the value at which the die settles 50 K above ambient with all CPUs running at their
      fastest p-state.

  time-constant-ms:
    type: int
    min: 100
    description: |
      The thermal time constant: the time that the die takes to get 63% of the way to its settled
      temperature. Default: 10 s.
