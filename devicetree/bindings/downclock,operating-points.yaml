description: |
  Each child is a named operating point, with a property for each parameter that
  it sets: NAME-frequency in Hz, NAME-microvolt, or NAME alone for a count. The
  parameters depend on the board, and `opp get` lists them. OMAP3 has a node of
  its own, &named_points.

compatible: "downclock,operating-points"
