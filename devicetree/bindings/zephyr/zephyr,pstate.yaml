description: |
  A performance state (p-state) of Zephyr's cpu_freq subsystem. The enabled children of
  /performance-states form the table, in node order. List the fastest first.

compatible: "zephyr,pstate"

properties:
  load-threshold:
    type: int
    description: |
      The lowest CPU load, in percent, at which the on-demand policy chooses this p-state. The
      policy chooses the first p-state whose threshold the load reaches, or else the last p-state.
