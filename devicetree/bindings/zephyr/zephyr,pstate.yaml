description: |
  One performance state, as Zephyr's cpu_freq knows it. The enabled children of
  /performance-states form the table, in node order, fastest first.

compatible: "zephyr,pstate"

properties:
  load-threshold:
    type: int
    description: |
      The least CPU load, in percent, at which the on-demand policy picks this
      state. It takes the first state that qualifies, or else the last.
