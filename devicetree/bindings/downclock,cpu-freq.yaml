description: |
  The /cpu-freq node: which policy a board boots with, and how it is tuned.
  A child named after a policy sets that policy's tunables, each as one cell in
  the tunable's own unit, or as a string such as "20ms". The child
  all-policies sets the tunables that hold under every policy, such as boost.
  A child such as policy4 is for the cluster whose first CPU is 4. It takes
  min-freq, max-freq and the same children.

compatible: "downclock,cpu-freq"

properties:
  os:
    type: string
    description: The operating system that the board runs, "zephyr" or "linux", as with --os.

  tick:
    type: compound
    description: That system's tick rate, as one cell in Hz or a string such as "250Hz".

  policy:
    type: string
    description: A name from `downclock policies`, or the path of a .ts file from here. Left out, it is on-demand.

  interval-us:
    type: int
    min: 100
    max: 60000000
    description: |
      The time between two samples of the load, for each policy that has no
      interval of its own. Left out, it is Zephyr's: one second, never skipped.

  min-freq:
    type: compound
    description: A floor under any policy, as one cell in kHz or a string such as "250MHz".

  max-freq:
    type: compound
    description: A ceiling over any policy, in the same form. It wins over min-freq.

  reference-freq:
    type: compound
    description: |
      The top speed for which built-in workloads and other work given as a share
      of that speed are sized, as cells in kHz or strings: one for all clocks,
      or one for each. Left out, it is the board's before overlays.

  bootargs:
    type: string
    description: The boot parameters that Downclock reads, in place of those in /chosen.

  disabled-idle-states:
    type: string-array
    description: |
      The names of the CPUs' idle states that cpuidle does not choose, as if
      their disable files in sysfs were set at boot.

  timer-follows-cpu:
    type: boolean
    description: The system timer counts the first CPU's clock, so its rate changes with the p-state.

  supply-microvolt:
    type: int
    min: 100000
    description: |
      The voltage at which each current-microamp and idle-current-microamp was
      measured. With it, a result also gives the mean current.

  constant-current-microamp:
    type: int
    description: The current of whatever else is always on, such as a regulator's own or an LED's.

  constant-power-microwatt:
    type: int
    description: The same figure as a power, in place of constant-current-microamp.

  supply-efficiency-percent:
    type: int
    min: 1
    max: 100
    description: |
      The share of the battery's power that a switching converter passes on to
      the SoC, the devices and the constant load. Leave it out if the currents
      were measured at the battery, or behind a linear regulator.
