/** What a scheduler may know about a CPU. CPUs are identified by their index in the board. */
export interface SchedulerCpu {
  readonly index: number;
  /** Only an online CPU may be given tasks. */
  readonly state: "online" | "going-offline" | "offline";
  /** True if the CPU is in `isolcpus`. It runs the tasks that are pinned to it, and no task is balanced onto it. */
  readonly isIsolated: boolean;
}

/** The CPUs that a task asks for. Undefined means any CPU. */
export type Affinity = readonly number[] | undefined;

const singleCpus: Affinity[] = [];

/** Returns the same list each time, so that `CpuSets` finds it in its cache. */
export function onlyCpu(cpu: number): Affinity {
  singleCpus[cpu] ??= [cpu];
  return singleCpus[cpu];
}

/** One or more online CPUs, in ascending order. */
export class CpuSet {
  readonly first: number;
  private readonly members: ReadonlySet<number>;

  constructor(readonly list: readonly number[]) {
    this.first = list[0] as number;
    this.members = new Set(list);
  }

  has(cpu: number): boolean {
    return this.members.has(cpu);
  }
}

/** Finds the CPUs that an affinity allows at present. The answers are cached, because every wake-up asks. */
export class CpuSets {
  private general: CpuSet | undefined = undefined;
  private readonly byAffinity = new Map<readonly number[], CpuSet>();

  constructor(private readonly cpus: readonly SchedulerCpu[]) {}

  /** The online CPUs among `affinity`. A task that lists none, or only offline ones, may use any that is not isolated. */
  allowedBy(affinity: Affinity): CpuSet {
    if (affinity === undefined) {
      // CPU 0 never goes offline, so it takes the task if every other CPU is offline or isolated.
      this.general ??= this.onlineWhere((cpu) => !cpu.isIsolated) ?? new CpuSet([0]);
      return this.general;
    }
    let allowed = this.byAffinity.get(affinity);
    if (allowed === undefined) {
      allowed = this.onlineWhere((cpu) => affinity.includes(cpu.index)) ?? this.allowedBy(undefined);
      this.byAffinity.set(affinity, allowed);
    }
    return allowed;
  }

  /** Call this when a CPU's state has changed. */
  invalidate(): void {
    this.general = undefined;
    this.byAffinity.clear();
  }

  private onlineWhere(isWanted: (cpu: SchedulerCpu) => boolean): CpuSet | undefined {
    const list = this.cpus.filter((cpu) => cpu.state === "online" && isWanted(cpu)).map(({ index }) => index);
    return list.length > 0 ? new CpuSet(list) : undefined;
  }
}
