// One booted instance of a policy's image, with the calls that every replay makes.

import type { DomainDescription } from "../../board/board.js";
import type { Errno, PolicyOnlyEntries } from "../../firmware/abi.js";
import { type MetricInfo, NO_HARDWARE } from "../../firmware/catalog.js";
import type { Decision } from "../../firmware/decisions.js";
import { errnoName, Firmware } from "../../firmware/firmware.js";
import type { Linker } from "../../firmware/image.js";

/** A built image holds its own table, so its `boot` takes no address. */
type PolicyEntries = Omit<PolicyOnlyEntries, "boot"> & { boot(): Errno };

export class PolicyInstance {
  readonly entries: PolicyEntries;
  /** The calls so far, in the format of templates/c/check/check.c. */
  readonly lines: string[] = [];
  private readonly publishedMetrics = new Map<string, number>();

  constructor(
    module: WebAssembly.Module,
    linker: Linker | undefined,
    readonly domain: DomainDescription,
    private readonly metrics: readonly MetricInfo[],
  ) {
    this.entries = new Firmware<PolicyEntries>(module, NO_HARDWARE, () => {}, linker).entries;
    this.expectStarted(this.entries.boot());
  }

  expectStarted(error: Errno): void {
    if (error) throw new Error(`the policy did not start on its own: ${errnoName(error)}`);
  }

  hzOf(pstate: number): number {
    return this.domain.pstates[pstate]?.hz ?? 0;
  }

  /** A tie goes to the faster p-state, as in the firmware. */
  closestTo(hz: number): number {
    const distances = this.domain.pstates.map((pstate) => Math.abs(pstate.hz - hz));
    return distances.indexOf(Math.min(...distances));
  }

  giveReading(millicelsius: number): void {
    const { entries } = this;
    entries.policySetTemperature(0, millicelsius);
    this.lines.push(`temperature ${millicelsius} ${entries.policyTemperaturePollMs(0)} ${entries.policyIsCritical(0)}`);
  }

  /** Publishes each metric whose value has changed, as the application would. `afterEach` runs after each of them. */
  followMetrics({ metrics }: Decision, afterEach?: () => void): void {
    for (const [index, { name, initial }] of this.metrics.entries()) {
      const value = metrics?.[name] ?? initial;
      if (value === (this.publishedMetrics.get(name) ?? initial)) continue;
      this.entries.metricSet(index, value);
      this.publishedMetrics.set(name, value);
      this.lines.push(`metric ${index} ${value}`);
      afterEach?.();
    }
  }
}
