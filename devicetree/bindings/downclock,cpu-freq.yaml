description: |
  The /cpu-freq node names the frequency policy that a board boots with, and holds the policy's
  settings. It can have these children:

  - A child named after a policy sets that policy's tunables. Write each value as one cell in the
    tunable's own unit, or as a string such as "20ms".
  - The child all-policies sets the tunables that apply under every policy, such as boost.
  - A child such as policy4 holds the settings for the cluster whose first CPU is 4. It takes
    min-freq, max-freq and the two kinds of child above.

compatible: "downclock,cpu-freq"

properties:
  os:
    type: string
    description: |
      The operating system that the board runs, "zephyr" or "linux". The option --os overrides it.

  tick:
    type: compound
    description: The operating system's tick rate, as one cell in Hz or a string such as "250Hz".

  policy:
    type: string
    description: |
      A name that `downclock policies` lists, or the path of your own policy's source file. A path
      is relative to the devicetree file. Default: on-demand.

  interval-us:
    type: int
    min: 100
    max: 60000000
    description: |
      The time between two samples of the CPU load. It applies to every policy that has no interval
      of its own. The default depends on the operating system and the table: see
      docs/reference/operating-systems.md.

  min-freq:
    type: compound
    description: |
      The lowest frequency that any policy may use, as one cell in kHz or a string such as "250MHz".

  max-freq:
    type: compound
    description: |
      The highest frequency that any policy may use, as one cell in kHz or a string such as
      "550MHz". If it is below min-freq, max-freq wins.

  reference-freq:
    type: compound
    description: |
      Built-in workloads, and some other work, are sized as a share of the CPU's top speed. This
      property states that speed, as cells in kHz or as strings such as "600MHz". Give one value for
      all clocks, or one value for each clock. Default: the board's top speed before overlays.

  bootargs:
    type: string
    description: The kernel boot parameters that Downclock reads. They replace those in /chosen.

  disabled-idle-states:
    type: string-array
    description: |
      The names of the CPU idle states that start disabled, as if their disable files in sysfs were
      set at boot. cpuidle does not choose these states.

  timer-follows-cpu:
    type: boolean
    description: |
      Set this if the system timer counts the first CPU's clock, so that the timer's rate changes
      with the p-state.

  supply-microvolt:
    type: int
    min: 100000
    description: |
      The voltage at which you measured each current in this devicetree, such as current-microamp.
      With this property, a result also gives the mean current.

  constant-current-microamp:
    type: int
    description: |
      The current of everything else that is always on, such as an LED or a regulator's quiescent
      current.

  constant-power-microwatt:
    type: int
    description: |
      The power of everything else that is always on. Use it in place of constant-current-microamp.

  supply-efficiency-percent:
    type: int
    min: 1
    max: 100
    description: |
      The share of the battery's power that a switching converter passes on to the SoC, the devices
      and the constant load. Omit it if you measured the currents at the battery, or behind a linear
      regulator.
