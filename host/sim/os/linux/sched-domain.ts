import type { VirtualClock } from "../../time.js";
import type { Cpufreq } from "./cpufreq.js";
import { FULL_CAPACITY } from "./pelt.js";
import type { RunQueue } from "./run-queue.js";
import type { Cluster } from "./topology.js";

export interface Tick {
  readonly periodNs: number;
  /** The time of any one tick. */
  readonly phaseNs: number;
}

/** Linux's base slice on one CPU. It grows with the logarithm of the number of CPUs, up to 8. */
const ONE_CPU_SLICE_NS = 700_000;

/** The state that all CPUs' run queues share. Linux's root domain and its one scheduling domain hold the same CPUs. */
export class SchedDomain {
  /** The run queues of the CPUs that are online and not isolated. Tasks are balanced among these. */
  members: readonly RunQueue[] = [];
  /** Whether the members differ in capacity. */
  isAsymmetric = false;
  /** Whether Linux would turn Energy Aware Scheduling on. */
  isEnergyAware = false;
  /** Some CPU has more load than fits, which suspends Energy Aware Scheduling. */
  isOverutilized = false;
  /** Some CPU has a waiting task or a misfit task, so a CPU that runs out of work may find one to pull. */
  isOverloaded = false;
  /** How many CPUs a wake-up may try in its search for an idle one. */
  idleScanLimit = Number.POSITIVE_INFINITY;
  baseSliceNs = ONE_CPU_SLICE_NS;
  readonly tickNs: number;

  constructor(
    readonly clusters: readonly Cluster[],
    readonly clock: VirtualClock,
    private readonly tick: Tick,
    private readonly cpufreq: Cpufreq,
  ) {
    this.tickNs = tick.periodNs;
  }

  /** The number of ticks so far, whether or not a CPU took them. */
  get jiffies(): number {
    return Math.floor((this.clock.nowNs - this.tick.phaseNs) / this.tickNs);
  }

  get nextTickNs(): number {
    return this.tick.phaseNs + (this.jiffies + 1) * this.tickNs;
  }

  toJiffies(ms: number): number {
    return Math.ceil((ms * 1e6) / this.tickNs);
  }

  /** Whether the CPU takes part in load balancing. */
  balances(queue: RunQueue): boolean {
    return queue.memberIndex >= 0 && this.members.length > 1;
  }

  setMembers(members: readonly RunQueue[]): void {
    for (const queue of this.members) queue.memberIndex = -1;
    for (const [index, queue] of members.entries()) queue.memberIndex = index;
    this.members = members;
    this.baseSliceNs = ONE_CPU_SLICE_NS * (1 + Math.floor(Math.log2(Math.min(members.length, 8))));
    this.isAsymmetric = members.some(({ cluster }) => cluster.capacity !== members[0]?.cluster.capacity);
    const hasEnergyModels = members.every(({ cluster }) => cluster.energyModel !== undefined);
    this.isEnergyAware = this.isAsymmetric && hasEnergyModels && this.cpufreq.followsUtilization();
    this.isOverutilized &&= this.isEnergyAware;
  }

  /** The cluster's present frequency as a part of its highest, out of 1024. */
  speedOf({ index, frequenciesHz }: Cluster): number {
    return Math.min(
      FULL_CAPACITY,
      Math.floor((FULL_CAPACITY * this.cpufreq.currentHz(index)) / (frequenciesHz[0] as number)),
    );
  }

  /** The capacity of one of the cluster's CPUs under the present frequency ceiling, which heat may have lowered. */
  limitedCapacityOf({ index, capacity, frequenciesHz }: Cluster): number {
    const ceilingHz = this.cpufreq.ceilingHz(index);
    return Math.floor((capacity * ceilingHz) / (frequenciesHz[0] as number));
  }
}
