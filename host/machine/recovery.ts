import { formatHz, formatTime } from "../common/units.js";
import { type Entries, ExactRate, HOTPLUG_PART } from "../firmware/abi.js";
import { readDecision } from "../firmware/decisions.js";
import { readExactHz } from "../firmware/exact-rates.js";
import { getPart } from "../firmware/part.js";
import { type Cpu, OFFLINE } from "../sim/cpu.js";
import { type Alarm, NEVER } from "../sim/time.js";
import { type Rule, Violation } from "../sim/violation.js";
import type { System } from "./system.js";

export const RECOVERS: Rule = {
  name: "recovers",
  summary: "Soon after the last fault ends, the clocks, cores, timers and temperature reading are correct again.",
  remedy: "after an error, discard any cached hardware state, and retry from a timer",
};

/** The time allowed for recovery, in addition to twice the firmware's longest period. */
const GRACE_PERIOD_NS = 500e6;
const CHECK_INTERVAL_NS = 2e6;
/** A single check may run in the middle of a firmware call, after a write but before the firmware records it. */
const MISMATCH_LIMIT = 3;
/** The coarsest sensor has steps of 1.7 °C. */
const TOLERANCE_MILLICELSIUS = 3000;

/** The calls that show what state the firmware wants. An image from an earlier release may lack them. */
export const RECOVERY_CALLS = [
  "cpuCtrlOutcome",
  "cpuCtrlCurrentPoint",
  "inspectNextTimerNs",
  "inspectDecision",
  "inspectTask",
  "inspectTaskCpu",
] as const;

/** Returns a description of the problem, or undefined if the condition is met. */
type Condition = () => string | undefined;

/**
 * Checks that, after the last fault ends, the hardware returns to the state that the firmware wants.
 * It only reads state, as a debugger would, so it does not affect the run.
 */
export class Recovery {
  /** The time at which the last condition was met. */
  recoveredNs: number | undefined = undefined;
  private unmet: Condition[];
  private endNs: number;
  private readonly nextCheck: Alarm;
  /** For each domain, the number of consecutive checks in which the firmware's rate differed from the hardware's. */
  private readonly mismatchCounts: number[];

  constructor(
    private readonly system: System,
    private readonly startNs: number,
  ) {
    const { platform, board } = system;
    const zones = board.heat?.zones ?? [];
    this.endNs = startNs + GRACE_PERIOD_NS;
    this.mismatchCounts = platform.domains.map(() => 0);
    this.unmet = [
      this.timersExpireCondition(),
      ...platform.domains.map((_, domain) => () => this.rateProblem(domain)),
      ...platform.cpus.slice(1).map((cpu) => () => this.coreProblem(cpu)),
      ...(zones.length > 0 ? [() => this.temperatureProblem()] : []),
    ];
    this.nextCheck = platform.clock.alarm(() => this.runChecks());
    this.nextCheck.setAt(startNs);
  }

  /** Undefined unless the run has faults, and all of them end. */
  static watch(system: System): Recovery | undefined {
    const ends = system.platform.faults.planned.map(({ endNs, delayNs }) => endNs + delayNs);
    return ends.length === 0 || ends.includes(NEVER) ? undefined : new Recovery(system, Math.max(...ends));
  }

  private get entries(): Entries {
    return this.system.firmware.entries;
  }

  private runChecks(): void {
    const { clock, faults } = this.system.platform;
    if (clock.nowNs < faults.armedNs) {
      this.nextCheck.setIn(CHECK_INTERVAL_NS);
      return;
    }
    for (const domain of this.mismatchCounts.keys()) this.checkReportedRate(domain);
    this.unmet = this.unmet.filter((condition) => condition() !== undefined);
    if (this.unmet.length === 0) this.recoveredNs ??= clock.nowNs;
    // Read the period at the end, because a command may have changed it in the meantime.
    if (clock.nowNs >= this.endNs) this.endNs = this.startNs + GRACE_PERIOD_NS + 2 * this.longestPeriodNs();
    if (clock.nowNs < this.endNs) this.nextCheck.setIn(CHECK_INTERVAL_NS);
    else if (this.unmet[0]) this.fail(this.unmet[0]() as string);
  }

  /** The longest of the policies' tick intervals and the thermal zones' poll intervals. */
  private longestPeriodNs(): number {
    const { board } = this.system;
    const ticksUs = board.domains.map((domain, index) => readDecision(this.entries, index, domain).intervalUs);
    const pollsMs = board.heat?.zones.flatMap(({ pollMs, activePollMs }) => [pollMs, activePollMs]) ?? [];
    return Math.max(1e3 * Math.max(...ticksUs), 1e6 * Math.max(0, ...pollsMs));
  }

  private fail(problem: string): never {
    const since = formatTime(this.system.platform.clock.nowNs - this.startNs);
    throw new Violation(RECOVERS, `${since} after the last fault, ${problem}`, { access: 0, address: 0 });
  }

  /** A driver with stale state may meet a condition by luck, so this check runs for the whole recovery period. */
  private checkReportedRate(domain: number): void {
    const problem = this.entries.cpuCtrlOutcome(domain) === 0 ? this.rateProblem(domain) : undefined;
    this.mismatchCounts[domain] = problem ? (this.mismatchCounts[domain] ?? 0) + 1 : 0;
    if (problem && this.mismatchCounts[domain] === MISMATCH_LIMIT)
      this.fail(`${problem}, and the firmware reports no error`);
  }

  private rateProblem(index: number): string | undefined {
    const { platform, model } = this.system;
    const domain = platform.domain(index);
    if (this.entries.cpuCtrlOutcome(index) !== 0) return `domain ${index} has not reached its target p-state`;
    const hz = model.requestedHz?.(index) ?? domain.hz;
    const { pstates } = domain.description;
    const exactHz = readExactHz(this.entries, pstates, (exact) => exact.inspectExactKhz(index, ExactRate.Current));
    const wantedHz = exactHz ?? pstates[this.entries.cpuCtrlCurrentPoint(index)]?.hz ?? 0;
    return hz === wantedHz ? undefined : `domain ${index} is at ${formatHz(hz)} instead of ${formatHz(wantedHz)}`;
  }

  private coreProblem(cpu: Cpu): string | undefined {
    const shouldBeOffline = getPart(this.entries, HOTPLUG_PART).inspectHolders(cpu.index) !== 0;
    if (shouldBeOffline === cpu.isIn(OFFLINE)) return undefined;
    return `CPU ${cpu.index} is still ${shouldBeOffline ? "online" : "offline, though nothing keeps it offline"}`;
  }

  private timersExpireCondition(): Condition {
    let lastDueNs: bigint | undefined;
    return () => {
      const { clock, faults } = this.system.platform;
      const dueNs = BigInt.asUintN(64, this.entries.inspectNextTimerNs());
      const hasMoved = lastDueNs !== undefined && dueNs !== lastDueNs;
      lastDueNs = dueNs;
      return hasMoved || dueNs > clock.nowNs - faults.counterLagNs ? undefined : "a timer that is due has not expired";
    };
  }

  private temperatureProblem(): string | undefined {
    const { platform } = this.system;
    const actual = platform.readTemperature();
    const known = readDecision(this.entries, 0, platform.domain(0).description).millicelsius;
    if (actual === undefined || Math.abs(actual - (known ?? NEVER)) <= TOLERANCE_MILLICELSIUS) return undefined;
    return `the firmware has not read that the die is at ${(actual / 1000).toFixed(1)} °C`;
  }
}
