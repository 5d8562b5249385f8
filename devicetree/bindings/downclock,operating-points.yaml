description: |
  Each child is a named operating point. The child has one property for each parameter that the
  point sets: NAME-frequency in Hz, NAME-microvolt in µV, or NAME alone for a count. The parameters
  depend on the board, and the console command `opp get` lists them. On an OMAP3 board, use the node
  &named_points instead.

compatible: "downclock,operating-points"
