description: |
  A child of /cppc that holds the ACPI _CPC and _PSD data of a group of identical CPUs.

  The property NAME gives the value of a _CPC entry. The property NAME-register gives the entry's
  location, written with the macro MEMORY or PCC from <cppc/registers.h>. An entry that has a value
  but no register is a constant.

compatible: "downclock,cppc-cpus"

properties:
  cpus:
    type: phandles
    required: true
    description: The CPUs in this group.
  stride:
    type: int
    description: |
      The distance in bytes between the registers of one CPU and those of the next. The board's CPU
      n has each register at the stated address plus n * stride. Default: 0.
  domain:
    type: int
    description: |
      The _PSD domain number. CPUs with the same number share a clock. Default: each CPU has its own
      clock.
  coordination:
    type: string
    enum: [sw-any, sw-all, hw-all]
    description: |
      The _PSD coordination type. With sw-any, a request through any CPU sets the whole domain. With
      hw-all, the domain runs at the highest of its CPUs' requests. Downclock rejects sw-all for
      CPUs that share a clock. Default: sw-any.
  efficiency-class:
    type: int
    description: |
      ACPI's processor power efficiency class. A lower class is more efficient. Default: 0.
  platform-cap:
    type: int
    description: |
      The highest perf that the platform delivers, whatever the driver requests. Default:
      highest-perf.
  assumed:
    type: string-array
    description: |
      The names of the properties whose values are assumed. Downclock does not write a table whose
      frequencies depend on an assumed value.
  highest-perf:
    type: int
    required: true
    description: The peak performance, which the CPU reaches only with boost.
  nominal-perf:
    type: int
    required: true
    description: The highest performance that the CPU can sustain.
  lowest-nonlinear-perf:
    type: int
    required: true
    description: The performance below which running slower saves little energy.
  lowest-perf:
    type: int
    required: true
    description: The lowest performance. It may be 0.
  reference-perf:
    type: int
    description: |
      The perf at which the reference counter runs. Default: nominal-perf.
  lowest-freq:
    type: int
    description: The frequency at lowest-perf, in MHz.
  nominal-freq:
    type: int
    description: The frequency at nominal-perf, in MHz.
  wraparound-time:
    type: int
    description: The shortest time in which a feedback counter wraps, in seconds.
  reference-counter:
    type: int
    description: The value of the reference counter after reset.
  delivered-counter:
    type: int
    description: The value of the delivered counter after reset.
  auto-select:
    type: int
    enum: [0, 1]
    description: |
      Whether autonomous selection is on. If this is 1 and there is no auto-select-register, the
      platform always chooses the performance level.
  highest-perf-register:
    type: array
  nominal-perf-register:
    type: array
  lowest-nonlinear-perf-register:
    type: array
  lowest-perf-register:
    type: array
  guaranteed-perf-register:
    type: array
  desired-perf-register:
    type: array
  minimum-perf-register:
    type: array
  maximum-perf-register:
    type: array
  wraparound-time-register:
    type: array
  reference-counter-register:
    type: array
  delivered-counter-register:
    type: array
  perf-limited-register:
    type: array
  enable-register:
    type: array
  auto-select-register:
    type: array
  auto-act-window-register:
    type: array
  energy-perf-register:
    type: array
  reference-perf-register:
    type: array
  lowest-freq-register:
    type: array
  nominal-freq-register:
    type: array
  idle-register:
    type: array
    description: |
      The register that selects the CPU's idle state. It must be in memory. A CPU that has idle
      states needs it.
