import { NEVER, NS_PER_US } from "../kernel/clock";
import { CONFIG_IDLE_PREDICTION } from "../kernel/config";
import { DelayedWork } from "../kernel/delayed_work";
import { Notifier } from "../kernel/notifier";
import { BoardRecord, CpuRecord } from "../kernel/records";
import { nextTimerDueNs } from "../kernel/timer";
import { CpuBootFlag } from "./boot_flags";
import { buildIdleHierarchy, IdleLevel, idleLevels } from "./idle_hierarchy";
import { IdleUsage } from "./idle_usage";
import { IdlePredictor } from "./menu";
import { Constraints, DEFAULT_VALUE, DeviceConstraints, Owner, QosTargetKind, Request } from "./qos";
import { cpuLatency } from "./qos_classes";

/** A pseudo idle state: the CPU spins instead of executing WFI. */
export const POLL: i32 = -1;

/** The CPU that takes the kernel's timer interrupt. */
const TIMER_CPU: i32 = 0;
/**
 * The delay after which a CPU in a shallow state wakes to choose again.
 * Without a tick, a prediction that was too short would otherwise keep the CPU in that state for ever.
 */
const RESELECT_US: u32 = 50_000;

/**
 * The interface of a SoC's cpuidle driver. States are numbered as in the boot table, shallowest first.
 * All methods run with interrupts masked.
 */
export abstract class IdleDriver {
  /** Returns false if something other than latency currently forbids the state. Never called for state 0. */
  isAllowed(_cpu: i32, _state: i32): bool {
    return true;
  }

  /** Sets the hardware up so that the WFI which follows leads to `state`. */
  abstract enter(cpu: i32, state: i32): void;

  /** Called instead of `enter` on a board with an idle hierarchy. Override it if the SoC can put domains to sleep. */
  enterWithDomains(cpu: i32, state: i32, _request: u32): void {
    this.enter(cpu, state);
  }

  /** Called first after the CPU wakes from that WFI. */
  leave(_cpu: i32, _state: i32): void {}
}

/** The driver of a SoC whose only idle state is plain WFI, which needs no setup. */
export class WfiIdleDriver extends IdleDriver {
  enter(_cpu: i32, _state: i32): void {}
}

export const idleCpus: IdleCpu[] = [];

/** The longest that one CPU may take to wake, in µs. Null if there is no such CPU. */
export function cpuResumeLatency(cpu: i32): Constraints | null {
  return u32(cpu) < u32(idleCpus.length) ? idleCpus[cpu].resumeLatency : null;
}

let isWakeRequested = false;

/** Returns whether sleeping CPUs must wake to choose a state again, as after a limit change. Clears the request. */
export function takeWakeRequest(): bool {
  const wasRequested = isWakeRequested;
  isWakeRequested = false;
  return wasRequested;
}

/** Whether another CPU may be asleep in a state that a new limit forbids. */
export function isWakePending(): bool {
  return isWakeRequested && idleCpus.length > 1;
}

export function requestWake(): void {
  isWakeRequested = true;
}

class LatencyNotifier extends Notifier<Constraints> {
  notify(_changed: Constraints): void {
    isWakeRequested = true;
  }
}

class ReselectWork extends DelayedWork {
  predictor: IdlePredictor | null = null;

  run(): void {
    if (CONFIG_IDLE_PREDICTION) this.predictor!.reset();
    isWakeRequested = true;
  }
}

/** One CPU's idle governor. */
export class IdleCpu {
  readonly resumeLatency: DeviceConstraints;
  readonly usage: IdleUsage;
  /** Indexed by idle state. */
  readonly isDisabled: StaticArray<bool>;
  /**
   * The user has one request on `resumeLatency`. It comes from the boot parameter until `setUserLatency` replaces it.
   */
  private readonly bootRequest: Request;
  private readonly sysfsRequest: Request;
  private readonly predictor: IdlePredictor | null = CONFIG_IDLE_PREDICTION ? new IdlePredictor() : null;
  private readonly reselectWork: ReselectWork = new ReselectWork();
  private readonly latenciesUs: StaticArray<u32>;
  private readonly residenciesUs: StaticArray<u32>;
  private readonly isCpuidleOff: bool;
  private state: i32 = POLL;
  private sinceNs: u64 = 0;
  private timerUs: u32 = 0;
  private needsReselect: bool = false;

  constructor(
    private readonly cpu: i32,
    record: CpuRecord,
    private readonly driver: IdleDriver,
    private readonly level: IdleLevel | null,
  ) {
    const states = record.idleStates;
    this.isCpuidleOff = (record.bootFlags & CpuBootFlag.CpuidleOff) !== 0;
    this.resumeLatency = new DeviceConstraints(QosTargetKind.Cpu, cpu);
    this.bootRequest = new Request(Owner.Board, cpu);
    this.sysfsRequest = new Request(Owner.Sysfs, cpu);
    this.usage = new IdleUsage(states.length);
    this.isDisabled = new StaticArray<bool>(states.length);
    this.latenciesUs = new StaticArray<u32>(states.length);
    this.residenciesUs = new StaticArray<u32>(states.length);
    for (let state = 0; state < states.length; state++) {
      this.latenciesUs[state] = states.at(state).latencyUs;
      this.residenciesUs[state] = states.at(state).residencyUs;
      this.isDisabled[state] = states.at(state).isDisabled !== 0;
    }
    this.reselectWork.predictor = this.predictor;
    this.resumeLatency.notifiers.register(new LatencyNotifier());
    if (record.resumeLatencyUs !== DEFAULT_VALUE) this.bootRequest.add(this.resumeLatency, record.resumeLatencyUs);
  }

  /** The user's resume latency limit, or DEFAULT_VALUE if there is none. */
  get userLatencyUs(): i32 {
    const request = this.sysfsRequest.target !== null ? this.sysfsRequest : this.bootRequest;
    return request.target !== null ? request.priority : DEFAULT_VALUE;
  }

  /** Sets Linux's pm_qos_resume_latency_us. DEFAULT_VALUE removes the limit. */
  setUserLatency(us: i32): void {
    if (us === DEFAULT_VALUE) this.sysfsRequest.remove();
    else this.sysfsRequest.set(this.resumeLatency, us);
    this.bootRequest.remove();
  }

  /**
   * Returns the deepest allowed state whose latency fits `limitUs` and whose residency fits `idleUs`. Falls back to the
   * shallowest state, then to POLL.
   * Every state is checked against both limits, because a shallower state can be slower to wake than a deeper one.
   */
  choose(idleUs: u32, limitUs: u32): i32 {
    // Without cpuidle, nothing reads the latency limits either.
    if (this.isCpuidleOff) return 0;
    for (let state = this.latenciesUs.length - 1; state > 0; state--) {
      const fits = unchecked(this.latenciesUs[state]) <= limitUs && unchecked(this.residenciesUs[state]) <= idleUs;
      if (fits && !unchecked(this.isDisabled[state]) && this.driver.isAllowed(this.cpu, state)) return state;
    }
    if (this.latenciesUs.length === 0 || unchecked(this.isDisabled[0])) return POLL;
    return unchecked(this.latenciesUs[0]) <= limitUs ? 0 : POLL;
  }

  /** `timeoutUs` is the time to the RTOS's next timeout. Returns whether to poll. */
  enter(nowNs: u64, timeoutUs: u32): bool {
    const limitUs = min(cpuLatency.value, this.resumeLatency.value);
    this.sinceNs = nowNs;
    this.timerUs = this.cpu === TIMER_CPU ? min(timeoutUs, usUntil(nextTimerDueNs(), nowNs)) : timeoutUs;
    const predictedUs = this.hasChoice ? this.predictor!.predictUs(this.timerUs) : 0;
    this.state = this.choose(predictedUs, limitUs);

    this.needsReselect = this.timerUs > 2 * RESELECT_US && this.choose(this.timerUs, limitUs) > this.state;
    const level = this.level;
    let request: u32 = 0;
    if (level !== null && this.state !== POLL) {
      const predictedNs = predictedUs < this.timerUs ? timeAfter(nowNs, predictedUs) : NEVER;
      request = level.sleep(nowNs, this.state, limitUs, timeAfter(nowNs, timeoutUs), predictedNs);
      if (level.untilTimerNs > 2 * RESELECT_US * NS_PER_US) this.needsReselect = true;
    }
    if (this.needsReselect) this.reselectWork.submitAfter(RESELECT_US * NS_PER_US);
    if (this.state === POLL) return true;
    this.usage.begin(this.state, nowNs);
    if (level !== null) this.driver.enterWithDomains(this.cpu, this.state, request);
    else this.driver.enter(this.cpu, this.state);
    return false;
  }

  /** Called when hotplug takes the core offline. The core may be the last of its cluster to stop. */
  goOffline(nowNs: u64): void {
    const level = this.level;
    if (level !== null) this.driver.enterWithDomains(this.cpu, this.latenciesUs.length - 1, level.powerDown(nowNs));
  }

  /** Marks the idle domains above this CPU as awake. */
  wakeParents(nowNs: u64): void {
    const level = this.level;
    if (level !== null) level.wake(nowNs);
  }

  /** Call this before any other hardware access after a wake-up, because some hardware may have lost its context. */
  leave(): void {
    if (this.state !== POLL) this.driver.leave(this.cpu, this.state);
  }

  reflect(nowNs: u64): void {
    this.usage.end(nowNs);
    this.wakeParents(nowNs);
    if (!this.hasChoice) return;
    if (this.needsReselect && nowNs < this.sinceNs + RESELECT_US * NS_PER_US) this.reselectWork.cancelDelay();
    const latencyUs = this.state === POLL ? 0 : unchecked(this.latenciesUs[this.state]);
    this.predictor!.update(this.timerUs, usUntil(nowNs, this.sinceNs), latencyUs);
  }

  private get hasChoice(): bool {
    return CONFIG_IDLE_PREDICTION && this.latenciesUs.length > 1;
  }
}

function usUntil(laterNs: u64, nowNs: u64): u32 {
  return laterNs > nowNs ? u32(min<u64>((laterNs - nowNs) / NS_PER_US, u32.MAX_VALUE)) : 0;
}

function timeAfter(nowNs: u64, us: u32): u64 {
  return us === u32.MAX_VALUE ? NEVER : nowNs + u64(us) * NS_PER_US;
}

export function startCpuidle(board: BoardRecord, driver: IdleDriver): void {
  buildIdleHierarchy(board, TIMER_CPU);
  for (let cpu = 0; cpu < board.cpus.length; cpu++) {
    idleCpus.push(new IdleCpu(cpu, board.cpus.at(cpu), driver, cpu < idleLevels.length ? idleLevels[cpu] : null));
  }
  cpuLatency.notifiers.register(new LatencyNotifier());
}
