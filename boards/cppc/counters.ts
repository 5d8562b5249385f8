import { type CppcCpu, hzOf } from "../../host/board/cppc/description.js";
import type { WakeObserver } from "../../host/sim/cpu.js";
import type { VirtualClock } from "../../host/sim/time.js";

/** One CPU's feedback counters. Each gains in proportion to its perf, and both stand still while the CPU sleeps. */
export class Counters implements WakeObserver {
  private readonly countsPerPerfNs: number;
  private readonly referencePerf: number;
  private perf: number;
  private isAwake = true;
  private sinceNs = 0;
  private earlierAwakeNs = 0;
  private earlierPerfNs = 0;

  constructor(
    private readonly clock: VirtualClock,
    private readonly cpu: CppcCpu,
  ) {
    const { nominal } = cpu.capabilities;
    this.countsPerPerfNs = hzOf(cpu.capabilities, nominal) / nominal / 1e9;
    this.referencePerf = cpu.values["reference-perf"] ?? nominal;
    this.perf = nominal;
  }

  get awakeNs(): number {
    return this.earlierAwakeNs + this.pendingNs;
  }

  get reference(): number {
    return (this.cpu.values["reference-counter"] ?? 0) + this.awakeNs * this.referencePerf * this.countsPerPerfNs;
  }

  get delivered(): number {
    const perfNs = this.earlierPerfNs + this.pendingNs * this.perf;
    return (this.cpu.values["delivered-counter"] ?? 0) + perfNs * this.countsPerPerfNs;
  }

  runAt(perf: number): void {
    this.book();
    this.perf = perf;
  }

  sleep(): void {
    this.book();
    this.isAwake = false;
  }

  roused(): void {}

  woke(): void {
    this.book();
    this.isAwake = true;
  }

  private get pendingNs(): number {
    return this.isAwake ? this.clock.nowNs - this.sinceNs : 0;
  }

  private book(): void {
    this.earlierAwakeNs += this.pendingNs;
    this.earlierPerfNs += this.pendingNs * this.perf;
    this.sinceNs = this.clock.nowNs;
  }
}
