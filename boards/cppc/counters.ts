import type { Clock, Hardware } from "../../host/soc/index.js";
import { type CppcCpu, hzOf } from "./description.js";

interface Counts {
  readonly reference: number;
  readonly delivered: number;
}

/** One CPU's feedback counters. Each counts in proportion to its perf, and both stop while the CPU sleeps. */
export class Counters {
  private readonly countsPerPerfNs: number;
  private readonly referencePerf: number;
  private readonly clock: Clock;
  private perf: number;
  /** The counters' values when a fault stopped them. */
  private stopped: Counts | undefined = undefined;
  /** The amounts that faults subtract from the counters. A negative result means that the counter has yet to wrap. */
  private missed: Counts;
  private isAwake = true;
  private sinceNs = 0;
  private earlierAwakeNs = 0;
  private earlierPerfNs = 0;

  constructor(
    { clock, faults }: Hardware,
    private readonly cpu: CppcCpu,
  ) {
    const { nominal } = cpu.capabilities;
    this.countsPerPerfNs = hzOf(cpu.capabilities, nominal) / nominal / 1e9;
    this.referencePerf = cpu.values["reference-perf"] ?? nominal;
    this.perf = nominal;
    this.clock = clock;
    const countsToWrap = faults.counterWrapNs() * this.countsPerPerfNs;
    this.missed = { reference: countsToWrap * this.referencePerf, delivered: countsToWrap * nominal };
    faults.onStartAndEnd("feedback-stop", (isStopped) => (isStopped ? this.stop() : this.restart()));
  }

  get awakeNs(): number {
    return this.earlierAwakeNs + this.pendingNs;
  }

  get reference(): number {
    const gain = this.awakeNs * this.referencePerf * this.countsPerPerfNs;
    return this.stopped?.reference ?? (this.cpu.values["reference-counter"] ?? 0) + gain - this.missed.reference;
  }

  get delivered(): number {
    const gain = (this.earlierPerfNs + this.pendingNs * this.perf) * this.countsPerPerfNs;
    return this.stopped?.delivered ?? (this.cpu.values["delivered-counter"] ?? 0) + gain - this.missed.delivered;
  }

  runAt(perf: number): void {
    this.accumulate();
    this.perf = perf;
  }

  sleep(): void {
    this.accumulate();
    this.isAwake = false;
  }

  resume(): void {
    this.accumulate();
    this.isAwake = true;
  }

  private stop(): void {
    this.stopped = { reference: this.reference, delivered: this.delivered };
  }

  private restart(): void {
    const { reference, delivered } = this.stopped as Counts;
    this.stopped = undefined;
    this.missed = {
      reference: this.missed.reference + this.reference - reference,
      delivered: this.missed.delivered + this.delivered - delivered,
    };
  }

  private get pendingNs(): number {
    return this.isAwake ? this.clock.nowNs - this.sinceNs : 0;
  }

  private accumulate(): void {
    const { pendingNs } = this;
    this.earlierAwakeNs += pendingNs;
    this.earlierPerfNs += pendingNs * this.perf;
    this.sinceNs = this.clock.nowNs;
  }
}
