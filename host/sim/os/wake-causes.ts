/** Something that ends a CPU's idle time, with what its wake-ups have cost so far. */
export class WakeCause {
  count = 0;
  /** In watt-nanoseconds: leaving idle, running the firmware, and entering idle again. */
  energy = 0;

  constructor(
    readonly kind: "task" | "timer" | "interrupt" | "system",
    readonly name: string,
  ) {}
}

/** The causes of wake-ups that are not tasks. */
export interface WakeCauses {
  readonly all: readonly WakeCause[];
  /** A task has moved, or the scheduler has a governor to call. */
  readonly scheduler: WakeCause;
  /** A console command, a workload's action or a library call runs on CPU 0. */
  readonly command: WakeCause;
  /** The firmware on one CPU has another choose its idle state again, or go offline. */
  readonly otherCpu: WakeCause;
  /** The cause of a wake-up that the hardware starts now. */
  ofHardware(cpu: number): WakeCause;
}
