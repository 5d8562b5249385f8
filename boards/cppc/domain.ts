import { type Alarm, type Clock, type FrequencyDomain, type SocContext, Violation } from "../../host/soc/index.js";
import type { Core, CoreListener } from "./core.js";
import { type Capabilities, type Coordination, hzOf, slowestPerfOf } from "./description.js";
import { RULES } from "./rules.js";

// All assumed.
const RESPONSE_NS = 20_000;
const DEFAULT_WINDOW_NS = 10e6;
const MIN_WINDOW_NS = 1e6;

const NO_PERF = -1;

const [BELOW_DESIRED, BELOW_MINIMUM] = [0b01, 0b10];

/**
 * Returns the controller of each domain. Under HW_ALL each CPU is a domain, and one clock's CPUs share a controller.
 */
export function controllersOf({ board, clock, domain }: SocContext, cores: readonly Core[]): DomainController[] {
  const controllers = new Map<string, DomainController>();
  const clockKeys = board.domains.map(({ cpus }) => (cores[cpus[0] ?? 0] as Core).description.clockKey);
  for (const key of new Set(clockKeys)) {
    const domains = clockKeys.flatMap((other, index) => (other === key ? domain(index) : []));
    const members = cores.filter(({ description }) => description.clockKey === key);
    controllers.set(key, new DomainController(clock, domains, members));
  }
  return clockKeys.map((key) => controllers.get(key) as DomainController);
}

/** The platform's controller for CPUs that share a clock. It combines their requests, or selects autonomously. */
export class DomainController implements CoreListener {
  /** The delivered perf, or NO_PERF before the first is set. */
  perf = NO_PERF;
  /** The perf that results from the requests and the cap. */
  wanted = 0;
  /** Set by a platform that controls all domains together. Called when `wanted` is updated, and must call `runAt`. */
  arbiter: (() => void) | undefined = undefined;
  // The domain uses the capabilities and the coordination type of its first CPU.
  private readonly capabilities: Capabilities;
  private readonly coordination: Coordination;
  /** Whether a request on one CPU applies to other CPUs. */
  private readonly sharesRequests: boolean;
  private readonly slowestPerf: number;
  private readonly response: Alarm;
  private readonly windowEnd: Alarm;
  private latest: Core;
  /** The perf that autonomous selection has chosen. */
  private chosen: number;
  private isChanging = false;
  private windowStartNs = 0;
  private awakeAtStartNs: number[] = [];

  constructor(
    private readonly clock: Clock,
    private readonly domains: readonly FrequencyDomain[],
    private readonly cores: readonly Core[],
  ) {
    this.latest = cores[0] as Core;
    this.capabilities = this.latest.description.capabilities;
    this.coordination = this.latest.description.coordination;
    this.sharesRequests = this.coordination === "sw-any" && cores.length > 1;
    this.slowestPerf = slowestPerfOf(this.capabilities);
    this.chosen = this.capabilities.nominal;
    this.response = clock.alarm(() => this.respond());
    this.windowEnd = clock.alarm(() => this.choose());
    for (const core of cores) core.listener = this;
    this.respond();
  }

  /** Simulates a platform that is power-limited or too hot. */
  setCap(perf: number): void {
    for (const core of this.cores) core.cap = perf;
    this.deliver();
  }

  requested(core: Core, isDesiredNew: boolean): void {
    if (this.sharesRequests && isDesiredNew) {
      for (const other of this.cores) if (other !== core) other.desired.force(core.desired.value);
    }
    this.latest = core;
    this.beginResponse();
  }

  private beginResponse(): void {
    if (this.target() !== this.wanted) this.setChanging(true);
    this.response.setIn(RESPONSE_NS);
  }

  private setChanging(isChanging: boolean): void {
    if (isChanging === this.isChanging) return;
    this.isChanging = isChanging;
    const { domains } = this;
    for (let index = 0; index < domains.length; index++) {
      (domains[index] as FrequencyDomain).setInTransition(isChanging);
    }
  }

  private checkMembersAgree(): void {
    const { desired, index } = this.latest;
    const mismatch = this.cores.find((core) => core.desired.value !== desired.value);
    if (!mismatch) return;
    const message = `CPU ${index} asks for ${desired.value}, and CPU ${mismatch.index} for ${mismatch.desired.value}`;
    throw new Violation(RULES.membersAgree, message, desired.cause());
  }

  private respond(): void {
    if (this.coordination === "sw-all") this.checkMembersAgree();
    const autonomousCore = this.cores.find(isAutonomous);
    if (!autonomousCore) this.windowEnd.cancel();
    else if (!this.windowEnd.isSet) {
      if (this.perf !== NO_PERF) this.chosen = this.perf;
      this.beginWindow(autonomousCore);
    } else this.windowEnd.setAt(this.windowStartNs + windowNs(autonomousCore));
    this.deliver();
  }

  private beginWindow(autonomousCore: Core): void {
    this.windowStartNs = this.clock.nowNs;
    this.awakeAtStartNs = this.cores.map(({ counters }) => counters.awakeNs);
    this.windowEnd.setIn(windowNs(autonomousCore));
  }

  /** Aims to keep the busiest CPU between 50% and 95% busy, as the energy preference says. */
  private choose(): void {
    const autonomousCore = this.cores.find(isAutonomous);
    if (!autonomousCore) return;
    const awakeNs = this.cores.map(({ counters }, index) => counters.awakeNs - (this.awakeAtStartNs[index] ?? 0));
    const busyPercent = (100 * Math.max(...awakeNs)) / (this.clock.nowNs - this.windowStartNs);
    const targetPercent = 50 + (45 * Math.min(255, autonomousCore.energyPreference.value)) / 255;
    this.chosen = Math.ceil((Math.max(this.perf, 1) * busyPercent) / targetPercent);
    this.beginWindow(autonomousCore);
    this.beginResponse();
  }

  /** The highest request wins, up to the cap. A CPU that asks for more than that has its limited bits set. */
  private target(): number {
    const { capabilities, cores } = this;
    let wanted = NO_PERF;
    let cap = capabilities.highest;
    for (let index = 0; index < cores.length; index++) {
      const core = cores[index] as Core;
      cap = Math.min(cap, core.cap);
      if (core.enable.value === 0) continue;
      const minimum = Math.max(core.minimum.value, this.slowestPerf);
      const requested = Math.min(
        Math.max(isAutonomous(core) ? this.chosen : core.desired.value, minimum),
        core.maximum.value,
      );
      const limits = (requested > core.cap ? BELOW_DESIRED : 0) | (minimum > core.cap ? BELOW_MINIMUM : 0);
      if (limits !== 0) core.limit(limits);
      wanted = Math.max(wanted, requested);
    }
    return Math.max(Math.min(wanted === NO_PERF ? capabilities.nominal : wanted, cap), this.slowestPerf);
  }

  private deliver(): void {
    this.wanted = this.target();
    this.setChanging(false);
    if (this.arbiter) this.arbiter();
    else this.runAt(this.wanted);
  }

  runAt(perf: number): void {
    if (perf === this.perf) return;
    this.perf = perf;
    const { cores, domains } = this;
    const hz = hzOf(this.capabilities, perf);
    for (let index = 0; index < cores.length; index++) (cores[index] as Core).counters.runAt(perf);
    for (let index = 0; index < domains.length; index++) (domains[index] as FrequencyDomain).setRate(hz);
  }
}

function isAutonomous({ autoSelect, enable }: Core): boolean {
  return autoSelect.value !== 0 && enable.value !== 0;
}

function windowNs({ window: { value } }: Core): number {
  const ns = 1000 * (value & 0x7f) * 10 ** ((value >> 7) & 7);
  return ns === 0 ? DEFAULT_WINDOW_NS : Math.max(ns, MIN_WINDOW_NS);
}
