import type { IdleDomain, IdleHierarchy, IdleLevel } from "../../host/board/idle-hierarchy.js";
import type { Cpu, CpuSupply } from "../../host/sim/cpu.js";
import type { Platform, PowerDomainTotals, WatchablePowerDomain } from "../../host/sim/platform.js";
import type { VirtualClock } from "../../host/sim/time.js";
import { type Cause, Violation } from "../../host/sim/violation.js";
import { domainWatts } from "./power.js";
import { COMMON_RULES } from "./rules.js";

const ON = 0;

export interface DomainRequest {
  /** The state for each parent domain, nearest first. The list ends at the last domain that should sleep. */
  readonly states: readonly number[];
  /** The register that holds the request. */
  readonly source: { cause(): Cause };
}

/** A cluster, or a domain that contains clusters. Its idle states are numbered from 1. */
class Domain implements WatchablePowerDomain {
  watcher: (() => void) | undefined = undefined;
  readonly cpus: Cpu[] = [];
  /** The minimum power of each member while that member is on. */
  readonly memberWatts: number[] = [];
  sleepingCpus = 0;
  private state = ON;
  private sinceNs = 0;
  /** The time at which the domain's latest wake-up completes. */
  private poweredNs = 0;
  /** These three arrays are indexed by state. `enablers` counts the sleeping members that enable each state. */
  private readonly enablers: number[];
  private readonly stays: { state: string; ns: number; entries: number }[];
  private watts: number[] = [];

  constructor(
    private readonly clock: VirtualClock,
    readonly description: IdleDomain,
    readonly parent: Domain | undefined,
  ) {
    this.stays = ["ON", ...description.states.map(({ name }) => name)].map((state) => ({ state, ns: 0, entries: 0 }));
    this.enablers = this.stays.map(() => 0);
  }

  /** Call this after all members have been added. */
  powerOn(): void {
    this.watts = domainWatts(this.description, this.memberWatts);
    this.parent?.memberWatts.push(this.watts[ON] as number);
    this.draw(this.watts[ON] as number);
  }

  /** Counts a member that enables the first `states` states. `change` is 1 when it sleeps and -1 when it wakes. */
  countEnabler(states: number, change: number): void {
    for (let state = 1; state <= states; state++) (this.enablers[state] as number) += change;
  }

  /** Returns whether the domain went to sleep. Like PSCI, denies a request that lost a race with a wake-up. */
  sleep(state: number, { source }: DomainRequest): boolean {
    const { name } = this.description;
    if (this.sleepingCpus < this.cpus.length) {
      const busy = this.cpus.find((cpu) => cpu.isRunningTask);
      if (!busy) return false;
      throw new Violation(
        COMMON_RULES.lastCoreAsks,
        `${name} was asked to sleep while CPU ${busy.index} runs`,
        source.cause(),
      );
    }
    if (this.enablers[state] !== this.memberWatts.length) {
      const message = `${name} was asked for ${this.stays[state]?.state}, which the state of a member does not enable`;
      throw new Violation(COMMON_RULES.parentStateEnabled, message, source.cause());
    }
    this.moveTo(state);
    return true;
  }

  /** Wakes the parent domains and then this domain. Returns the time at which this domain has power. */
  wake(): number {
    const readyNs = this.parent?.wake() ?? this.clock.nowNs;
    const state = this.description.states[this.state - 1];
    if (state) {
      this.poweredNs = Math.max(readyNs, this.sinceNs + 1000 * state.entryUs) + 1000 * state.exitUs;
      this.moveTo(ON);
    }
    return Math.max(readyNs, this.poweredNs);
  }

  get accountedState(): string {
    return this.stays[this.state]?.state ?? "";
  }

  totals(): PowerDomainTotals {
    const { name, states, microwatts } = this.description;
    const pendingNs = this.clock.nowNs - this.sinceNs;
    return {
      name,
      residency: this.stays.map((one, state) => (state === this.state ? { ...one, ns: one.ns + pendingNs } : one)),
      areMeasured: [microwatts, ...states.map((state) => state.microwatts)].map((figure) => figure !== undefined),
    };
  }

  private moveTo(state: number): void {
    const [left, entered] = [this.stays[this.state], this.stays[state]];
    if (left) left.ns += this.clock.nowNs - this.sinceNs;
    if (entered) entered.entries++;
    const isWaking = state === ON;
    const enabled = this.description.enabledParentStates[(isWaking ? this.state : state) - 1] ?? 0;
    this.parent?.countEnabler(enabled, isWaking ? -1 : 1);
    this.draw((this.watts[state] as number) - (this.watts[this.state] as number));
    this.state = state;
    this.sinceNs = this.clock.nowNs;
    this.watcher?.();
  }

  private draw(watts: number): void {
    this.cpus[0]?.domain.addSharedWatts(watts);
  }
}

/** The domains above one CPU, nearest first. */
export class DomainChain implements CpuSupply {
  /** The number of the nearest domain's states that the CPU enables. Undefined while the CPU is awake. */
  private enabled: number | undefined = undefined;

  constructor(
    private readonly level: IdleLevel,
    readonly domains: readonly Domain[],
  ) {}

  /** Called when the CPU executes WFI with `state` selected. State 0 is plain WFI. */
  sleep(state: number, request: DomainRequest | undefined): void {
    const { domains } = this;
    this.enabled = state > 0 ? (this.level.enabledParentStates[state - 1] ?? 0) : 0;
    domains[0]?.countEnabler(this.enabled, 1);
    for (const domain of domains) domain.sleepingCpus++;
    for (let level = 0; request && level < request.states.length; level++) {
      if (!domains[level]?.sleep(request.states[level] as number, request)) break;
    }
  }

  wake(): number {
    const nearest = this.domains[0];
    if (!nearest || this.enabled === undefined) return 0;
    nearest.countEnabler(this.enabled, -1);
    this.enabled = undefined;
    for (const domain of this.domains) domain.sleepingCpus--;
    return nearest.wake();
  }
}

/** The hardware model of a board's idle hierarchy. */
export class IdleDomains {
  /** Indexed by CPU. Undefined for a CPU that is in no domain. */
  readonly chains: readonly (DomainChain | undefined)[];
  readonly domains: Domain[] = [];

  constructor(platform: Platform, hierarchy: IdleHierarchy, wattsAboveSleep: (cpu: number) => number) {
    for (const description of hierarchy.domains) {
      this.domains.push(new Domain(platform.clock, description, this.domains[description.parent ?? -1]));
    }
    this.chains = hierarchy.cpus.map((level, index) => {
      const cpu = platform.cpu(index);
      const above: Domain[] = [];
      for (let domain = this.domains[level.parent ?? -1]; domain; domain = domain.parent) above.push(domain);
      if (above.length === 0) return undefined;
      for (const domain of above) domain.cpus.push(cpu);
      above[0]?.memberWatts.push(wattsAboveSleep(index));
      const chain = new DomainChain(level, above);
      cpu.supply = chain;
      return chain;
    });
    for (const domain of this.domains.toReversed()) domain.powerOn();
  }
}
