import { Source } from "../../common/source.js";
import { Machine } from "../../machine/machine.js";
import type { Result, ViolationReport } from "../../machine/result.js";
import { SHUTDOWN } from "../../sim/heat.js";
import type { FaultKind } from "../../workloads/faults.js";
import { readScenario } from "../../workloads/scenario.js";
import { type Ordeal, ordealOf, type Subject } from "./ordeal.js";
import { shrink } from "./shrink.js";

export interface Failure {
  readonly seed: number;
  readonly violation: ViolationReport;
  /** The text of a workload file that breaks the same rule. */
  readonly workload: string;
}

/** A recovery ends a run long before, and so does the lack of one. */
const LONGEST_RUN = "1d";
const STEP_NS = 50e6;
/** The coarsest sensor has steps of 1.7 °C. */
const CRITICAL_MARGIN_CELSIUS = 2;

/** One board and its firmware, put through an ordeal for each seed. */
export class Stress {
  private readonly subject: Subject;

  /** `machine` is the board as it boots. Unless `switchesPolicy`, the ordeals keep to the policy that it has. */
  constructor(
    private readonly machine: Machine,
    switchesPolicy: boolean,
  ) {
    const { board } = machine.setup;
    const faults = machine.act(({ platform }) => [...platform.faults.possible].sort()) as FaultKind[];
    const governors = switchesPolicy ? machine.catalog.policies : [];
    this.subject = { board, faults, governors: governors.map(({ name }) => name) };
  }

  /** The first seed that fails, of `count` from `first` on. */
  search(first: number, count: number): number | undefined {
    for (let seed = first; seed < first + count; seed++) {
      const { ordeal, endNs } = ordealOf(this.subject, seed);
      if (this.violationIn(ordeal, endNs)) return seed;
    }
    return undefined;
  }

  /** For a seed that fails. */
  explain(seed: number): Failure {
    const { ordeal, endNs } = ordealOf(this.subject, seed);
    const { rule } = this.violationIn(ordeal, endNs) as ViolationReport;
    const least = shrink(ordeal, (smaller) => this.violationIn(smaller, endNs)?.rule === rule);
    const violation = this.violationIn(least, endNs) as ViolationReport;
    return { seed, violation, workload: formatOrdeal(least, `${Math.floor(violation.timeUs / 1000) + 1}ms`) };
  }

  private violationIn(ordeal: Ordeal, endNs: number): ViolationReport | undefined {
    const machine = this.boot(ordeal);
    machine.run(endNs);
    let result = machine.result();
    while (!machine.isFinished && result.faults?.recoveredAtUs === null) {
      machine.run(STEP_NS);
      result = machine.result();
    }
    return this.isRightToShutDown(result) ? undefined : result.violations[0];
  }

  private boot(ordeal: Ordeal): Machine {
    const { setup } = this.machine;
    const name = `seed ${ordeal.seed}`;
    const source = new Source(name, formatOrdeal(ordeal, LONGEST_RUN));
    const plan = readScenario(name, source, refersToNothing, refersToNothing).plan(setup.board, undefined, {});
    return new Machine({ ...setup, plan });
  }

  /** An ordeal may well cook the board. */
  private isRightToShutDown({ violations, heat }: Result): boolean {
    const trips = this.subject.board.heat?.zones.flatMap((zone) => zone.trips) ?? [];
    const millicelsius = 1000 * ((heat?.finalCelsius ?? 0) + CRITICAL_MARGIN_CELSIUS);
    const isCritical = trips.some((trip) => trip.kind === "critical" && millicelsius >= trip.millicelsius);
    return violations[0]?.rule === SHUTDOWN.name && isCritical;
  }
}

function refersToNothing(path: string): never {
  throw new Error(`an ordeal names the file ${path}`);
}

function formatOrdeal({ seed, ...lists }: Ordeal, duration: string): string {
  const format = (item: string | object): string =>
    typeof item === "string"
      ? item
      : `{ ${Object.entries(item)
          .map(([key, value]) => `${key}: ${key === "do" ? JSON.stringify(value) : value}`)
          .join(", ")} }`;
  const blocks = Object.entries(lists).flatMap(([key, items]: [string, readonly (string | object)[]]) =>
    items.length > 0 ? [`${key}:`, ...items.map((item) => `  - ${format(item)}`)] : [],
  );
  return `${["format: 1", `duration: ${duration}`, `seed: ${seed}`, ...blocks].join("\n")}\n`;
}
