import { createTunable, Tunable, Unit } from "../kernel/tunable";

/** The tunables of the hotplug governor. */
export class CpuoffTunables {
  readonly allowBits: Tunable = createTunable({
    name: "allow_bits",
    summary: "bit n lets the governor stop and start CPU n",
    initial: 15,
  });
  readonly busy: Tunable = createTunable({
    name: "busy",
    summary: "a period is busy if CPU 0 idles no longer than this",
    unit: Unit.Milliseconds,
    initial: 50,
  });
  readonly busyRun: Tunable = createTunable({
    name: "busy_run",
    summary: "the number of busy periods in a row that starts a core",
    min: 1,
    initial: 1,
  });
  readonly debug: Tunable = createTunable({
    name: "debug",
    summary: "a value above 0 logs each core that stops or starts",
  });
  readonly enable: Tunable = createTunable({
    name: "enable",
    summary: "whether the governor runs; the default depends on the SoC",
    choices: ["off", "on"],
  });
  readonly epsilon: Tunable = createTunable({
    name: "epsilon",
    summary: "a period is idle if the core works no longer than this",
    unit: Unit.Milliseconds,
    initial: 5,
  });
  readonly idleRun: Tunable = createTunable({
    name: "idle_run",
    summary: "the number of idle periods in a row that stops a core",
    min: 1,
    initial: 100,
  });
  readonly period: Tunable = createTunable({
    name: "period",
    summary: "the time between two samples of the load",
    unit: Unit.Milliseconds,
    min: 1,
    initial: 100,
  });
  /** The boot table and `tuneCpuoff` refer to a tunable by its index in this list. */
  readonly all: Tunable[] = [
    this.allowBits,
    this.busy,
    this.busyRun,
    this.debug,
    this.enable,
    this.epsilon,
    this.idleRun,
    this.period,
  ];
}
