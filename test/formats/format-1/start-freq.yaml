# For beagleboard. The trace records its first frequency halfway through.
format: 1
trace: late-frequency.txt
start-freq: 250MHz
expect:
  durationUs: 100000
  fit.startUs: 0
