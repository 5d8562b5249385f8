import type { DomainDescription } from "../board/board.js";
import type { Entries } from "../firmware/abi.js";
import type { Catalog, PolicyInfo } from "../firmware/catalog.js";
import { type Decision, readDecision } from "../firmware/decisions.js";
import type { Firmware } from "../firmware/firmware.js";

/** Passes each decision of a policy to a listener. A domain decides at most once in a call, so none is missed. */
export class DecisionReporter {
  /** For each domain, the firmware's count of decisions at the last report. */
  private readonly reportedCounts: number[];
  private readonly entries: Entries;
  /** False for an image that an older release has built. */
  private readonly canReadProbes: boolean;
  private isPaused = false;

  constructor(
    firmware: Firmware,
    private readonly catalog: Catalog,
    private readonly domains: readonly DomainDescription[],
    private readonly listener: (decision: Decision) => void,
  ) {
    this.entries = firmware.entries;
    this.canReadProbes = firmware.hasCall("inspectProbe");
    this.reportedCounts = domains.map(() => 0);
  }

  /** Reports the decisions that were made since the last report. */
  report(listener = this.listener): void {
    if (this.isPaused) return;
    for (const [index, domain] of this.domains.entries()) {
      const count = this.entries.inspectDecisionCount(index);
      if (count === this.reportedCounts[index]) continue;
      this.reportedCounts[index] = count;
      const policy = this.catalog.policies[this.entries.inspectPolicy(index)] as PolicyInfo;
      const probes = this.canReadProbes ? this.readProbes(index, policy) : {};
      listener({
        ...readDecision(this.entries, index, domain, this.catalog.metrics),
        policy: policy.name,
        probes,
      });
    }
  }

  /** Reading decisions is slow, so a listener that needs only some of them skips the others. */
  pause(): void {
    this.isPaused = true;
  }

  /** Reports the latest of each domain's skipped decisions, and returns those. Every later decision is reported too. */
  resume(): Decision[] {
    this.isPaused = false;
    const skipped: Decision[] = [];
    this.report((decision) => skipped.push(decision));
    for (const decision of skipped) this.listener(decision);
    return skipped;
  }

  private readProbes(domain: number, { probes }: PolicyInfo): Decision["probes"] {
    return Object.fromEntries(
      probes.map(({ name }, index) => [name, Number(this.entries.inspectProbe(domain, index))]),
    );
  }

  /** Returns the firmware's entry points. Those that can run a policy are wrapped to report afterwards. */
  wrapHooks(): Entries {
    const { entries } = this;
    const thenReport =
      <Arguments extends number[], Result>(entry: (...values: Arguments) => Result) =>
      (...values: Arguments): Result => {
        const result = entry(...values);
        this.report();
        return result;
      };
    return {
      ...entries,
      interrupt: thenReport(entries.interrupt),
      idleExit: thenReport(entries.idleExit),
      cpuArrive: thenReport(entries.cpuArrive),
      taskWake: thenReport(entries.taskWake),
      taskSleep: thenReport(entries.taskSleep),
      updateUtil: thenReport(entries.updateUtil),
      runGovernorWork: thenReport(entries.runGovernorWork),
      runPendingWork: thenReport(entries.runPendingWork),
    };
  }
}
