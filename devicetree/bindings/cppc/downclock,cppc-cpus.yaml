description: |
  The _CPC and _PSD of some CPUs that are alike, as a child of /cppc. NAME is an entry's value, and NAME-register
  says where it is, with MEMORY or PCC from <cppc/registers.h>. A value without a register is a constant.

compatible: "downclock,cppc-cpus"

properties:
  cpus:
    type: phandles
    required: true
    description: The CPUs.
  stride:
    type: int
    description: CPU n of the board has its registers n times this many bytes further on.
  domain:
    type: int
    description: CPUs with the same number share a clock. Left out, each is alone.
  coordination:
    type: string
    enum: [sw-any, sw-all, hw-all]
    description: Whether a request through any CPU sets the domain, all must be given it, or the highest wins.
  efficiency-class:
    type: int
    description: Lower is thriftier.
  platform-cap:
    type: int
    description: The platform delivers no more perf than this, whatever is asked.
  assumed:
    type: string-array
    description: The values that are a guess. Downclock writes no table whose frequencies follow from one.
  highest-perf:
    type: int
    required: true
    description: The peak, reached only with boost.
  nominal-perf:
    type: int
    required: true
    description: The most that can be sustained.
  lowest-nonlinear-perf:
    type: int
    required: true
    description: Below this, going slower saves little.
  lowest-perf:
    type: int
    required: true
    description: The floor. It may be 0.
  reference-perf:
    type: int
    description: The perf at which the reference counter runs. Left out, nominal.
  lowest-freq:
    type: int
    description: In MHz.
  nominal-freq:
    type: int
    description: In MHz.
  wraparound-time:
    type: int
    description: The least time in which a counter wraps, in seconds.
  reference-counter:
    type: int
    description: Its value after reset.
  delivered-counter:
    type: int
    description: Its value after reset.
  auto-select:
    type: int
    enum: [0, 1]
    description: 1 without a register means that the platform always chooses.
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
