import {
  type Cause,
  type Clock,
  type Cpu,
  type CpuSupply,
  type Hardware,
  type IdleDomain,
  type IdleHierarchy,
  type IdleLevel,
  type StateTracker,
  Violation,
} from "../../host/soc/index.js";
import { SHARED_RULES } from "./shared-rules.js";

const ON = 0;

export interface DomainRequest {
  /** The state for each parent domain, nearest first. The list ends at the last domain that should sleep. */
  readonly states: readonly number[];
  /** The register that holds the request. */
  readonly source: { cause(): Cause };
}

/** A cluster, or a domain that contains clusters. Its idle states are numbered from 1. */
class Domain {
  readonly cpus: Cpu[] = [];
  /** The number of CPUs and domains directly below this domain. */
  members = 0;
  sleepingCpus = 0;
  private state = ON;
  private sinceNs = 0;
  /** The time at which the domain's latest wake-up completes. */
  private poweredNs = 0;
  /** For each state, the number of sleeping members that enable it. */
  private readonly enablers: number[];
  private readonly clock: Clock;
  private readonly residency: StateTracker;
  private readonly load: StateTracker;

  /** `index` is the domain's place in the hierarchy, and in the power model's shared loads. */
  constructor(
    hardware: Hardware,
    index: number,
    readonly description: IdleDomain,
    readonly parent: Domain | undefined,
  ) {
    const states = ["ON", ...description.states.map(({ name }) => name)];
    this.clock = hardware.clock;
    this.residency = hardware.addPowerDomain({ name: description.name, states, countsEntries: true });
    this.load = hardware.sharedLoad(index);
    this.enablers = states.map(() => 0);
    if (parent) parent.members++;
  }

  /** Counts a member that enables the first `states` states. `change` is 1 when it sleeps and -1 when it wakes. */
  countEnabler(states: number, change: number): void {
    for (let state = 1; state <= states; state++) (this.enablers[state] as number) += change;
  }

  /** Returns whether the domain went to sleep. Like PSCI, denies a request that lost a race with a wake-up. */
  sleep(state: number, { source }: DomainRequest): boolean {
    const { name, states } = this.description;
    if (this.sleepingCpus < this.cpus.length) {
      const busy = this.cpus.find((cpu) => cpu.isRunningTask);
      if (!busy) return false;
      throw new Violation(
        SHARED_RULES.lastCoreAsks,
        `${name} was asked to sleep while CPU ${busy.index} runs`,
        source.cause(),
      );
    }
    if (this.enablers[state] !== this.members) {
      const message = `${name} was asked to enter ${states[state - 1]?.name}, which a member's state does not enable`;
      throw new Violation(SHARED_RULES.parentStateEnabled, message, source.cause());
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

  private moveTo(state: number): void {
    const isWaking = state === ON;
    const enabled = this.description.enabledParentStates[(isWaking ? this.state : state) - 1] ?? 0;
    this.parent?.countEnabler(enabled, isWaking ? -1 : 1);
    this.state = state;
    this.sinceNs = this.clock.nowNs;
    this.load.enter(state);
    this.residency.enter(state);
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

/** Models a board's idle hierarchy. Returns each CPU's chain, or undefined for a CPU that is in no domain. */
export function createDomainChains(hardware: Hardware, hierarchy: IdleHierarchy): (DomainChain | undefined)[] {
  const domains: Domain[] = [];
  for (const [index, description] of hierarchy.domains.entries()) {
    domains.push(new Domain(hardware, index, description, domains[description.parent ?? -1]));
  }
  return hierarchy.cpus.map((level, index) => {
    const nearest = domains[level.parent ?? -1];
    if (!nearest) return undefined;
    const cpu = hardware.cpu(index);
    const parents: Domain[] = [];
    for (let domain: Domain | undefined = nearest; domain; domain = domain.parent) parents.push(domain);
    for (const domain of parents) domain.cpus.push(cpu);
    nearest.members++;
    const chain = new DomainChain(level, parents);
    cpu.addSupply(chain);
    return chain;
  });
}
